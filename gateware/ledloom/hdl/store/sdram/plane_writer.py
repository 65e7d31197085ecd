"""Writes a segment's codes to the SDRAM as planes."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....planner.sdram_layout import QUAD, SDRAMLayout
from ...lib.arithmetic import combine, divide
from .gatherer import SegmentPort
from .ports import BurstPort
from .transposer import Transposer


def _lowest(m: Module, bits: Value) -> Signal:
    """The number of the lowest bit that is set."""
    number = Signal(range(len(bits)))
    for index in reversed(range(len(bits))):
        with m.If(bits[index]):
            m.d.comb += number.eq(index)
    return number


def _others(bits: Value) -> Value:
    """All but the lowest bit that is set."""
    return (bits & bits - 1)[: len(bits)]


class PlaneWriter(wiring.Component):
    """Gives a word in each tick, from six ticks after a segment is offered.

    The memory has no write masks. So the words of a column that was only partly written are read
    first, and keep their other bits. It goes through the columns for each quad in turn, as that
    changes the bank from burst to burst.

    Members
    -------
    i : In(SegmentPort(layout))
    picture : In(range(part.words))
        The address of the back buffer.
    port : Out(BurstPort(part))
    """

    def __init__(self, layout: SDRAMLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "i": In(SegmentPort(layout)),
                "picture": In(range(layout.part.words)),
                "port": Out(BurstPort(layout.part)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_busy = Signal()
        m.d.sync += is_busy.eq(self.i.valid & ~self.i.ready)
        starts = self.i.valid & ~is_busy
        self._add_bursts(m, starts)
        self._add_words(m, starts)
        return m

    def _add_bursts(self, m: Module, starts: Value) -> None:
        """All the reads, and then the writes. The port holds each write until its words are in."""
        layout, i, bursts = self._layout, self.i, self.port.bursts
        partial = i.touched & ~i.whole
        columns, writes = Signal.like(i.touched), Signal()
        quad, first = Signal(range(layout.quads)), Signal.like(self.picture)
        offset = quad * layout.quad_words + _lowest(m, columns) * layout.column_words
        m.d.comb += [
            bursts.valid.eq(columns != 0),
            bursts.payload.address.eq(first + offset),
            bursts.payload.last.eq(layout.group_words - 1),
            bursts.payload.writes.eq(writes),
        ]
        with m.If(bursts.valid & bursts.ready):
            m.d.sync += columns.eq(_others(columns))
            with m.If(_others(columns) == 0):
                m.d.sync += [quad.eq(quad + 1), columns.eq(Mux(writes, i.touched, partial))]
                with m.If(quad == layout.quads - 1):
                    m.d.sync += [quad.eq(0), columns.eq(Mux(writes, 0, i.touched)), writes.eq(1)]
                    m.d.comb += i.ready.eq(writes)

        shelf, group = 0, i.group
        if layout.shelves > 1:
            shelf_groups = layout.shelf_lanes // layout.geometry.group_lanes
            shelf, group = divide(m, i.group, shelf_groups, below=layout.geometry.groups)
        cell = i.segment * layout.shelves + shelf
        in_row = combine(cell, group * layout.group_words, layout.cell_words)
        with m.If(starts):
            m.d.sync += [
                columns.eq(Mux(partial, partial, i.touched)),
                writes.eq(partial == 0),
                first.eq(self.picture + i.row * layout.row_words + in_row),
            ]

    def _add_words(self, m: Module, starts: Value) -> None:
        layout, i, w, r = self._layout, self.i, self.port.w, self.port.r
        lanes = layout.geometry.group_lanes
        m.submodules.transposer = transposer = Transposer(
            size=QUAD, width=layout.part.width, tag=len(i.column)
        )
        columns = Signal.like(i.touched)
        quad, lane = Signal(range(layout.quads)), Signal(range(lanes))
        read_quad, read_lane = Signal.like(quad), Signal.like(lane)
        m.d.comb += [i.en.eq(transposer.i.ready), i.column.eq(_lowest(m, columns))]
        with m.If(i.en):
            m.d.sync += [
                transposer.i.valid.eq(columns != 0),
                transposer.i.payload.tag.eq(i.column),
                read_quad.eq(quad),
                read_lane.eq(lane),
            ]
        with m.If(i.en & (columns != 0)):
            m.d.sync += i.turn.eq(i.turn + 1)
            with m.If(i.turn == QUAD - 1):
                m.d.sync += lane.eq(lane + 1)
                with m.If(lane == lanes - 1):
                    m.d.sync += [lane.eq(0), columns.eq(_others(columns))]
                with m.If((lane == lanes - 1) & (_others(columns) == 0)):
                    m.d.sync += [quad.eq(quad + 1), columns.eq(i.touched)]
                    with m.If(quad == layout.quads - 1):
                        m.d.sync += [quad.eq(0), columns.eq(0)]
        with m.If(starts):
            m.d.sync += columns.eq(i.touched)

        m.d.comb += transposer.i.payload.word.eq(
            Cat(
                Value.cast(Array(codes)[read_lane]).word_select(read_quad, QUAD)
                for codes in i.codes
            )
        )
        turned = transposer.o
        merges = turned.valid & ~i.whole.bit_select(turned.payload.tag, 1)
        m.d.comb += [
            i.mask_column.eq(turned.payload.tag),
            w.payload.eq(turned.payload.word & i.mask | Mux(merges, r.payload, 0) & ~i.mask),
            w.valid.eq(turned.valid & (~merges | r.valid)),
            turned.ready.eq(w.valid & w.ready),
            r.ready.eq(merges & w.ready),
        ]
