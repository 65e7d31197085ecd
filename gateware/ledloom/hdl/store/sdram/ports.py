"""How the store's parts ask for bursts, and how that crosses to the memory's clock."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ....description.sdram import SDRAMPart
from ....planner.sdram_layout import QUAD
from ...lib.ports import NamedSignature
from .queue import Queue

QUEUE_WORDS = 512
"""One block RAM."""


def burst_layout(part: SDRAMPart) -> data.StructLayout:
    """``last + 1`` words of one page. If ``strides``, they are every fourth word."""
    return data.StructLayout(
        {
            "address": range(part.words),
            "last": range(part.page_words // QUAD),
            "writes": 1,
            "strides": 1,
        }
    )


class BurstPort(NamedSignature):
    """The memory, as a client sees it. Its bursts are carried out in order.

    Members
    -------
    bursts : Out(stream.Signature(burst_layout(part)))
    w : Out(stream.Signature(part.width))
        The words of the bursts that write.
    r : In(stream.Signature(part.width))
        The words of those that read.
    is_idle : In(1)
        Every burst that was taken has started, so any other port's next burst comes after them.
    """

    def __init__(self, part: SDRAMPart) -> None:
        super().__init__(
            {
                "bursts": Out(stream.Signature(burst_layout(part))),
                "w": Out(stream.Signature(part.width)),
                "r": In(stream.Signature(part.width)),
                "is_idle": In(1),
            }
        )


def take_turns(
    m: Module, clients: Sequence[wiring.PureInterface], port: wiring.PureInterface
) -> None:
    """Join several clients to one port. Only one at a time may be valid or ready on any stream."""
    for client in clients:
        for asks, served in ((client.bursts, port.bursts), (client.w, port.w)):
            m.d.comb += asks.ready.eq(served.ready)
            with m.If(asks.valid):
                m.d.comb += [served.valid.eq(1), served.payload.eq(asks.payload)]
        m.d.comb += [client.r.valid.eq(port.r.valid), client.r.payload.eq(port.r.payload)]
        m.d.comb += client.is_idle.eq(port.is_idle)
    m.d.comb += port.r.ready.eq(Cat(client.r.ready for client in clients).any())


class PortCrossing(wiring.Component):
    """Takes a port from ``domain`` to ``sdram``, and lets its client stall.

    A burst cannot stall. So one that writes is held back until its words are here, and one that
    reads until there is room for them. Each way has the latency of a :class:`Queue`.

    Parameters
    ----------
    bursts, writes, reads : int
        The depths of the three queues. A port that never writes needs none for that.

    Members
    -------
    i : In(BurstPort(part))
    o : Out(BurstPort(part))
    """

    def __init__(
        self, part: SDRAMPart, *, domain: str, bursts: int, writes: int, reads: int
    ) -> None:
        self._part, self._domain, self._depths = part, domain, (bursts, writes, reads)
        super().__init__({"i": In(BurstPort(part)), "o": Out(BurstPort(part))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, o, part = wiring.flipped(self.i), wiring.flipped(self.o), self._part
        burst_depth, write_depth, read_depth = self._depths
        there = {"i_domain": self._domain, "o_domain": "sdram"}
        m.submodules.bursts = bursts = Queue(burst_layout(part), depth=burst_depth, **there)
        m.submodules.r = r = Queue(
            part.width, depth=read_depth, i_domain="sdram", o_domain=self._domain
        )
        wiring.connect(m, bursts.o, o.bursts)
        wiring.connect(m, o.r, r.i)
        wiring.connect(m, r.o, i.r)
        if write_depth:
            m.submodules.w = w = Queue(part.width, depth=write_depth, **there)
            wiring.connect(m, i.w, w.i)
            wiring.connect(m, w.o, o.w)

        burst = i.bursts.payload
        unclaimed, room = (
            Signal(range(write_depth + 1)),
            Signal(range(read_depth + 1), init=read_depth),
        )
        fits = Mux(burst.writes, unclaimed > burst.last, room > burst.last)
        m.d.comb += [
            bursts.i.payload.eq(burst),
            bursts.i.valid.eq(i.bursts.valid & fits),
            i.bursts.ready.eq(bursts.i.ready & fits),
            i.is_idle.eq(bursts.is_empty),
        ]
        is_taken = i.bursts.valid & i.bursts.ready
        for count, words, writes in ((unclaimed, i.w, 1), (room, i.r, 0)):
            grown = count + (words.valid & words.ready)
            m.d[self._domain] += count.eq(
                Mux(is_taken & (burst.writes == writes), grown - burst.last - 1, grown)
            )
        return m
