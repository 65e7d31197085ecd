"""What the pins can never do, for any input, any stall and a reset at any time."""

import math
from dataclasses import replace

import pytest
from amaranth import Assert, Cat, ClockDomain, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ledloom import RAM, Controller, Plan, plan_wall
from ledloom.planner.schedule import Schedule, Slice
from tests.formal.prover import by_abc
from tests.walls import small_wall

pytestmark = pytest.mark.slow

OE_MIN_NS = {"SCT2026": 120, "SCT2027": 120, "STP16DPS05": 100, "DM13H": 50}
BLANK_NS = 200


def tiny_plan(chip, **keys):
    shape = {"panel__width": 1, "panel__height": 2, "panel__colours": "mono", "picture__bits": 2}
    rates = {
        "picture__refresh_hz": None,
        "picture__cycle_hz": 130_000 if chip == "STP16DPS05" else 320_000,
    }
    return plan_wall(small_wall(driver__chip=chip, **shape | rates | keys))


class Watched:
    """A controller whose inputs are all free, and whose two buffers read as 0 and as 1."""

    def __init__(self, plan):
        self.m, self.plan, self.writes = Module(), plan, Signal(2)
        buffers, writes = [], self.writes

        class Tagged(RAM):
            def __init__(self, **shape):
                super().__init__(**shape)
                buffers.append(self)

            def elaborate(self, platform):
                m, tag = Module(), buffers.index(self)
                m.d.comb += [self.r_data.eq(-tag), writes[tag].eq(self.w_en.any())]
                return m

        self.m.domains.sync = domain = ClockDomain()
        self.m.submodules.dut = self.dut = Controller(plan, ram=Tagged)
        self.reset = domain.rst
        members = self.dut.signature.flatten(self.dut)
        self.inputs = [
            domain.clk,
            self.reset,
            *(Value.cast(port) for _, kind, port in members if kind.flow == wiring.In),
        ]
        self.pins = pins = self.dut.pins
        self.lit, self.clocks = ~pins.oe_n, pins.clk == 0b10
        self.row_moves = pins.row != self.past(pins.row)

    def past(self, value):
        before = Signal.like(value, reset_less=True)
        self.m.d.sync += before.eq(value)
        return before

    def count(self, step, *, clear, most, init=0):
        count = Signal(range(most + 1), init=init, reset_less=True)
        self.m.d.sync += count.eq(Mux(clear, 0, count + (step & (count != most))))
        return count


def oe_pulse(w):
    least = math.ceil(OE_MIN_NS[w.plan.wall.driver.chip] / 40)
    length = w.count(1, clear=~w.lit, most=least)
    return ~w.lit & (length != 0), length == least


def row_change(w):
    least = BLANK_NS // 40
    dark, moved = (
        w.count(1, clear=w.lit, most=least, init=least),
        w.count(w.row_moves, clear=w.lit, most=1),
    )
    return w.lit & (moved | w.row_moves), (dark == least) & ~w.row_moves


def pulse_length(w):
    most = max(slot.lit_ticks for slot in w.plan.schedule.slots)
    length = w.count(1, clear=~w.lit, most=most)
    return length == most, ~w.lit


def pulses_on_a_row(w):
    """With ``pulse_length``, this bounds a row's light: one visit, and a slot that a reset left."""
    most = 1 + max(map(len, w.plan.schedule.passes))
    starts = w.lit & ~w.past(w.lit)
    pulses = w.count(starts, clear=w.row_moves | w.reset, most=most)
    return starts & (pulses != 0), pulses != most


def mode_switch(w):
    low = w.count(w.clocks, clear=w.clocks & ~w.lit, most=2)
    return w.clocks & ~w.lit & (low != 0), low != 1


def command(w):
    return w.pins.lat, (w.pins.clk == 0) & (~w.past(w.pins.clk[1]) | w.past(w.pins.lat))


def buffer_on_show(w):
    """What goes out is from a buffer that has not been written since it took over."""
    tag, shown, written = w.pins.sdi, Signal(reset_less=True), Signal(reset_less=True)
    # After a reset, the last ticks of the slot before are still on their way to the pins.
    settled = w.count(1, clear=w.reset, most=8) == 8
    is_showing = w.count(w.dut.picture_start, clear=~settled, most=1) & settled
    takes_over = w.clocks & (tag != shown) | w.dut.picture_start & ~is_showing
    with w.m.If(w.clocks):
        w.m.d.sync += shown.eq(tag)
    is_written = w.writes.bit_select(Mux(w.clocks, tag, shown), 1)
    w.m.d.sync += written.eq(is_written | written & ~takes_over)
    return is_showing & w.clocks & ~takes_over, ~written & ~is_written


def overlap(w):
    """For the cover: the other buffer is written while a picture goes out."""
    return w.lit & w.clocks & w.writes.any(), 1


def rules_for(chip):
    special = {"STP16DPS05": [mode_switch], "DM13H": [command]}.get(chip, [])
    return [oe_pulse, row_change, pulse_length, pulses_on_a_row, buffer_on_show, *special]


def proves(plan, rules, folder):
    """Each rule is a moment that matters, and what must then be true."""
    watched = Watched(plan)
    for matters, is_true in (rule(watched) for rule in rules):
        watched.m.d.sync += Assert(~matters | is_true)
    return by_abc(watched.m, watched.inputs, "pdr", folder)


@pytest.mark.parametrize("chip", OE_MIN_NS)
def test_rules(chip, tmp_path):
    for rule in rules_for(chip):
        assert proves(tiny_plan(chip), [rule], tmp_path), rule.__name__


@pytest.mark.parametrize("chip", OE_MIN_NS)
def test_every_moment_that_matters_is_covered(chip, tmp_path):
    """These covers are too deep for an SMT solver, so ABC refutes that no run has them all."""
    w = Watched(tiny_plan(chip))
    seen = [w.count(rule(w)[0], clear=0, most=1) for rule in (*rules_for(chip), overlap)]
    w.m.d.sync += Assert(~Cat(seen).all())
    assert not by_abc(w.m, w.inputs, "bmc3", tmp_path)


def test_rules_at_any_brightness(tmp_path):
    assert proves(
        tiny_plan("STP16DPS05", colour__brightness=255), [oe_pulse, mode_switch], tmp_path
    )


@pytest.mark.parametrize(
    ("chip", "rule", "lit_ticks", "timing"),
    [
        ("SCT2027", oe_pulse, 2, {}),
        ("STP16DPS05", mode_switch, 1, {}),
        ("SCT2027", row_change, 30, {"row_dark_ticks": 4, "row_lead_ticks": 2}),
        ("DM13H", command, 3, {"slot_min_ticks": 17, "lead_ticks": 0}),
    ],
)
def test_a_wrong_plan_is_refuted(chip, rule, lit_ticks, timing, tmp_path):
    plan = tiny_plan(chip)
    passes = [[Slice(1, 6), Slice(0, lit_ticks)]]
    schedule = Schedule.of(replace(plan.schedule.timing, **timing), 2, passes, plan.schedule.probe)
    assert not proves(Plan(plan.wall, schedule), [rule], tmp_path)
