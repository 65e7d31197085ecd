"""A frame store in the FPGA's own memory."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data

from ...description.geometry import Geometry, ceil_div
from ...description.wall import Wall
from ..lib.arithmetic import combine, divide
from ..lib.payloads import StoreOp
from ..lib.pipeline import delay
from .ram import RAM
from .store import Store


def ram_shape(wall: Wall, word_planes: int) -> dict[str, int]:
    geometry = Geometry(wall)
    return {
        "depth": geometry.spots * ceil_div(wall.code_bits, word_planes),
        "groups": geometry.groups,
        "group_width": geometry.group_lanes * word_planes,
    }


def planes_per_word(wall: Wall, ram: type[RAM]) -> int | None:
    """How many planes share a word of ``ram``; ``None`` if the wall does not fit it."""
    costs = {
        planes: cost
        for planes in range(wall.code_bits, 0, -1)
        if (cost := ram.cost(**ram_shape(wall, planes))) is not None
    }
    return min(costs, key=costs.__getitem__, default=None)


def pixel_ticks(wall: Wall, ram: type[RAM]) -> int:
    """How long a pixel takes to write."""
    words = ceil_div(wall.code_bits, planes_per_word(wall, ram) or 1)
    return words * Geometry(wall).pixel_writes


class _FrontBuffer:
    """The port of whichever RAM is on show. It ``is_free`` in ticks when no fetch needs it."""

    def __init__(self, like: RAM) -> None:
        self.addr = Signal.like(like.addr)
        self.r_data = Signal.like(like.r_data)
        self.is_free = Signal()


class _BackBuffer:
    """The port of the other RAM. Its inputs are registers."""

    def __init__(self, like: RAM) -> None:
        self.addr = Signal.like(like.addr, reset_less=True)
        self.w_data = Signal.like(like.w_data, reset_less=True)
        self.w_en = Signal.like(like.w_en)
        self.r_data = Signal.like(like.r_data)


class OnChipStore(Store):
    """A :class:`Store` whose two buffers are each a single-port :class:`RAM`.

    A word holds one spot of every lane, for as many planes as the RAM is wide. A write takes one
    tick for each word that it touches. Each position is a column of its own, and its word is
    offered three ticks after its fetch.

    Members
    -------
    write, read
        As those of :class:`Store`.
    """

    def __init__(self, wall: Wall, *, ram: type[RAM] = RAM) -> None:
        word_planes = planes_per_word(wall, ram)
        if word_planes is None:
            raise ValueError(f"a {wall.width}x{wall.height} wall does not fit {ram.__name__}")
        self._wall, self._geometry, self._ram = wall, Geometry(wall), ram
        self._word_planes, self._shape = word_planes, ram_shape(wall, word_planes)
        super().__init__(wall, columns=self._geometry.positions)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        buffers = [self._ram(**self._shape) for _ in range(2)]
        m.submodules.buffer0, m.submodules.buffer1 = buffers

        front, showing = Signal(), Signal()
        shown, back = _FrontBuffer(buffers[0]), _BackBuffer(buffers[0])
        for index, buffer in enumerate(buffers):
            m.d.comb += [
                buffer.addr.eq(Mux(front == index, shown.addr, back.addr)),
                buffer.w_data.eq(back.w_data),
                buffer.w_en.eq(Mux(front == index, 0, back.w_en)),
            ]
        m.d.comb += [
            shown.r_data.eq(Mux(delay(m, front, 1), buffers[1].r_data, buffers[0].r_data)),
            back.r_data.eq(Mux(front, buffers[0].r_data, buffers[1].r_data)),
        ]

        write, geometry = self.write, self._geometry
        # A survey must not count what the RAM powered up with, where no pixel ever overwrites it.
        has_limit = self._wall.colour.current_limit_a is not None
        to_clear = Const(0)
        if has_limit and geometry.leds < geometry.lanes * geometry.spots:
            to_clear = Signal(range(3), init=2)

        def is_asked(op: ValueLike) -> Value:
            return write.ops.valid & (write.ops.payload.op == op) & ~write.waiting & (to_clear == 0)

        self._add_reader(m, shown)
        self._add_writer(m, back, is_asked(StoreOp.WRITE))
        if has_limit:
            self._add_survey(m, back, is_asked(StoreOp.SURVEY))
        is_copied = self._add_copy(
            m, shown, back, is_asked(StoreOp.RESTORE) | (to_clear != 0), as_black=~showing
        )
        with m.If(is_copied & (to_clear == 0)):
            m.d.comb += write.ops.ready.eq(1)
        if isinstance(to_clear, Signal):
            with m.Elif(is_copied):
                m.d.sync += [to_clear.eq(to_clear - 1), front.eq(~front)]

        m.d.comb += self.read.has_picture.eq(showing | write.waiting)
        with m.If(write.swapped):
            m.d.sync += [front.eq(~front), showing.eq(1), write.waiting.eq(0)]
        with m.If(write.discard & showing):
            m.d.sync += write.waiting.eq(0)
        with m.If(is_asked(StoreOp.COMMIT)):
            m.d.comb += write.ops.ready.eq(1)
            m.d.sync += write.waiting.eq(1)
        return m

    def _add_reader(self, m: Module, shown: _FrontBuffer) -> None:
        """Three steps that move and stall together: the spot, the address, and the RAM."""
        geometry, fetches, words = self._geometry, self.read.fetches, self.read.words
        fetch, moves = fetches.payload, fetches.ready
        m.d.comb += moves.eq(~words.valid | words.ready)

        def step(value: Value, *, reset_less: bool = True) -> Signal:
            later = Signal(value.shape(), reset_less=reset_less)
            with m.If(moves):
                m.d.sync += later.eq(value)
            return later

        word, plane = divide(m, fetch.plane, self._word_planes, below=self._wall.code_bits)
        spot = step(combine(fetch.row, fetch.column, geometry.positions))
        has_spot = step(fetches.valid, reset_less=False)
        may_swap = step(fetch.may_swap)

        address = step(combine(step(word), spot, geometry.spots))
        has_address = step(has_spot, reset_less=False)
        m.d.comb += [
            self.write.swapped.eq(moves & has_spot & may_swap & self.write.waiting),
            shown.addr.eq(address),
            shown.is_free.eq(~(moves & has_address)),
            words.valid.eq(step(has_address, reset_less=False)),
            words.payload.is_new.eq(step(step(self.write.swapped))),
        ]

        # A RAM has no enable, so its answer is kept here for as long as the reader is stalled.
        bits, kept = Signal(geometry.lanes), Signal(geometry.lanes, reset_less=True)
        fresh = self._plane_of(shown.r_data, step(step(step(plane))))
        m.d.comb += bits.eq(Mux(delay(m, moves, 1), fresh, kept))
        m.d.sync += kept.eq(bits)
        m.d.comb += words.payload.bits.eq(Mux(step(step(step(fetch.blank))), 0, bits))

    def _add_writer(self, m: Module, back: _BackBuffer, is_asked: Value) -> None:
        geometry, ops, parts = self._geometry, self.write.ops, self._words()
        word = Signal(range(len(parts)))
        m.d.sync += [
            back.addr.eq(combine(word, ops.payload.spot, geometry.spots)),
            back.w_data.eq(Array(parts)[word].replicate(geometry.groups)),
            back.w_en.eq(0),
        ]
        with m.If(is_asked):
            m.d.sync += [back.w_en.eq(1 << ops.payload.group), word.eq(word + 1)]
            with m.If(word == len(parts) - 1):
                m.d.comb += ops.ready.eq(1)
                m.d.sync += word.eq(0)

    def _add_copy(
        self,
        m: Module,
        shown: _FrontBuffer,
        back: _BackBuffer,
        is_asked: Value,
        *,
        as_black: Value,
    ) -> Value:
        """Copies a word in each tick that the reader leaves free. Returns when it has finished."""
        address = Signal.like(back.addr, reset_less=False)
        has_word, all_read, is_done = Signal(), Signal(), Signal()
        m.d.sync += has_word.eq(0)
        with m.If(is_asked & ~all_read & shown.is_free):
            m.d.comb += shown.addr.eq(address)
            m.d.sync += [address.eq(address + 1), has_word.eq(1)]
            m.d.sync += all_read.eq(address == self._shape["depth"] - 1)
        with m.If(has_word):
            m.d.sync += [
                back.addr.eq(delay(m, address, 1)),
                back.w_data.eq(Mux(as_black, 0, shown.r_data)),
                back.w_en.eq(-1),
            ]
        with m.Elif(all_read):
            m.d.comb += is_done.eq(1)
            m.d.sync += [all_read.eq(0), address.eq(0)]
        return is_done

    def _add_survey(self, m: Module, back: _BackBuffer, is_asked: Value) -> None:
        spots, top, survey = self._geometry.spots, self._wall.code_bits - 1, self.write.survey
        spot, plane = Signal(range(spots)), Signal(range(top + 1), init=top)
        all_read = Signal()
        is_reading = is_asked & ~all_read
        with m.If(is_reading):
            m.d.sync += spot.eq(spot + 1)
            with m.If(spot == spots - 1):
                m.d.sync += [spot.eq(0), plane.eq(plane - 1), all_read.eq(plane == 0)]

        # One bit for each step of a read: the word's number, its address, the RAM, and the answer.
        under_way = Signal(4)
        word, plane_in_word = divide(m, plane, self._word_planes, below=top + 1)
        with m.If(under_way[0]):
            m.d.sync += back.addr.eq(combine(delay(m, word, 1), delay(m, spot, 1), spots))
        m.d.sync += [
            under_way.eq(Cat(is_reading, under_way)),
            survey.payload.bits.eq(self._plane_of(back.r_data, delay(m, plane_in_word, 3))),
            survey.payload.starts_plane.eq(delay(m, spot == 0, 3)),
        ]
        m.d.comb += survey.valid.eq(under_way[-1])
        with m.If(all_read & (under_way == 0)):
            m.d.comb += self.write.ops.ready.eq(1)
            m.d.sync += [all_read.eq(0), plane.eq(top)]

    def _plane_of(self, word: data.View, plane: Value) -> Value:
        """One bit of each lane, out of a word that holds several planes."""
        return Cat(
            word[group].word_select(lane, self._word_planes).bit_select(plane, 1)
            for group in range(self._geometry.groups)
            for lane in range(self._geometry.group_lanes)
        )

    def _words(self) -> list[Value]:
        """The codes being written, as one group of each word that they go to."""
        planes, bits = self._word_planes, self._wall.code_bits
        return [
            Cat(
                code[min(plane, bits - 1)]
                for code in self.write.ops.payload.codes
                for plane in range(first, first + planes)
            )
            for first in range(0, bits, planes)
        ]
