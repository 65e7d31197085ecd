"""The whole controller, as one component to embed."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..detection.service import Service, service_members
from ..planner import Plan
from .colour import Gamma
from .frame_store import FrameStore
from .intake import Intake
from .led_map import LEDMap
from .payloads import pixel_layout, write_layout
from .pins import pins_signature
from .playlist import Playlist
from .ram import RAM
from .sequencer import Sequencer


class Controller(wiring.Component):
    """Shows pictures on the wall of ``plan``. The ``sync`` domain must run at ``plan.clock_mhz``.

    The wall is dark from reset until the first picture is complete. Pictures change only between
    grey cycles; while one is waiting for that, both inputs stall.

    Use one input at a time: a write abandons a frame that is under way, and a frame discards
    writes that were not committed.

    Parameters
    ----------
    plan : :class:`Plan`
    ram : subclass of :class:`RAM`
        The memory to build the frame store from.

    Members
    -------
    pixels : In(stream.Signature(...))
        Frames in raster order, as ``levels`` with ``first`` on the first pixel and ``last`` on the
        last. A frame of any other length is dropped whole.
    writes : In(stream.Signature(...))
        Changes to the picture on show: ``op`` (a :class:`WriteOp`), ``x``, ``y``, and ``levels`` or
        ``codes``. A write outside the wall is ignored.
    pins : Out(pins_signature(plan))
        For :class:`PinBuffers`.
    cycle_start : Out(1)
        High for the first tick of each grey cycle on ``pins``.
    picture_start : Out(1)
        High with ``cycle_start`` if that cycle shows a new picture.
    scan_request : In(1)
        Asks for a scan. This and ``reports`` exist on a wall with detection or the chain check.
    reports : Out(stream.Signature(...))
        What each scan finds, as records for :func:`decode_scan`.
    gains : In(stream.Signature(...))
        Sets the ``gain`` of ``chip`` on ``lane``. This and ``sleep`` exist if the controller writes
        the chips' registers.
    sleep : In(1)
    """

    def __init__(self, plan: Plan, *, ram: type[RAM] = RAM) -> None:
        self.plan = plan
        self._ram = ram
        super().__init__(
            {
                "pixels": In(stream.Signature(pixel_layout(plan.wall))),
                "writes": In(stream.Signature(write_layout(plan.wall))),
                "pins": Out(pins_signature(plan)),
                "cycle_start": Out(1),
                "picture_start": Out(1),
                **service_members(plan),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wall = self.plan.wall
        m.submodules.intake = intake = Intake(wall)
        m.submodules.gamma = gamma = Gamma(wall)
        m.submodules.led_map = led_map = LEDMap(wall)
        m.submodules.store = store = FrameStore(wall, ram=self._ram)
        m.submodules.playlist = playlist = Playlist(self.plan.schedule)
        m.submodules.sequencer = sequencer = Sequencer(self.plan)

        wiring.connect(m, wiring.flipped(self.pixels), intake.pixels)
        wiring.connect(m, wiring.flipped(self.writes), intake.writes)
        wiring.connect(m, intake.o, gamma.i)
        wiring.connect(m, gamma.o, led_map.i)
        wiring.connect(m, led_map.o, store.i)
        wiring.connect(m, playlist.o, sequencer.slots)
        wiring.connect(m, sequencer.read, store.read)

        levels = sequencer.levels
        if members := service_members(self.plan):
            m.submodules.service = service = Service(self.plan)
            for name, member in members.items():
                outer, inner = getattr(self, name), getattr(service, name)
                if member.is_port:
                    m.d.comb += inner.eq(outer)
                else:
                    wiring.connect(m, wiring.flipped(outer), inner)
            wiring.connect(m, service.probe, sequencer.probe)
            m.d.comb += [
                playlist.pause.eq(service.pause),
                service.paused.eq(playlist.paused & sequencer.idle),
                service.has_picture.eq(store.read.has_picture),
                service.cycle_start.eq(sequencer.cycle_start),
                service.picture.eq(sequencer.levels),
                service.sdo.eq(self.pins.sdo),
                self.pins.sdo_en.eq(service.sdo_en),
            ]
            levels = service.levels

        m.d.comb += [
            playlist.enable.eq(store.read.has_picture),
            *(getattr(self.pins, name).eq(levels[name]) for name in ("clk", "lat", "sdi", "row")),
            self.pins.oe_n.eq(~levels.oe),
            self.cycle_start.eq(sequencer.cycle_start),
            self.picture_start.eq(sequencer.picture_start),
        ]
        return m
