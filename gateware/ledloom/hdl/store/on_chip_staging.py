"""Room for DDP's canvas in the FPGA's own memory."""

from functools import partial

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import fifo, memory, wiring
from amaranth.lib.wiring import In

from ...planner.staging import StagingLayout
from ..lib.staging import StagingPort, address_of

_WORDS_AHEAD = 4


class OnChipStaging(wiring.Component):
    """Takes a draw in each clock, and reads a word in each that a draw leaves it.

    A word is offered three clocks after it was asked for.

    Members
    -------
    port : In(StagingPort(layout))
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._layout = layout
        super().__init__({"port": In(StagingPort(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, port, draw = self._layout, self.port, self.port.draws.payload
        m.submodules.words = words = memory.Memory(
            shape=len(draw.data), depth=layout.words, init=[]
        )
        write = words.write_port()
        read = words.read_port(transparent_for=[write])
        address = partial(address_of, layout)

        data, keep = Signal.like(draw.data, reset_less=True), Signal.like(draw.keep)
        m.d.sync += [
            write.en.eq(port.draws.valid),
            write.addr.eq(address(draw.target, draw.address)),
            Cat(data, keep).eq(Cat(draw.data, draw.keep)),
        ]
        m.d.comb += [
            write.data.eq(
                Cat(Mux(k, data, read.data).word_select(n, 8) for n, k in enumerate(keep))
            ),
            port.is_ready.eq(1),
            port.draws.ready.eq(1),
            port.is_drawn.eq(1),
        ]

        m.submodules.ahead = ahead = fifo.SyncFIFO(width=len(data), depth=_WORDS_AHEAD)
        wiring.connect(m, ahead.r_stream, wiring.flipped(port.words))
        following, left = Signal.like(read.addr), Signal(range(layout.read_words + 1))
        merges, reads = port.draws.valid & ~draw.keep.all(), Signal()
        m.d.comb += [
            reads.eq((left != 0) & ~merges & (ahead.level < _WORDS_AHEAD - 1)),
            read.addr.eq(Mux(merges, address(draw.source, draw.address), following)),
            ahead.w_data.eq(read.data),
            port.reads.ready.eq(left == reads),
        ]
        m.d.sync += [ahead.w_en.eq(reads), following.eq(following + reads), left.eq(left - reads)]
        with m.If(port.reads.valid & port.reads.ready):
            span = port.reads.payload
            m.d.sync += [following.eq(address(port.version, span.address)), left.eq(span.last + 1)]
        return m
