"""Knows which version of the canvas has each block of each picture."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.geometry import ceil_div
from ...planner.staging import StagingLayout
from ..pixels.tour_reader import PICTURES


class Versions(wiring.Component):
    """A table with three version numbers for each block::

        drawn --- a push ---> pushed --- the reader is free ---> copied

    Each arrow copies only numbers, a row of the table in each clock. A block is drawn where it is,
    unless a picture that waits or is being copied still has it there. So a picture is kept whole
    whatever follows it, and only the latest waits. With two versions, it may have to give way to
    the drawing of the next. With one, so may the picture that is being copied.

    Nothing is drawn while the rows are gone through. Any other request takes two clocks.

    Members
    -------
    opens : In(stream.Signature(range(layout.blocks)))
        That block is about to be drawn on.
    source, target : Out
        With ``opens.ready``: the version that has it, and the one that must have all of it before
        the next block is opened or a push comes.
    pushes : In(stream.Signature(0))
    flush, is_drawn
        As those of a :class:`StagingPort`. While ``flush`` is high, nothing may be drawn.
    pictures : Out(PICTURES)
        For the :class:`TourReader`. A picture is kept until this is taken.
    lookups : In(stream.Signature(range(layout.blocks)))
    version : Out
        With ``lookups.ready``: where that picture has that block.
    skipped : Out(1)
        High for a clock when a picture that was waiting, or being copied, gives way.
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._layout = layout
        blocks = In(stream.Signature(range(layout.blocks)))
        super().__init__(
            {
                **dict.fromkeys(("opens", "lookups"), blocks),
                **dict.fromkeys(("source", "target", "version"), Out(range(layout.versions))),
                "pushes": In(stream.Signature(0)),
                "pictures": Out(PICTURES),
                "is_drawn": In(1),
                **dict.fromkeys(("flush", "skipped"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, opened, sought = self._layout, self.opens.payload, self.lookups.payload
        bits = (layout.row_blocks - 1).bit_length()
        rows = ceil_div(layout.blocks, 1 << bits)
        numbers = data.ArrayLayout(range(max(layout.versions, 2)), 1 << bits)
        shape = data.StructLayout(dict.fromkeys(("drawn", "pushed", "copied"), numbers))
        m.submodules.table = table = memory.Memory(shape=shape, depth=rows, init=[])
        write, read = table.write_port(), table.read_port()
        old, new, row = read.data, write.data, write.addr
        m.d.sync += row.eq(read.addr)
        m.d.comb += [new.eq(old), self.version.eq(old.copied[sought[:bits]])]

        # The rows in which a block has moved since the last push. A reset does not clear the table.
        low, high = Signal.like(row), Signal.like(row, init=rows - 1)
        has_moved, is_waiting, is_copying = Signal(init=1), Signal(), self.pictures.valid
        is_spoiled = self.pictures.payload.is_spoiled
        with m.If(self.pictures.ready):
            m.d.sync += is_copying.eq(0)

        with m.FSM():
            with m.State("choose"):
                with m.If(is_waiting & ~is_copying):
                    m.next = "take"
                with m.Elif(self.pushes.valid):
                    m.d.comb += read.addr.eq(low)
                    m.next = "push"
                with m.Elif(self.opens.valid):
                    m.d.comb += read.addr.eq(opened[bits:])
                    m.next = "open"
                with m.Elif(self.lookups.valid):
                    m.d.comb += read.addr.eq(sought[bits:])
                    m.next = "look up"

            with m.State("look up"):
                m.d.comb += self.lookups.ready.eq(1)
                m.next = "choose"

            with m.State("open"):
                at = opened[:bits]
                block = [each[at] for each in (old.drawn, old.pushed, old.copied)]
                gives_way = self._choose(m, block, is_waiting)
                m.d.comb += [self.opens.ready.eq(1), self.skipped.eq(gives_way), write.en.eq(1)]
                m.d.comb += new.drawn[at].eq(self.target)
                m.d.sync += is_waiting.eq(is_waiting & ~gives_way)
                if layout.versions == 1:
                    with m.If(is_copying & ~is_spoiled):
                        m.d.comb += self.skipped.eq(1)
                        m.d.sync += is_spoiled.eq(1)
                with m.If(self.target != self.source):
                    m.d.sync += [
                        has_moved.eq(1),
                        low.eq(Mux(has_moved & (low < row), low, row)),
                        high.eq(Mux(has_moved & (high > row), high, row)),
                    ]
                m.next = "choose"

            with m.State("push"):
                m.d.comb += [new.pushed.eq(old.drawn), write.en.eq(1), read.addr.eq(row + 1)]
                with m.If(~has_moved | (row == high)):
                    m.d.comb += [self.pushes.ready.eq(1), self.skipped.eq(is_waiting)]
                    m.d.sync += [has_moved.eq(0), is_waiting.eq(1)]
                    m.next = "choose"

            with m.State("take"):
                m.d.comb += [new.copied.eq(old.pushed), write.en.eq(1), read.addr.eq(row + 1)]
                m.d.comb += self.flush.eq(1)
                with m.If(row == rows - 1):
                    m.next = "flush"

            with m.State("flush"):
                m.d.comb += self.flush.eq(1)
                with m.If(self.is_drawn):
                    m.d.sync += [is_waiting.eq(0), is_copying.eq(1), is_spoiled.eq(0)]
                    m.next = "choose"
        return m

    def _choose(self, m: Module, block: list[Value], is_waiting: Value) -> Value:
        """Sets ``source`` and ``target``. Returns whether the waiting picture has to give way."""
        drawn, pushed, copied = block
        versions = range(self._layout.versions)
        is_read = Cat(self.pictures.valid & (copied == n) for n in versions)
        is_kept = is_read | Cat(is_waiting & (pushed == n) for n in versions)
        gives_way = is_kept.all() & is_waiting
        is_taken = Array(Mux(gives_way, is_read, is_kept))
        m.d.comb += [self.source.eq(drawn), self.target.eq(drawn)]
        for version in reversed(versions):
            with m.If(is_taken[drawn] & ~is_taken[version]):
                m.d.comb += self.target.eq(version)
        return gives_way
