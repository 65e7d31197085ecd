"""Whole walls: the controller against the models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from PIL import Image
from skimage import data as photographs

from ledloom import Plan, plan_wall
from ledloom.planner.schedule import Schedule, Slice
from ledloom_host.pictures import fit_to_wall
from ledloom_sim import simulate
from tests.walls import (
    REFERENCE_WALLS,
    expected_codes,
    noise,
    plan_near,
    random_walls,
    reference_wall,
    small_wall,
)


def assert_verified(plan, levels, backend):
    result = simulate(plan, levels, backend=backend)
    assert result.violations == []
    bits, code_bits = plan.wall.picture.bits, plan.wall.code_bits
    codes = expected_codes(plan.wall.changed({"picture.bits": code_bits}), levels)
    assert np.abs(result.light - codes / (2**code_bits - 1)).max() < 1 / (2**bits - 1)
    assert result.failures == {}
    # The planner and the measurement each have a formula of their own for banding.
    for figure in ("cycle_hz", "refresh_hz", "light_duty", "banding"):
        assert getattr(result.figures, figure) == pytest.approx(
            getattr(plan, figure), rel=0.01, abs=1e-4
        )


def nearly_black(wall):
    """Most chips have nothing to show in most planes."""
    return np.where(noise(wall, 1) < 8, noise(wall, 2) % 12, 0).astype(np.uint8)


def photograph(wall):
    return fit_to_wall(Image.fromarray(photographs.astronaut()), wall, "cover")


@pytest.mark.parametrize("name", REFERENCE_WALLS)
def test_reference_wall(name, compiled):
    wall = reference_wall(name)
    pictures = np.array([picture(wall) for picture in (photograph, noise, nearly_black)])
    assert_verified(plan_wall(wall), pictures, compiled)


@pytest.mark.parametrize("keys", [{"picture__bits": 2}, {"picture__schedule": "classic"}])
def test_plan_counts_the_light_that_a_live_probe_borrows(keys):
    """An SCT2027's probe shows the plane before for a moment, and that is one more pulse."""
    rates = {"picture__refresh_hz": None, "picture__cycle_hz": 25_000}
    wall = small_wall(detection__mode="live", panel__scan=1, panel__height=1, **rates | keys)
    assert_verified(plan_wall(wall), noise(wall), "amaranth")


def test_smallest_wall():
    wall = small_wall(panel__width=1, panel__height=1, panel__scan=1, picture__bits=1)
    assert_verified(plan_near(wall), noise(wall), "amaranth")


@pytest.mark.long
@pytest.mark.timeout(3600)
@settings(max_examples=20)
@given(wall=random_walls(side=70, scan=64, bits=16, dither=2))
def test_random_full_size_wall(wall, compiled):
    assert_verified(plan_near(wall), noise(wall), compiled)


@pytest.mark.parametrize("chip", ["DM13H", "MBI5024"])
def test_latch_keeps_its_distance_when_the_shift_fills_its_slot(chip):
    wall = small_wall(driver__chip=chip, panel__width=64, picture__refresh_hz=None)
    plan = plan_wall(wall.changed({"picture.cycle_hz": 30_000}))
    assert min(slot.ticks for slot in plan.schedule.slots) == plan.schedule.timing.slot_min_ticks
    assert_verified(plan, noise(wall), "amaranth")


def test_slow_stp16dps05_never_sees_oe_low_for_one_clock_alone():
    keys = {"driver__clock_mhz": 2, "picture__refresh_hz": None, "picture__cycle_hz": 10_000}
    plan = plan_near(small_wall(driver__chip="STP16DPS05", picture__bits=6, **keys))
    assert plan.schedule.timing.lit_min_ticks == 2
    assert_verified(plan, noise(plan.wall), "amaranth")


def with_timing(plan, **changes):
    """``plan`` as a planner with a mistake in it would have made it."""
    timing, rows = replace(plan.schedule.timing, **changes), plan.schedule.rows
    passes = [[Slice(*slot[:2]) for slot in visit] for visit in plan.schedule.passes]
    return Plan(plan.wall, Schedule.of(timing, rows, passes, plan.schedule.probe))


def test_sleeping_chips_lose_light_unless_the_plan_waits():
    """Every output has an LED, or the noise that the others power up with keeps a chip awake."""
    rates = {"picture__refresh_hz": None, "picture__cycle_hz": 20_000}
    wall = small_wall(driver__chip="STP16DPS05", panel__width=16, **rates)
    levels = np.full_like(noise(wall), 5 * 17)
    assert_verified(plan_wall(wall), levels, "amaranth")
    result = simulate(with_timing(plan_wall(wall), lead_ticks=0), levels, backend="amaranth")
    assert result.error_lsb > 1
    assert not result.passed


def test_broken_rule_fails_the_simulation():
    wall = small_wall(panel__row_blank_ns=1000)
    result = simulate(
        with_timing(plan_wall(wall), row_dark_ticks=15, row_lead_ticks=4),
        noise(wall),
        backend="amaranth",
    )
    assert set(result.violation_counts) == {"row blank"}
    assert not result.passed
