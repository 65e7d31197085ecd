"""Collects the codes of a batch of segments, so that they can be written as whole words."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ....planner.sdram_layout import QUAD, SDRAMLayout
from ...lib.arithmetic import combine, divide
from ...lib.payloads import mapped_layout
from ...lib.pipeline import stage
from ...lib.ports import NamedSignature


class SegmentPort(NamedSignature):
    """A segment that is ready to be written, as its gatherer sees it.

    Members
    -------
    valid : Out(1)
    ready : In(1)
        The reader has finished with it.
    group, row, segment : Out
    touched, whole : Out(columns)
        The columns in which some positions were written, and those in which all were.
    column, turn, en : In
        Asks for the codes at bits ``turn``, ``turn + 4`` and so on of that column's words.
    codes : Out
        Those, from the next tick until the next ``en``.
    mask_column : In(range(columns))
    mask : Out(part.width)
        The bits of that column's words that were written, with no latency.
    """

    def __init__(self, layout: SDRAMLayout) -> None:
        geometry, width = layout.geometry, layout.part.width
        codes = data.ArrayLayout(geometry.wall.code_bits, geometry.group_lanes)
        super().__init__(
            {
                "valid": Out(1),
                "ready": In(1),
                "group": Out(range(geometry.groups)),
                "row": Out(range(geometry.rows)),
                "segment": Out(range(layout.segments)),
                **dict.fromkeys(("touched", "whole"), Out(layout.columns)),
                **dict.fromkeys(("column", "mask_column"), In(range(layout.columns))),
                "turn": In(range(QUAD)),
                "en": In(1),
                "codes": Out(data.ArrayLayout(codes, width // QUAD)),
                "mask": Out(width),
            }
        )


class Gatherer(wiring.Component):
    """Takes a write in each tick, until one belongs to another batch. That costs one more tick.

    It fills one buffer while the batch before is read from the other. Each segment of a batch has
    a *bay* there, and they are offered in turn. An empty one takes a tick.

    Members
    -------
    i : In(stream.Signature(mapped_layout(wall)))
        Only writes.
    flush : In(1)
        Pass the last batch on, although no other has started.
    is_empty : Out(1)
    o : Out(SegmentPort(layout))
    """

    def __init__(self, layout: SDRAMLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "i": In(stream.Signature(mapped_layout(layout.geometry.wall))),
                "flush": In(1),
                "is_empty": Out(1),
                "o": Out(SegmentPort(layout)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, geometry, o = self._layout, self._layout.geometry, self.o
        width = layout.part.width
        row, position = divide(m, self.i.payload.spot, geometry.positions, below=geometry.spots)
        writes = stage(m, self.i, {"row": row, "position": position}, keep=True)
        write = writes.payload
        column, bit = Signal(range(layout.columns)), Signal(range(width))
        row, segment = Signal.like(o.row), Signal.like(o.segment)
        m.d.comb += [Cat(column, bit, segment).eq(write.position), row.eq(write.row)]

        batch, row_bits = layout.batch, (layout.batch.rows - 1).bit_length()
        stretch, along = divide(m, segment, batch.segments, below=layout.segments)
        bay, passed_bay = Signal(range(batch.bays)), Signal(range(batch.bays))
        m.d.comb += bay.eq(Cat(row[:row_bits], along))
        place, cell = Cat(write.group, row[row_bits:], stretch), Cat(column, bay)

        open_place, passed_place, filling = Signal.like(place), Signal.like(place), Signal()
        touched, whole, passed_touched, passed_whole = (
            Signal(batch.bays * layout.columns) for _ in range(4)
        )
        is_open, is_passing = Signal(), passed_touched.any()
        takes = writes.valid & writes.ready
        passed_rows = passed_place[len(o.group) :][: len(row) - row_bits]
        passed_stretch = passed_place[len(o.group) + len(passed_rows) :]
        m.d.comb += [
            writes.ready.eq(~is_open | (place == open_place)),
            self.is_empty.eq(~writes.valid & ~is_open & ~is_passing),
            o.touched.eq(passed_touched),
            o.whole.eq(passed_whole),
            o.valid.eq(o.touched.any()),
            o.group.eq(passed_place),
            o.row.eq(Cat(passed_bay[:row_bits], passed_rows)),
            o.segment.eq(combine(passed_stretch, passed_bay[row_bits:], batch.segments)),
        ]

        m.submodules.masks = masks = memory.Memory(shape=width, depth=2 * len(touched), init=[])
        new, old, passed = masks.write_port(), *(masks.read_port(domain="comb") for _ in range(2))
        m.d.comb += [
            old.addr.eq(Cat(cell, filling)),
            new.addr.eq(old.addr),
            new.data.eq(Mux(touched.bit_select(cell, 1), old.data, 0) | 1 << bit),
            new.en.eq(takes),
            passed.addr.eq(Cat(o.mask_column, passed_bay, ~filling)),
            o.mask.eq(passed.data),
        ]
        turn, field = bit[: len(o.turn)], bit[len(o.turn) :]
        for number in range(width // QUAD):
            bank = memory.Memory(shape=write.codes.shape(), depth=2 * len(touched) * QUAD, init=[])
            m.submodules[f"bank{number}"] = bank
            w_port, r_port = bank.write_port(), bank.read_port()
            m.d.comb += [
                w_port.addr.eq(Cat(turn, cell, filling)),
                w_port.data.eq(write.codes),
                w_port.en.eq(takes & (field == number)),
                r_port.addr.eq(Cat(o.turn, o.column, passed_bay, ~filling)),
                r_port.en.eq(o.en),
                o.codes[number].eq(r_port.data),
            ]

        with m.If(o.ready | ~o.valid):
            m.d.sync += [each.eq(each >> layout.columns) for each in (passed_touched, passed_whole)]
            m.d.sync += passed_bay.eq(passed_bay + 1)
        with m.If(takes):
            is_last = segment == layout.segments - 1
            is_whole = Mux(is_last, new.data[: layout.last_segment_bits].all(), new.data.all())
            m.d.sync += [
                open_place.eq(place),
                is_open.eq(1),
                touched.bit_select(cell, 1).eq(1),
                whole.bit_select(cell, 1).eq(is_whole),
            ]
        with m.Elif(is_open & (writes.valid | self.flush) & ~is_passing):
            m.d.sync += [
                Cat(passed_place, passed_touched, passed_whole).eq(Cat(open_place, touched, whole)),
                Cat(is_open, touched, passed_bay).eq(0),
                filling.eq(~filling),
            ]
        return m
