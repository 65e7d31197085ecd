"""A controller whose inputs are all free, and the rules that its pins must keep."""

import math
import sys
from contextlib import nullcontext
from dataclasses import replace
from unittest import mock

from amaranth import Assert, Cat, ClockDomain, Fragment, Module, Mux, Signal, Value
from amaranth.lib import wiring

from ledloom import RAM, Controller, plan_wall
from ledloom.hdl.scanout import way_out
from ledloom.hdl.top import core, maintenance
from ledloom.planner.sequences import WallSequences, sequences_for
from tests.formal.prover import by_abc
from tests.walls import small_wall

OE_MIN_NS = {"SCT2026": 120, "SCT2027": 120, "STP16DPS05": 100, "DM13H": 50}
BLANK_NS = 200


def tiny_plan(chip, **keys):
    """One chip, two rows and two bits, in as short a cycle as will plan."""
    shape = {"panel__width": 1, "panel__height": 2, "panel__colours": "mono", "picture__bits": 2}
    cycle_hz = 130_000 if chip == "STP16DPS05" else 320_000
    rates = {"picture__refresh_hz": None, "picture__cycle_hz": cycle_hz}
    return plan_wall(small_wall(driver__chip=chip, **shape | rates | keys))


def _shortened_scripts(sequences, scripts=WallSequences.scripts):
    """PDR is slow to count and to learn a long table, so it gets less of each script.

    That is one probe in place of three, no alignment, and dark steps of three ticks at most. A
    shorter dark step only makes the rules harder to keep.
    """
    module = sys.modules[type(sequences.chip).__module__]
    with (
        mock.patch.object(module, "PROBES", 1),
        mock.patch.object(WallSequences, "alignment", lambda _: None),
    ):
        return [
            [step if step.oe else replace(step, ticks=min(step.ticks, 3)) for step in script]
            for script in scripts(sequences)
        ]


class Monitor:
    """A design with a free reset, and the registers that remember what it did."""

    def __init__(self):
        self.m = Module()
        self.m.domains.sync = domain = ClockDomain()
        self.reset, self.inputs = domain.rst, [domain.clk, domain.rst]

    def add(self, dut):
        self.dut, self.m.submodules.dut = dut, Fragment.get(dut, None)
        members = dut.signature.flatten(dut)
        ports = (Value.cast(port) for _, kind, port in members if kind.flow == wiring.In)
        self.inputs += [port for port in ports if isinstance(port, Signal)]

    def free(self, width):
        self.inputs.append(value := Signal(width))
        return value

    def past(self, value):
        before = Signal.like(value, reset_less=True)
        self.m.d.sync += before.eq(value)
        return before

    def count(self, step, *, clear, most, init=0):
        count = Signal(range(most + 1), init=init, reset_less=True)
        self.m.d.sync += count.eq(Mux(clear, 0, count + (step & (count != most))))
        return count

    def proves(self, rules, folder, engine="pdr"):
        """Each rule is a moment that matters, and what must then be true."""
        for matters, is_true in (rule(self) for rule in rules):
            self.m.d.sync += Assert(~matters | is_true)
        return by_abc(self.m, self.inputs, engine, folder)


class Watched(Monitor):
    """A controller in which the store, the scanner and the frame lock are free inputs as well.

    So the store may be late, the scanner may ask for any script on any row and for any live probe,
    and the lock may hold the picture, all at any time. That covers whatever the real ones do.

    The rules come from ``plan``. A design that is meant to break them is ``built_from`` another.
    With a ``ram``, the store is the real one.
    """

    def __init__(self, plan, *, built_from=None, ram=None):
        super().__init__()
        self.plan, self.in_script, panel = plan, Signal(), plan.wall.panel
        with (
            self._replace(maintenance, "Scanner", self._scan_freely),
            self._replace(way_out, "FrameLock", lambda lock: self._drive(lock.hold, lock.locked)),
            mock.patch.object(WallSequences, "scripts", _shortened_scripts),
            mock.patch.object(WallSequences, "number", lambda *_: 0),
            nullcontext() if ram else self._replace(core, "OnChipStore", self._store_freely),
        ):
            self.add(Controller(built_from or plan, ram=ram or RAM))
        self.pins = self.dut.pins
        self.lit = self.pins.oe_n == (panel.oe_active == "high")
        self.data = self.pins.sdi == (panel.data_active == "high")
        self.clocks = self.pins.clk == 0b10
        self.row_moves = self.pins.row != self.past(self.pins.row)

    @staticmethod
    def _replace(module, name, statements):
        """Keeps a component's ports, and gives it ``statements(component)`` for its logic."""

        class Replaced(getattr(module, name)):
            def elaborate(self, platform):
                m = Module()
                m.d.comb += statements(self)
                return m

        return mock.patch.object(module, name, Replaced)

    def _drive(self, *ports):
        return Cat(ports).eq(self.free(len(Cat(ports))))

    def _store_freely(self, store):
        return self._drive(store.read.has_picture, store.read.words.valid)

    def _scan_freely(self, scanner):
        sequences, request, probe = sequences_for(self.plan.wall), scanner.requests, scanner.probe
        script, check = self.free(4), self.free(4)
        return [
            self._drive(request.valid, request.payload.row, scanner.hold, probe.en, probe.row),
            request.payload.script.eq(Mux(script < len(sequences.scripts()), script, 0)),
            probe.check.eq(Mux(check < len(sequences.checks()), check, 0)),
            self.in_script.eq(scanner.playing),
        ]


def tagged_ram(writes, *, crossed=False):
    """Two buffers that read as 0 and as 1, and show on ``writes`` when they are written.

    ``crossed`` is the mistake of a write that also lands in the other buffer.
    """
    buffers = []

    class Tagged(RAM):
        def __init__(self, **shape):
            super().__init__(**shape)
            buffers.append(self)

        def elaborate(self, platform):
            m, tag = Module(), buffers.index(self)
            is_written = Cat(each.w_en for each in (buffers if crossed else [self])).any()
            m.d.comb += [self.r_data.eq(-tag), writes[tag].eq(is_written)]
            return m

    return Tagged


def oe_pulse(w):
    least = math.ceil(OE_MIN_NS[w.plan.wall.driver.chip] / 40)
    length = w.count(1, clear=~w.lit, most=least)
    return ~w.lit & (length != 0), length == least


def row_change(w):
    least = BLANK_NS // 40
    dark = w.count(1, clear=w.lit, most=least, init=least)
    moved = w.count(w.row_moves, clear=w.lit, most=1)
    return w.lit & (moved | w.row_moves), (dark == least) & ~w.row_moves


def pulse_length(w):
    most = max(slot.lit_ticks for slot in w.plan.schedule.slots)
    length = w.count(1, clear=~w.lit | w.in_script, most=most)
    return length == most, ~w.lit


def _pulse_starts(w):
    return w.lit & ~w.past(w.lit) & ~w.in_script


def pulses_on_a_row(w):
    """With ``pulse_length``, this bounds a row's light: one visit, and a slot that a reset left."""
    most = 1 + max(map(len, w.plan.schedule.passes))
    starts = _pulse_starts(w)
    pulses = w.count(starts, clear=w.row_moves | w.reset, most=most)
    return starts & (pulses != 0), pulses != most


def pulses_across_a_reset(w):
    """A reset starts a cycle afresh, so the row that it falls on may get two visits at most."""
    most = 2 * max(map(len, w.plan.schedule.passes))
    starts, resets_start = _pulse_starts(w), w.reset & ~w.past(w.reset)
    pulses = w.count(starts, clear=w.row_moves, most=most)
    resets = w.count(resets_start, clear=w.row_moves & ~resets_start, most=2)
    return starts & (resets == 1) & (pulses != 0), pulses != most


def rest_after_a_reset(w):
    """However often resets come, each lets one more pulse start at most, before a dark shift."""
    shift, starts = w.plan.geometry.positions, _pulse_starts(w)
    dark = w.count(1, clear=w.lit, most=shift)
    is_owed = w.count(w.reset, clear=dark == shift, most=1)
    pulses = w.count(starts, clear=~is_owed, most=1)
    return starts & is_owed & (dark != shift), pulses == 0


def mode_switch(w):
    """A script may switch modes on purpose, but only with three clocks that are all its own."""
    low = w.count(w.clocks, clear=w.clocks & ~w.lit, most=2)
    scripted = w.count(w.clocks, clear=~w.in_script, most=2)
    return w.clocks & ~w.lit & (low != 0) & ~(w.in_script & (scripted == 2)), low != 1


def command(w):
    is_clear = (w.pins.clk == 0) & (~w.past(w.pins.clk[1]) | w.past(w.pins.lat))
    return w.pins.lat & ~w.in_script, is_clear
