"""Takes a window of parallel video."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner import Plan
from ..lib.crossing import Crossing
from ..lib.pipeline import timeout
from ..lib.signatures import FeedPort
from .rgb import RGB_PIXEL, to_wall_colours

VIDEO = wiring.Signature({"r": Out(8), "g": Out(8), "b": Out(8), "de": Out(1), "vsync": Out(1)})
"""DE marks the lines, so HSYNC is not needed. VSYNC may have either polarity."""

_COUNT_BITS = 14
_DEPTH_MIN = 16
"""Very short lines come faster than the FIFO learns that the ones before have gone."""

_TAGGED_PIXEL = data.StructLayout({**RGB_PIXEL.members, "frame": 1})
"""``frame`` changes when a frame ends, so the far side of the FIFO can tell a backlog."""


class VideoInput(wiring.Component):
    """Crops the wall's window out of each frame, and takes it to the controller's domain.

    A frame is dropped whole if the lines change in length, it stops, or there is no room. A pixel
    is offered about five ticks after it came, or when those before it have gone.

    Members
    -------
    video : In(VIDEO)
        In the domain ``video``, whose clock may stop at any time.
    window : In(32)
        The window's left edge, and then its top. A change counts from the next frame on.
    o : Out(FeedPort(wall))
        ``sync`` follows VSYNC's leading edge, or the last pixel if there is a backlog then.
    """

    def __init__(self, plan: Plan, *, pixel_ticks: float) -> None:
        self._plan, self._pixel_ticks = plan, pixel_ticks
        super().__init__({"video": In(VIDEO), "window": In(32), "o": Out(FeedPort(plan.wall))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall, video = self._plan.wall, self.video
        # A line comes in at the pixel clock. What cannot go out before the next one piles up.
        assert wall.video is not None
        line_pixels = int(self._plan.clock_mhz * 1000 / wall.video.line_khz / self._pixel_ticks)
        depth = wall.width + (wall.height - 1) * max(0, wall.width - line_pixels)
        m.submodules.crossing = crossing = Crossing(
            _TAGGED_PIXEL, domain="video", depth=max(depth, _DEPTH_MIN)
        )
        window = Signal.like(self.window)
        m.submodules.window = cdc.FFSynchronizer(self.window, window, o_domain="video")
        pixel = crossing.i.payload

        rgb, de, vsync = Signal(24), Signal(), Signal(2)
        saw_video, ends_frame, ends_line, is_sound = (Signal() for _ in range(4))
        m.d.video += [
            rgb.eq(Cat(video.r, video.g, video.b)),
            de.eq(video.de),
            vsync.eq(Cat(video.vsync, vsync[0])),
            ends_line.eq(de & ~video.de),
            # The first edge of VSYNC after a picture is its leading one.
            ends_frame.eq(saw_video & vsync.xor()),
            saw_video.eq(de | saw_video & ~vsync.xor()),
        ]
        m.d.video += pixel.frame.eq(pixel.frame ^ ends_frame)

        left_edge = Signal(_COUNT_BITS)
        x, y = (
            self._add_axis(m, left_edge, wall.width, step=de, restart=~de),
            self._add_axis(m, window[16:], wall.height, step=ends_line, restart=ends_frame),
        )
        length, last_length = Signal(_COUNT_BITS), Signal(_COUNT_BITS)
        is_first = Signal()
        m.d.video += [
            length.eq(length + de),
            crossing.i.valid.eq(de & x.inside & y.inside & is_sound),
            Cat(pixel.r, pixel.g, pixel.b).eq(rgb),
            pixel.first.eq(is_first),
            pixel.last.eq(x.at_end & y.at_end),
        ]
        with m.If(de & x.inside & y.inside):
            m.d.video += is_first.eq(0)
        with m.If(ends_line):
            m.d.video += [length.eq(0), last_length.eq(length)]
            with m.If(length != last_length):
                m.d.video += is_sound.eq(0)
        with m.If(crossing.i.valid & ~crossing.i.ready):
            m.d.video += is_sound.eq(0)
        with m.If(ends_frame):
            m.d.video += [is_sound.eq(1), is_first.eq(1), left_edge.eq(window[:16])]

        self._add_output(m, crossing.o, pixel.frame)
        return m

    def _add_output(self, m: Module, buffered: stream.Interface, video_frame: Value) -> None:
        pixel, pixels = buffered.payload, self.o.pixels
        # What follows a gap may be from another frame. The controller drops a frame that is short.
        is_stale = timeout(m, buffered.valid, self._plan.schedule.cycle_ticks // 2)
        skips = Signal()
        m.d.sync += skips.eq((skips | is_stale) & ~(buffered.valid & pixel.first & pixels.ready))
        to_wall_colours(m, pixel, pixels.payload)
        m.d.comb += [
            pixels.valid.eq(buffered.valid & (pixel.first | ~(skips | is_stale))),
            buffered.ready.eq(pixels.ready),
        ]

        frame, synced_frame = Signal(), Signal(reset_less=True)
        m.submodules.frame = cdc.FFSynchronizer(video_frame, frame)
        has_ended = frame != synced_frame
        has_backlog = buffered.valid & (pixel.frame == synced_frame)
        m.d.sync += [
            self.o.overdue.eq(has_ended & has_backlog),
            self.o.sync.eq(has_ended & ~has_backlog),
        ]
        with m.If(~has_backlog):
            m.d.sync += synced_frame.eq(frame)

    @staticmethod
    def _add_axis(m: Module, edge: Value, size: int, *, step: Value, restart: Value) -> data.View:
        """Counts down to the window and through it. Only sign bits are looked at, for speed."""
        before, left = Signal(range(-1, 1 << _COUNT_BITS)), Signal(range(-1, size))
        axis = Signal(data.StructLayout({"inside": 1, "at_end": 1}))
        is_past = Signal()
        m.d.comb += [axis.inside.eq(before[-1] & ~is_past), axis.at_end.eq(left[-1])]
        with m.If(restart):
            m.d.video += [before.eq(edge[:_COUNT_BITS] - 1), left.eq(size - 2), is_past.eq(0)]
        with m.Elif(step & ~before[-1]):
            m.d.video += before.eq(before - 1)
        with m.Elif(step):
            m.d.video += [left.eq(left - 1), is_past.eq(is_past | left[-1])]
        return axis
