"""Plays slots on the pins."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..planner import Plan
from .frame_store import READ_LATENCY, read_signature
from .pins import pins_signature
from .pipeline import delay
from .playlist import slot_layout


class Sequencer(wiring.Component):
    """Times each slot as :class:`SlotTiming` draws it.

    Its registers ignore reset. The slot under way runs to its end and no other follows, so a
    reset never leaves the chips with a runt pulse.

    Members
    -------
    slots : In(stream.Signature(slot_layout(plan.schedule)))
    read : Out(read_signature(plan.wall))
    pins : Out(pins_signature(plan))
    cycle_start, picture_start : Out(1)
        As those of :class:`Controller`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        read = read_signature(plan.wall)
        super().__init__(
            {
                "slots": In(stream.Signature(slot_layout(plan.schedule))),
                "read": Out(read),
                "pins": Out(pins_signature(plan)),
                "cycle_start": Out(1),
                "picture_start": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing, offered = self._plan.schedule.timing, self.slots.payload

        slot = Signal.like(offered, reset_less=True)
        ticks_left = Signal.like(offered.last_tick, reset_less=True)
        position = Signal.like(self.read.position, reset_less=True)
        row = Signal.like(self.pins.row, reset_less=True)
        busy, starting, shifting, lit, lat, cycle_start = (
            Signal(name=name, reset_less=True)
            for name in ("busy", "starting", "shifting", "lit", "lat", "cycle_start")
        )

        m.d.sync += [starting.eq(0), cycle_start.eq(0)]
        with m.If(busy):
            m.d.sync += [ticks_left.eq(ticks_left - 1), busy.eq(ticks_left != 1)]
        with m.If(shifting):
            m.d.sync += [position.eq(position + 1), shifting.eq(position != timing.shift_ticks - 1)]

        # The second term ends a long pulse early after a reset, once it is surely long enough.
        with m.If((ticks_left == slot.dark_ticks) | (~shifting & ~self.read.has_picture)):
            m.d.sync += lit.eq(0)
        with m.If(ticks_left == timing.lead_ticks):
            m.d.sync += lat.eq(0)
        with m.If(ticks_left == timing.lead_ticks + timing.latch_ticks):
            m.d.sync += lat.eq(1)
        with m.If(ticks_left == timing.row_lead_ticks):
            m.d.sync += row.eq(slot.next_row)

        picture_is_new = Signal()
        with m.If(self.read.swapped):
            m.d.sync += picture_is_new.eq(1)
        with m.Elif(cycle_start):
            m.d.sync += picture_is_new.eq(0)

        m.d.comb += self.slots.ready.eq(~busy)
        with m.If(self.slots.valid & self.slots.ready):
            m.d.sync += [
                slot.eq(offered),
                ticks_left.eq(offered.last_tick),
                position.eq(0),
                busy.eq(1),
                starting.eq(1),
                shifting.eq(1),
                lit.eq(offered.lit),
                cycle_start.eq(slot.ends_cycle & offered.lit),
            ]

        m.d.comb += [
            self.read.en.eq(shifting),
            self.read.plane.eq(slot.next_plane),
            self.read.row.eq(slot.next_row),
            self.read.position.eq(position),
            self.read.may_swap.eq(starting & slot.ends_cycle),
            self.pins.sdi.eq(self.read.data),
            self.pins.clk[1].eq(delay(m, shifting, READ_LATENCY)),
            self.pins.lat.eq(delay(m, lat, READ_LATENCY)),
            self.pins.oe_n.eq(~delay(m, lit, READ_LATENCY)),
            self.pins.row.eq(delay(m, row, READ_LATENCY)),
            self.cycle_start.eq(delay(m, cycle_start, READ_LATENCY)),
            self.picture_start.eq(delay(m, cycle_start & picture_is_new, READ_LATENCY)),
        ]
        return m
