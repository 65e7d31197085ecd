"""Queues DDP's data, and joins its bytes into the words of a canvas."""

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner.staging import StagingLayout
from ..lib.pipeline import advance, stage
from .ddp import byte_write_layout


def word_stream(layout: StagingLayout) -> stream.Signature:
    """The bytes to ``keep`` of one word of the canvas, or else a push."""
    fields = {"address": range(layout.version_words), "data": 32, "keep": 4, "push": 1}
    return stream.Signature(data.StructLayout(fields))


class Packer(wiring.Component):
    """Never keeps the parser waiting. Its latency is a few clocks, and whatever is in the queue.

    Data for which there is no room is lost, and the push of that picture is dropped. If that
    happens to the next picture too, it is shown all the same, so that the wall never stands still.

    Members
    -------
    write : In(byte_write_layout(wall))
    push : In(1)
    o : Out(word_stream(layout))
    overflowed, skipped : Out(1)
        High for a clock when a picture first loses data, and when its push is dropped.
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._backlog_words = layout.backlog_words
        inputs = {"write": In(byte_write_layout(layout.wall)), "push": In(1)}
        flags = dict.fromkeys(("overflowed", "skipped"), Out(1))
        super().__init__({**inputs, "o": Out(word_stream(layout)), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i = self._split(m, self._queue(m))
        part, words = i.payload, stream.Signature(self.o.payload.shape()).create()
        with m.If(advance(m, words, self.o)):
            m.d.sync += self.o.payload.eq(words.payload)

        held, word = Signal.like(words.payload), words.payload
        is_absorbed = Signal()
        has_bytes = i.valid & part.low.any() & ~is_absorbed
        m.d.comb += word.eq(held)
        with m.If(i.valid & held.keep.any() & (~has_bytes | (held.address != part.address))):
            m.d.comb += words.valid.eq(1)
            with m.If(words.ready):
                m.d.sync += held.keep.eq(0)
        with m.Elif(has_bytes):
            sources = (Mux(part.low[n], part.data, held.data).word_select(n, 8) for n in range(4))
            m.d.comb += [
                word.address.eq(part.address),
                word.data.eq(Cat(sources)),
                word.keep.eq(held.keep | part.low),
                words.valid.eq(word.keep.all() | part.high.any()),
                i.ready.eq(words.ready & ~part.push),
            ]
            with m.If(words.ready):
                m.d.sync += [held.eq(word), is_absorbed.eq(part.push)]
                with m.If(words.valid):
                    m.d.sync += [held.address.eq(part.address + 1), held.data.eq(part.data)]
                    m.d.sync += held.keep.eq(part.high)
        with m.Elif(i.valid):
            m.d.comb += [words.valid.eq(1), word.push.eq(1), i.ready.eq(words.ready)]
            with m.If(words.ready):
                m.d.sync += is_absorbed.eq(0)
        return m

    def _queue(self, m: Module) -> stream.Interface:
        entry = data.StructLayout({**self.write.shape().members, "push": 1})
        m.submodules.backlog = backlog = fifo.SyncFIFOBuffered(
            width=entry.size, depth=self._backlog_words + 1
        )
        # The last places are kept for pushes, so one that finds no room only repeats another.
        has_room, had_gaps, dropped_last = Signal(init=1), Signal(), Signal()
        is_lost = self.write.keep.any() & ~has_room
        has_gaps = had_gaps | is_lost
        queued = Signal(entry)
        m.d.comb += [
            self.overflowed.eq(is_lost & ~had_gaps),
            self.skipped.eq(self.push & has_gaps & ~dropped_last),
            queued.eq(Cat(self.write, self.push & ~self.skipped)),
            backlog.w_data.eq(queued),
            backlog.w_en.eq(queued.keep.any() | queued.push),
        ]
        with m.If(~has_room):
            m.d.comb += queued.keep.eq(0)
        m.d.sync += has_room.eq(backlog.level < self._backlog_words - 2)
        m.d.sync += had_gaps.eq(has_gaps & ~self.push)
        with m.If(self.push):
            m.d.sync += dropped_last.eq(self.skipped)
        o = stream.Signature(entry).create()
        m.d.comb += [
            o.valid.eq(backlog.r_rdy),
            o.payload.eq(backlog.r_data),
            backlog.r_en.eq(o.ready),
        ]
        return o

    def _split(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Turns the bytes to their places: ``low`` in the word at ``address``, ``high`` after."""
        write = i.payload
        shift, address = write.address[:2], write.address >> 2
        keep = write.keep << shift
        low, high = keep[:4], Cat(keep[4:7], 0)
        word = Signal.like(self.o.payload.address)
        m.d.comb += word.eq(address + ~low.any())
        fields = {
            "address": word,
            "data": Array(write.data.rotate_left(8 * n) for n in range(4))[shift].as_unsigned(),
            "low": Mux(low.any(), low, high),
            "high": Mux(low.any(), high, 0),
            "push": write.push,
        }
        return stage(m, i, fields)
