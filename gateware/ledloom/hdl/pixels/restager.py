"""Puts a frame's pixels into the order that the store writes fastest."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner.staging import StagingLayout
from ..lib.payloads import StoreOp, levels_layout
from ..lib.pipeline import advance
from ..lib.staging import StagingPort
from .tour_reader import TourReader


class Restager(wiring.Component):
    """Stages each frame, and once it is committed passes it on in the order of the tour.

    The next frame is staged meanwhile. Edits wait for the frames before them, and then pass with a
    latency of one tick. A frame that is not committed is never passed on.

    Members
    -------
    i : In(stream.Signature(levels_layout(wall)))
        Each frame must start with a ``BEGIN``.
    o : Out(stream.Signature(levels_layout(wall)))
    staging : Out(StagingPort(layout))
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._layout = layout
        ops = stream.Signature(levels_layout(layout.wall))
        super().__init__({"i": In(ops), "o": Out(ops), "staging": Out(StagingPort(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, op, staging = self.i, self.i.payload.op, self.staging
        chosen = stream.Signature(self.o.payload.shape()).create()
        with m.If(advance(m, chosen, self.o)):
            m.d.sync += self.o.payload.eq(chosen.payload)

        in_frame, starts_tour = Signal(), Signal()
        is_touring = self._add_tours(m, chosen, starts_tour)
        m.d.comb += staging.draws.payload.target.eq(staging.version ^ 1)
        restarts, adds, pads = Signal(), Signal(), Signal()
        has_room, is_empty = self._add_packing(m, restarts=restarts, adds=adds, pads=pads)

        with m.If(~i.valid | ~staging.is_ready):
            pass
        with m.Elif(op == StoreOp.BEGIN):
            m.d.comb += [i.ready.eq(has_room), restarts.eq(has_room)]
            m.d.sync += in_frame.eq(1)
        with m.Elif(in_frame & (op == StoreOp.WRITE)):
            m.d.comb += [i.ready.eq(has_room), adds.eq(has_room)]
        with m.Elif(in_frame & (op == StoreOp.COMMIT)):
            m.d.comb += [pads.eq(1), staging.flush.eq(is_empty)]
            with m.If(is_empty & staging.is_drawn & ~is_touring):
                m.d.comb += [i.ready.eq(1), starts_tour.eq(1)]
                m.d.sync += [in_frame.eq(0), staging.version.eq(staging.version ^ 1)]
        with m.Elif(~is_touring):
            m.d.comb += [chosen.valid.eq(1), chosen.payload.eq(i.payload), i.ready.eq(chosen.ready)]
            m.d.sync += in_frame.eq(0)
        return m

    def _add_packing(
        self, m: Module, *, restarts: Value, adds: Value, pads: Value
    ) -> tuple[Value, Value]:
        """Joins pixels into words. Returns whether it could take one, and whether none is left."""
        layout, draws = self._layout, self.staging.draws
        size, word_bytes = layout.pixel_bytes, layout.word_bytes
        octets, count = Signal(8 * (word_bytes + size)), Signal(range(word_bytes + size))
        m.d.comb += [
            draws.valid.eq((count >= word_bytes) | pads & (count != 0)),
            draws.payload.data.eq(octets),
            draws.payload.keep.eq(-1),
        ]
        moves = draws.valid & draws.ready
        kept, left = Signal.like(octets), Signal.like(count)
        m.d.comb += [
            kept.eq(Mux(moves, octets[8 * word_bytes :], octets)),
            left.eq(Mux(moves, Mux(count >= word_bytes, count - word_bytes, 0), count)),
        ]
        place = left[: (word_bytes - 1).bit_length()]
        m.d.sync += [
            octets.eq(kept | Mux(adds, Cat(self.i.payload.levels), 0) << 8 * place),
            count.eq(left + Mux(adds, size, 0)),
            draws.payload.address.eq(draws.payload.address + moves),
        ]
        with m.If(restarts):
            m.d.sync += [octets.eq(0), count.eq(0), draws.payload.address.eq(0)]
        return left < word_bytes, count == 0

    def _add_tours(self, m: Module, o: stream.Interface, starts: Value) -> Value:
        """Returns whether one is under way."""
        m.submodules.reader = reader = TourReader(self._layout)
        wiring.connect(m, reader.reads, wiring.flipped(self.staging.reads))
        wiring.connect(m, wiring.flipped(self.staging.words), reader.words)
        pixel = reader.o.payload
        with m.If(starts | reader.pictures.ready):
            m.d.sync += reader.pictures.valid.eq(starts)

        with m.FSM() as fsm:
            with m.State("idle"), m.If(starts):
                m.next = "begin" if self._layout.wall.colour.current_limit_a else "write"
            with m.State("begin"):
                m.d.comb += [o.valid.eq(1), o.payload.op.eq(StoreOp.BEGIN)]
                with m.If(o.ready):
                    m.next = "write"
            with m.State("write"):
                m.d.comb += [
                    o.valid.eq(reader.o.valid),
                    reader.o.ready.eq(o.ready),
                    o.payload.x.eq(pixel.x),
                    o.payload.y.eq(pixel.y),
                    o.payload.levels.eq(pixel.octets),
                ]
                with m.If(o.valid & o.ready & pixel.last):
                    m.next = "commit"
            with m.State("commit"):
                m.d.comb += [o.valid.eq(1), o.payload.op.eq(StoreOp.COMMIT)]
                with m.If(o.ready):
                    m.next = "idle"
        return ~fsm.ongoing("idle")
