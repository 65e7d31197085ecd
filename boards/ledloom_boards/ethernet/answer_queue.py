"""Keeps the answers to ARP and pings until the wire is free."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from .frames import REPLIES

_ANSWERS = 16
_WORDS = 512
"""One block RAM, which holds the longest ping."""


class AnswerQueue(wiring.Component):
    """Drops an answer for which it has no room, so that a flood never holds up a picture.

    An answer is offered two ticks after its last word has come.

    Members
    -------
    i : In(REPLIES)
        It is always ready.
    o : Out(REPLIES)
    """

    i: In(REPLIES)
    o: Out(REPLIES)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        new, old = self.i.payload, self.o.payload
        names = [name for name in new.shape().members if name not in ("data", "last")]
        header = Cat(new[name] for name in names)
        m.submodules.headers = headers = fifo.SyncFIFOBuffered(width=len(header), depth=_ANSWERS)
        m.submodules.words = words = fifo.SyncFIFOBuffered(width=33, depth=_WORDS)

        has_begun, was_kept = Signal(), Signal()
        has_room = headers.w_rdy & (words.level + new.length[2:] < _WORDS - 1)
        is_kept = Mux(has_begun, was_kept, has_room)
        with m.If(self.i.valid):
            m.d.sync += [has_begun.eq(~new.last), was_kept.eq(is_kept)]
        m.d.comb += [
            self.i.ready.eq(1),
            words.w_data.eq(Cat(new.data, new.last)),
            words.w_en.eq(self.i.valid & is_kept),
            # The header goes in last, as a frame cannot pause once it is on the wire.
            headers.w_data.eq(header),
            headers.w_en.eq(words.w_en & new.last),
            self.o.valid.eq(headers.r_rdy),
            Cat(old[name] for name in names).eq(headers.r_data),
            Cat(old.data, old.last).eq(words.r_data),
            words.r_en.eq(self.o.valid & self.o.ready),
            headers.r_en.eq(words.r_en & old.last),
        ]
        return m
