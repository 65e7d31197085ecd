"""Takes pictures from the network."""

from amaranth import DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ...planner.bandwidth import Budget
from ..lib.crossing import Crossing
from ..lib.datagrams import DATAGRAMS
from ..lib.ports import expose
from ..lib.signatures import FeedPort
from ..store.sdram.store import StagingPort
from .canvas import Canvas
from .ddp import DDPParser, first_offset
from .rgb import RGB_PIXEL, to_wall_colours
from .sdram_canvas import SDRAMCanvas


class DDPReceiver(wiring.Component):
    """Gives a frame for each push. On chip, its first pixel follows by about a dozen ticks.

    Members
    -------
    i : In(DATAGRAMS)
        In the domain ``net``. It is always ready.
    offset : In(32)
        As that of :class:`DDPParser`.
    o : Out(FeedPort(wall))
    staging : Out(StagingPort(sdram))
        If ``sdram`` has room for the canvas. Otherwise that is on chip.
    rejected, overflowed, skipped : Out(1)
        High for a clock of the domain ``net`` when a DDP packet is refused, when one is lost for
        want of room, and when a picture will never be shown.
    """

    def __init__(self, wall: Wall, *, sdram: Budget | None = None) -> None:
        self._wall, self._sdram = wall, sdram if sdram and sdram.layout.canvas_words else None
        staging = {"staging": Out(StagingPort(self._sdram))} if self._sdram else {}
        offset = In(32, init=first_offset(wall))
        events = dict.fromkeys(("rejected", "overflowed", "skipped"), Out(1))
        super().__init__(
            {"i": In(DATAGRAMS), "offset": offset, "o": Out(FeedPort(wall)), **staging, **events}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.parser = parser = DomainRenamer("net")(DDPParser(self._wall))
        canvas = SDRAMCanvas(self._sdram) if self._sdram else Canvas(self._wall)
        m.submodules.canvas = DomainRenamer("net")(canvas)
        if self._sdram:
            expose(m, canvas, self, ("staging",))
        m.submodules.crossing = crossing = Crossing(RGB_PIXEL, domain="net", depth=16)
        wiring.connect(m, wiring.flipped(self.i), parser.i)
        m.d.comb += parser.offset.eq(self.offset)
        wiring.connect(m, canvas.o, crossing.i)
        m.d.comb += [canvas.write.eq(parser.write), canvas.push.eq(parser.push)]

        pixels = self.o.pixels
        to_wall_colours(m, crossing.o.payload, pixels.payload)
        m.d.comb += [
            pixels.valid.eq(crossing.o.valid),
            crossing.o.ready.eq(pixels.ready),
            # Only a push starts a copy, so every pixel is of a frame that has ended.
            self.o.overdue.eq(pixels.valid),
        ]
        m.d.sync += self.o.sync.eq(pixels.valid & pixels.ready & pixels.payload.last)
        return m
