"""What the pins can never do, for any input, any stall and a reset at any time."""

from dataclasses import replace

import pytest
from amaranth import Assert

from ledloom.planner.schedule import Schedule, Slice
from tests.formal.prover import by_abc
from tests.formal.watched import (
    OE_MIN_NS,
    Watched,
    command,
    mode_switch,
    oe_pulse,
    pulse_length,
    pulses_across_a_reset,
    pulses_on_a_row,
    rest_after_a_reset,
    row_change,
    tiny_plan,
)

pytestmark = pytest.mark.long

ACROSS_A_RESET = dict.fromkeys(("SCT2027", "DM13H"), (pulses_across_a_reset, rest_after_a_reset))
ROOMY = {"picture__cycle_hz": 150_000}

FEATURES = {
    "dimmed": ("STP16DPS05", {"colour__brightness": 255}),
    "dither and sync, with OE active high": (
        "SCT2027",
        {"colour__effective_bits": 3, "sync__source": "pin", "sync__hz": 120_000}
        | {"panel__oe_active": "high", "panel__data_active": "low"},
    ),
    "shift-register rows": ("SCT2027", {"panel__row_driver": "shift", **ROOMY}),
    "ab rows": ("SCT2027", {"panel__row_driver": "ab", **ROOMY}),
    "SCT2027 full scans": ("SCT2027", {"detection__mode": "full"}),
}


def rules_for(chip):
    special = {"STP16DPS05": [mode_switch], "DM13H": [command]}.get(chip, [])
    return [oe_pulse, row_change, pulse_length, pulses_on_a_row, *special]


@pytest.mark.parametrize("chip", OE_MIN_NS)
def test_rules(chip, tmp_path):
    for rule in (*rules_for(chip), *ACROSS_A_RESET.get(chip, ())):
        assert Watched(tiny_plan(chip)).proves([rule], tmp_path), rule.__name__


@pytest.mark.parametrize(("chip", "keys"), FEATURES.values(), ids=FEATURES)
def test_rules_with_features(chip, keys, tmp_path):
    for rule in rules_for(chip):
        assert Watched(tiny_plan(chip, **keys)).proves([rule], tmp_path), rule.__name__


@pytest.mark.parametrize(
    ("chip", "keys", "rules"),
    [
        ("STP16DPS05", {"detection__mode": "full"}, [mode_switch, row_change]),
        ("DM13H", {"detection__mode": "full"}, [command, oe_pulse]),
        (
            "SCT2027",
            {"detection__mode": "live", "picture__bits": 1, "picture__cycle_hz": 200_000},
            [oe_pulse, row_change, pulse_length],
        ),
    ],
)
def test_some_rules_with_other_scans(chip, keys, rules, tmp_path):
    """PDR takes too long for CI over the rest."""
    for rule in rules:
        assert Watched(tiny_plan(chip, **keys)).proves([rule], tmp_path), rule.__name__


@pytest.mark.parametrize("chip", OE_MIN_NS)
def test_every_moment_that_matters_is_covered(chip, tmp_path):
    """These covers are too deep for an SMT solver, so ABC refutes that no run reaches each."""
    for rule in (*rules_for(chip), *ACROSS_A_RESET.get(chip, ())):
        w = Watched(tiny_plan(chip))
        w.m.d.sync += Assert(~rule(w)[0])
        assert not by_abc(w.m, w.inputs, "bmc3 -F 300", tmp_path), rule.__name__


@pytest.mark.parametrize(
    ("chip", "rule", "lit_ticks", "timing"),
    [
        ("SCT2027", oe_pulse, [6, 2], {}),
        ("STP16DPS05", mode_switch, [6, 1], {}),
        ("SCT2027", row_change, [6, 30], {"row_dark_ticks": 4, "row_lead_ticks": 2}),
        ("DM13H", command, [6, 3], {"slot_min_ticks": 17, "lead_ticks": 0}),
        ("SCT2027", pulse_length, [19, 9], {}),
        ("SCT2027", pulses_on_a_row, [6, 3, 3, 3], {}),
        ("SCT2027", pulses_across_a_reset, [6, 3, 3], {}),
        ("SCT2027", rest_after_a_reset, [3, 3], {"slot_min_ticks": 10, "shift_ticks": 8}),
    ],
)
def test_a_wrong_design_is_refuted(chip, rule, lit_ticks, timing, tmp_path):
    plan = tiny_plan(chip)
    passes = [[Slice(int(n == 0), ticks) for n, ticks in enumerate(lit_ticks)]]
    schedule = Schedule.of(replace(plan.schedule.timing, **timing), 2, passes, plan.schedule.probe)
    watched = Watched(plan, built_from=replace(plan, schedule=schedule))
    assert not watched.proves([rule], tmp_path, "bmc3 -F 200")
