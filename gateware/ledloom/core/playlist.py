"""Reads the planned schedule out of a table, for ever."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..planner.schedule import Schedule


def _entry_layout(schedule: Schedule) -> data.StructLayout:
    return data.StructLayout(
        {
            "last_tick": range(max(slot.ticks for slot in schedule.slots)),
            "dark_ticks": range(max(slot.ticks - slot.lit_ticks for slot in schedule.slots) + 1),
            "next_plane": range(schedule.slots[0].plane + 1),
            "ends_visit": 1,
            "probed": int(schedule.probe.ticks > 0),
            "skips_latch": int(schedule.probe.latches),
        }
    )


def slot_layout(schedule: Schedule) -> data.StructLayout:
    """One slot on one row. It shifts in ``next_plane`` of ``next_row``, for the slot after it."""
    return data.StructLayout(
        {
            **_entry_layout(schedule).members,
            "next_row": range(schedule.rows),
            "ends_cycle": 1,
            "lit": 1,
        }
    )


class Playlist(wiring.Component):
    """Walks through slots, rows and passes.

    It starts with the last slot of a cycle, unlit, which loads the chips for the first. A new slot
    is ready two ticks after one is taken; the shortest lasts 17.

    Members
    -------
    enable : In(1)
        There is a picture to show.
    pause : In(1)
        Stop at the end of this cycle, and start afresh when this falls.
    paused : Out(1)
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        super().__init__(
            {
                "enable": In(1),
                "pause": In(1),
                "paused": Out(1),
                "o": Out(stream.Signature(slot_layout(schedule))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, slot = self._schedule, self.o.payload
        entries = [
            {
                "last_tick": this.ticks - 1,
                "dark_ticks": this.ticks - this.lit_ticks,
                "next_plane": visit[index % len(visit)].plane,
                "ends_visit": index == len(visit),
                "probed": this.probed,
                "skips_latch": schedule.probe.latches and visit[index % len(visit)].probed,
            }
            for visit in schedule.passes
            for index, this in enumerate(visit, 1)
        ]
        layout = _entry_layout(schedule)
        m.submodules.table = table = memory.Memory(shape=layout, depth=len(entries), init=entries)
        port = table.read_port()

        last_index, last_row = len(entries) - 1, schedule.rows - 1
        index = Signal(range(len(entries)), init=last_index)
        visit_index = Signal.like(index, init=0)
        row = Signal(range(schedule.rows), init=last_row)
        ends_pass = port.data.ends_visit & (row == last_row)

        m.d.comb += port.addr.eq(index)
        m.d.comb += [slot[name].eq(port.data[name]) for name in layout.members]
        m.d.comb += [
            slot.next_row.eq(Mux(ends_pass, 0, row + port.data.ends_visit)),
            slot.ends_cycle.eq(ends_pass & (index == last_index)),
        ]

        m.d.comb += self.paused.eq(self.pause & ~slot.lit & ~self.o.valid)
        m.d.sync += self.o.valid.eq(self.enable & ~self.paused)
        with m.If(self.o.valid & self.o.ready):
            following = Mux(slot.ends_cycle, 0, index + 1)
            m.d.sync += [self.o.valid.eq(0), slot.lit.eq(1), row.eq(slot.next_row)]
            m.d.sync += index.eq(following)
            with m.If(ends_pass):
                m.d.sync += visit_index.eq(following)
            with m.Elif(port.data.ends_visit):
                m.d.sync += index.eq(visit_index)
            with m.If(slot.ends_cycle & slot.lit & self.pause):
                m.d.sync += [slot.lit.eq(0), index.eq(index), row.eq(row)]
        return m
