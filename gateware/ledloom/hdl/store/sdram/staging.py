"""Room for staged pictures in SDRAM."""

from functools import partial

from amaranth import Cat, DomainRenamer, Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ....planner.sdram_layout import SDRAMLayout
from ...lib.pipeline import stage
from ...lib.staging import StagingPort, address_of
from .ports import QUEUE_WORDS, BurstPort, PortCrossing
from .queue import Queue

_BURSTS = 16

_TURN_BITS = 3
"""Others get a turn in every eighth merge, so that no flood of short packets can stop them."""


class SDRAMStaging(wiring.Component):
    """Writes draws in bursts. A burst that keeps old bytes is read first, and merged on the way.

    That happens beside the memory, so its client never waits for a word to come back.

    Parameters
    ----------
    domain : str
        That of ``port``. Only draws from ``net`` may keep old bytes.

    Members
    -------
    port : In(StagingPort(layout.staging))
        All but ``is_ready``.
    draws, copies : Out(BurstPort(layout.part))
        In the domain ``sdram``.
    is_merging : Out(1)
        Old words are on their way, and the ports after ``draws`` should not slip in.
    """

    def __init__(self, layout: SDRAMLayout, *, domain: str) -> None:
        assert layout.staging is not None
        self._layout, self._staging, self._domain = layout, layout.staging, domain
        self._address = partial(address_of, layout.staging, first=layout.staging_address)
        bursts = Out(BurstPort(layout.part))
        port = In(StagingPort(layout.staging))
        super().__init__({"port": port, "draws": bursts, "copies": bursts, "is_merging": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, client = Module(), Module()
        part, port, draw = self._layout.part, self.port, self.port.draws.payload
        can_merge = self._domain == "net"
        address = range(part.words)
        burst = data.StructLayout(
            {
                "target": address,
                "last": range(self._staging.burst_words),
                **({"source": address, "merges": 1} if can_merge else {"source": 0, "merges": 0}),
            }
        )
        word = data.StructLayout({"data": part.width, "keep": len(draw.keep) * can_merge})
        there = {"i_domain": self._domain, "o_domain": "sdram"}
        m.submodules.bursts = bursts = Queue(burst, depth=_BURSTS, **there)
        m.submodules.words = words = Queue(word, depth=QUEUE_WORDS, **there)
        m.d.comb += words.i.payload.eq(Cat(draw.data, draw.keep))
        self._add_bursts(client, bursts, words.i)
        m.submodules.client = DomainRenamer(self._domain)(client)

        asked = self.draws.bursts
        m.d.comb += [
            asked.valid.eq(bursts.o.valid),
            asked.payload.address.eq(bursts.o.payload.target),
            asked.payload.last.eq(bursts.o.payload.last),
            asked.payload.writes.eq(1),
            bursts.o.ready.eq(asked.ready),
        ]
        if can_merge:
            m.submodules.merger = DomainRenamer("sdram")(self._merger(words.o))
            self._add_old_words(m, bursts.o)
        else:
            m.d.comb += [
                self.draws.w.payload.eq(words.o.payload),
                words.o.ready.eq(self.draws.w.ready),
            ]

        m.submodules.copies = copies = PortCrossing(
            part, domain=self._domain, bursts=2 * _BURSTS, writes=0, reads=QUEUE_WORDS
        )
        wiring.connect(m, copies.o, wiring.flipped(self.copies))
        wiring.connect(m, copies.i.r, wiring.flipped(port.words))
        span = port.reads.payload
        fields = {"address": self._address(port.version, span.address), "last": span.last}
        reads = stage(client, port.reads, fields)
        m.d.comb += [copies.i.bursts.valid.eq(reads.valid), reads.ready.eq(copies.i.bursts.ready)]
        m.d.comb += [copies.i.bursts.payload[name].eq(reads.payload[name]) for name in fields]
        return m

    def _add_bursts(self, m: Module, bursts: Queue, words: stream.Interface) -> None:
        """A burst is asked for after its words, once it is known to have no more."""
        draws, draw, burst = self.port.draws, self.port.draws.payload, bursts.i.payload
        is_open, is_partial = Signal(), ~draw.keep.all()
        kind = Cat(draw.source, draw.target, is_partial)
        open_kind, following = Signal.like(kind), Signal.like(draw.address)
        at_boundary = Mux(
            is_partial,
            following[: (self._staging.read_words - 1).bit_length()] == 0,
            following[: len(burst.last)] == 0,
        )
        is_apart = at_boundary | (draw.address != following) | (kind != open_kind)
        m.d.comb += self.port.is_drawn.eq(~is_open & bursts.is_empty)

        with m.If(is_open & (self.port.flush | draws.valid & is_apart)):
            m.d.comb += bursts.i.valid.eq(1)
            m.d.sync += is_open.eq(~bursts.i.ready)
        with m.Else():
            m.d.comb += [words.valid.eq(draws.valid), draws.ready.eq(words.ready)]
        with m.If(words.valid & words.ready):
            m.d.sync += [is_open.eq(1), following.eq(draw.address + 1), open_kind.eq(kind)]
            m.d.sync += burst.last.eq(Mux(is_open, burst.last + 1, 0))
            with m.If(~is_open):
                m.d.sync += [
                    burst.source.eq(self._address(draw.source, draw.address)),
                    burst.target.eq(self._address(draw.target, draw.address)),
                    burst.merges.eq(is_partial),
                ]

    def _add_old_words(self, m: Module, bursts: stream.Interface) -> None:
        """Turns a burst that merges into a read, and a write once the first word has come."""
        asked, burst = self.draws.bursts, bursts.payload
        has_asked, has_come, turn = Signal(), Signal(), Signal(_TURN_BITS)
        reads = burst.merges & ~has_asked
        with m.If(reads):
            m.d.comb += [
                asked.payload.address.eq(burst.source),
                asked.payload.writes.eq(0),
                bursts.ready.eq(0),
            ]
        with m.If(has_asked & ~has_come):
            m.d.comb += [asked.valid.eq(0), self.is_merging.eq(turn != 0)]
        with m.If(self.draws.r.valid):
            m.d.sdram += has_come.eq(1)
        with m.If(asked.ready):
            m.d.sdram += [has_asked.eq(reads), has_come.eq(0), turn.eq(turn + reads)]

    def _merger(self, words: stream.Interface) -> Module:
        """The words that were read last wait here, and are used by the write that follows."""
        m, port = Module(), self.draws
        old = memory.Memory(shape=len(port.r.payload), depth=self._staging.read_words, init=[])
        m.submodules.old = old
        write, read = old.write_port(), old.read_port(domain="comb")
        m.d.comb += [write.en.eq(port.r.valid), write.data.eq(port.r.payload)]
        m.d.sync += [write.addr.eq(write.addr + write.en), read.addr.eq(read.addr + port.w.ready)]
        with m.If(port.bursts.ready):
            m.d.sync += read.addr.eq(0)
            with m.If(~port.bursts.payload.writes):
                m.d.sync += write.addr.eq(0)

        # A block RAM is too slow for the choice of bytes to follow it in the same clock.
        new = stage(m, words, {}, keep=True)
        octets = (Mux(keep, new.payload.data, read.data) for keep in new.payload.keep)
        m.d.comb += [
            port.w.payload.eq(Cat(each.word_select(n, 8) for n, each in enumerate(octets))),
            new.ready.eq(port.w.ready),
        ]
        return m
