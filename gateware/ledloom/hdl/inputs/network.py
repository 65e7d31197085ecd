"""Takes pictures from the network."""

from amaranth import DomainRenamer, Module, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ...planner.staging import StagingLayout
from ..lib.crossing import Crossing
from ..lib.datagrams import DATAGRAMS
from ..lib.ports import expose
from ..lib.signatures import FeedPort
from ..lib.staging import StagingPort
from ..store.on_chip_staging import OnChipStaging
from .canvas import Canvas
from .ddp import DDPParser, first_offset
from .rgb import RGB_PIXEL, to_wall_colours


class DDPReceiver(wiring.Component):
    """Turns DDP packets into frames.

    A frame starts a few microseconds after its push. If several pushes come while a frame is going
    out, only the latest gets one.

    Parameters
    ----------
    in_sdram : :class:`StagingLayout` or None
        That of the canvas, unless it is to be on chip.

    Members
    -------
    i : In(DATAGRAMS)
        In the domain ``net``. It is always ready.
    offset : In(32)
        As that of :class:`DDPParser`.
    o : Out(FeedPort(wall))
        Its pixels are placed if the canvas has a tour.
    staging : Out(StagingPort(in_sdram))
    rejected, overflowed, skipped : Out(1)
        High for a clock of the domain ``net`` when a DDP packet is refused, when a picture loses
        data for want of room, and when a picture will never be shown.
    """

    def __init__(self, wall: Wall, *, in_sdram: StagingLayout | None = None) -> None:
        self._wall, self._in_sdram = wall, in_sdram
        self._is_toured = bool(in_sdram and in_sdram.tour)
        super().__init__(
            {
                "i": In(DATAGRAMS),
                "offset": In(32, init=first_offset(wall)),
                "o": Out(FeedPort(wall, placed=self._is_toured)),
                **({"staging": Out(StagingPort(in_sdram))} if in_sdram else {}),
                **dict.fromkeys(("rejected", "overflowed", "skipped"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, on_net = self._in_sdram or StagingLayout.on_chip(self._wall), DomainRenamer("net")
        m.submodules.parser = parser = on_net(DDPParser(self._wall))
        m.submodules.canvas = canvas = on_net(Canvas(layout))
        if self._in_sdram:
            expose(m, canvas, self, ("staging",))
        else:
            m.submodules.memory = memory = on_net(OnChipStaging(layout))
            wiring.connect(m, canvas.staging, memory.port)
        wiring.connect(m, wiring.flipped(self.i), parser.i)
        expose(m, parser, self, ("offset", "rejected"))
        expose(m, canvas, self, ("overflowed",))
        m.d.comb += [canvas.write.eq(parser.write), canvas.push.eq(parser.push)]

        dropped = _cross(m, self.o.dropped, "sync", "net")
        m.d.comb += [
            self.skipped.eq(canvas.skipped | dropped),
            canvas.repeat.eq(_cross(m, self.o.repeat, "sync", "net")),
            self.o.beat.eq(_cross(m, parser.beat, "net", "sync")),
        ]
        self._add_output(m, canvas)
        return m

    def _add_output(self, m: Module, canvas: Canvas) -> None:
        shape = canvas.o.payload.shape() if self._is_toured else RGB_PIXEL
        m.submodules.crossing = crossing = Crossing(shape, domain="net", depth=16)
        pixels, pixel = self.o.pixels, crossing.o.payload
        to_wall_colours(m, RGB_PIXEL(pixel.as_value()[: RGB_PIXEL.size]), pixels.payload)
        if self._is_toured:
            m.d.comb += [pixels.payload[name].eq(pixel[name]) for name in "xy"]
            m.d.comb += pixels.payload.is_placed.eq(1)
        m.d.comb += [
            crossing.i.valid.eq(canvas.o.valid),
            crossing.i.payload.eq(canvas.o.payload),
            canvas.o.ready.eq(crossing.i.ready),
            pixels.valid.eq(crossing.o.valid),
            crossing.o.ready.eq(pixels.ready),
            # Only a push starts a copy, so every pixel is of a frame that has ended.
            self.o.overdue.eq(pixels.valid),
        ]
        m.d.sync += self.o.sync.eq(pixels.valid & pixels.ready & pixels.payload.last)


def _cross(m: Module, pulse: Value, i_domain: str, o_domain: str) -> Value:
    m.submodules += (crossing := cdc.PulseSynchronizer(i_domain, o_domain))
    m.d.comb += crossing.i.eq(pulse)
    return crossing.o
