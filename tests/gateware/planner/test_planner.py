import functools
import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from ledloom import PlanError, plan_wall
from ledloom.planner.bound import light_bound
from ledloom.planner.schedule import DITHER_PLANE
from tests.walls import REFERENCE_WALLS, random_walls, reference_wall, small_wall

# From the datasheets: the least OE pulse, and by how much light outlasts it at the wall's supply.
OE_MIN_NS = {"SCT2026": 120, "SCT2027": 120, "STP16DPS05": 100, "DM13H": 50}
STRETCH_NS = {"sign": 0, "panel": 80 - 60, "scoreboard": 29.5 - 9.25, "roadside": 1, "tile": 0}


@functools.cache
def reference_plan(name):
    return plan_wall(reference_wall(name))


def refusal(wall):
    with pytest.raises(PlanError) as raised:
        plan_wall(wall)
    plan_wall(raised.value.nearest)
    return raised.value


@pytest.mark.parametrize("name", REFERENCE_WALLS)
def test_planes_are_binary_in_light(name):
    plan = reference_plan(name)
    light = Counter()
    for slot in plan.schedule.slots:
        light[slot.plane] += slot.lit_ticks * 1000 / plan.clock_mhz + STRETCH_NS[name]
    lsb = sum(light.values()) / (2 ** len(light) - 1)
    assert len(light) == plan.wall.picture.bits
    for plane, total in light.items():
        assert total / lsb == pytest.approx(2**plane, abs=0.25)
        assert total > sum(light[lower] for lower in range(plane))


@pytest.mark.parametrize(
    ("name", "refresh_hz", "light_duty", "banding"),
    [
        ("sign", 15_360, 0.97, 0.03),
        ("panel", 3840, 0.85, 0.15),
        ("scoreboard", 3840, 0.87, 0.20),
        ("roadside", 7680, 0.95, 0.08),
        ("tile", 1920, 0.85, 0.28),
    ],
)
def test_quality_floors(name, refresh_hz, light_duty, banding):
    plan = reference_plan(name)
    assert plan.refresh_hz >= refresh_hz and plan.cycle_hz >= 60
    assert plan.light_duty >= light_duty
    assert plan.banding <= banding


def test_heavy_planes_are_spread_through_the_cycle():
    passes = reference_plan("panel").schedule.passes
    for plane, every in [(10, 1), (9, 2), (8, 4), (7, 8)]:
        shown = [n for n, visit in enumerate(passes) if plane in {slot.plane for slot in visit}]
        gaps = [b - a for a, b in zip(shown, [*shown[1:], shown[0] + len(passes)], strict=True)]
        assert max(gaps) <= 1.5 * every + 1


def test_classic_shows_each_plane_once():
    plan = plan_wall(reference_wall("tile", picture__schedule="classic", picture__refresh_hz=110))
    [visit] = plan.schedule.passes
    # The SCT2027's least OE pulse, 120 ns, is three ticks.
    assert [(slot.plane, slot.lit_ticks) for slot in visit] == [
        (plane, 3 * 2**plane) for plane in range(10, -1, -1)
    ]
    # No controller can leave a plane before it has been shown and the next 128 bits are in.
    best_hz = 25e6 / 32 / sum(max(slot.lit_ticks, 128) for slot in visit)
    assert 0.99 * best_hz < plan.refresh_hz == plan.cycle_hz <= best_hz


def test_less_refresh_keeps_more_light():
    duties = [
        plan_wall(
            reference_wall("panel", picture__refresh_hz=hz, picture__stagger=False)
        ).light_duty
        for hz in (120, 480, 1920, 3840, 5500)
    ]
    assert duties == sorted(duties, reverse=True)


@pytest.mark.parametrize("name", REFERENCE_WALLS)
def test_refresh_left_out_is_fit_for_a_camera(name):
    plan = plan_wall(reference_wall(name, picture__refresh_hz=None))
    assert plan.refresh_hz >= 1920
    assert plan.light_duty >= 0.85


@pytest.mark.parametrize(
    ("chip", "vdd", "corner", "width", "limit_mhz", "reason"),
    [
        ("STP16DPS05", 5, "worst", 32, 28.5, "25 ns from CLK to SDO"),
        ("STP16DPS05", 3.3, "worst", 32, 20.8, "38 ns from CLK to SDO"),
        ("STP16DPS05", 4, "worst", 32, 20.8, "38 ns from CLK to SDO"),
        ("STP16DPS05", 5, "typical", 32, 30, "rated clock"),
        ("STP16DPS05", 3.3, "worst", 16, 30, "rated clock"),
        ("DM13H", 5, "worst", 32, 25, "rated clock in cascade"),
        ("DM13H", 3.3, "worst", 16, 30, "rated clock"),
        ("SCT2026", 5, "typical", 16, 25, "rated clock"),
        ("SCT2027", 3.3, "worst", 32, 25, "rated clock"),
    ],
)
def test_clock_limit(chip, vdd, corner, width, limit_mhz, reason):
    wall = small_wall(
        driver__chip=chip,
        driver__vdd=vdd,
        driver__corner=corner,
        driver__clock_mhz=limit_mhz + 0.1,
        panel__width=width,
        picture__refresh_hz=None,
        picture__cycle_hz=60,
    )
    error = refusal(wall)
    assert (error.key, error.changes) == ("driver.clock_mhz", {"driver.clock_mhz": limit_mhz})
    assert reason in error.problem


def test_supply_is_refused():
    error = refusal(reference_wall("panel", driver__vdd=3.3))
    assert (error.key, error.changes) == ("driver.vdd", {"driver.vdd": 4.5})


def test_depth_is_refused():
    # 4095 LSBs of 140 ns on 32 rows take 18 ms.
    error = refusal(reference_wall("panel", picture__bits=14))
    assert (error.key, error.changes) == ("picture.bits", {"picture.bits": 11})


def test_refresh_is_refused_at_two_shifts_a_visit():
    error = refusal(reference_wall("panel", picture__refresh_hz=7680))
    [(key, highest_hz)] = error.changes.items()
    # Each of 32 rows needs the top plane and one other, and a plane is 64 clocks.
    assert key == "picture.refresh_hz" and 0.97 < highest_hz / (25e6 / 32 / 128) <= 1
    refusal(error.nearest.changed({key: highest_hz + 1}))


def test_one_refusal_cures_every_limit():
    wall = reference_wall(
        "panel", driver__vdd=3, driver__clock_mhz=40, picture__bits=16, picture__refresh_hz=1e5
    )
    assert len(refusal(wall).changes) == 4


def test_clock_too_slow_for_one_plane():
    assert refusal(reference_wall("tile", driver__clock_mhz=0.1)).changes["driver.clock_mhz"] == 25


def test_rate_of_a_whole_number_of_ticks_loses_none_to_rounding():
    wall = small_wall(panel__height=15, panel__scan=15, picture__bits=1, picture__cycle_hz=60)
    plan = plan_wall(wall.changed({"picture.refresh_hz": 25e6 / (15 * 1490)}))
    assert plan.schedule.longest_pass_ticks == 15 * 1490
    assert plan.light_duty <= light_bound(plan.wall, plan.refresh_hz) + 1e-9


@settings(max_examples=150)
@given(random_walls(side=200, scan=64, bits=16))
def test_any_wall_is_planned_as_asked_or_has_a_nearest(wall):
    try:
        plan = plan_wall(wall)
    except PlanError as error:
        plan = plan_wall(error.nearest)
    wall, picture, slots = plan.wall, plan.wall.picture, plan.schedule.slots
    if wall.sync:
        assert plan.cycle_hz == pytest.approx(wall.sync.hz)
    else:
        assert plan.cycle_hz >= picture.cycle_hz
    # The planner meets the refresh within a cycle; a locked wall's wait for its sync can spoil it.
    running_free = replace(plan, wall=wall.changed({"sync.hz": 1e6})) if wall.sync else plan
    assert running_free.refresh_hz >= (picture.refresh_hz or 0) - 1e-9
    dither_planes = {DITHER_PLANE} if wall.dither_bits else set()
    assert {slot.plane for slot in slots} == set(range(picture.bits)) | dither_planes
    shortest_ns = min(slot.lit_ticks for slot in slots) * 1000 / plan.clock_mhz
    least_ns = wall.custom_chip.oe_pulse_ns if wall.custom_chip else OE_MIN_NS[wall.chip.family]
    assert shortest_ns >= least_ns - 1e-6
    assert plan.light_duty <= light_bound(plan.wall, plan.refresh_hz) + 1e-9
    assert min(slot.ticks for slot in slots) > plan.geometry.positions


def test_locked_wall_counts_its_wait_for_the_sync():
    keys = {"driver__chip": "SCT2027", "detection__mode": "full", "sync__source": "pin"}
    plan = plan_wall(reference_wall("panel", picture__refresh_hz=1920, **keys))
    # One period of the sync, tick by tick: the plane that each row is lit with, or -1.
    lit, tick = np.full((32, round(25e6 / 60)), -1, np.int8), 0
    for visit in plan.schedule.passes:
        for row, slot in itertools.product(range(32), visit):
            lit[row, tick : tick + slot.lit_ticks] = slot.plane
            tick += slot.ticks
    assert tick < lit.shape[1]
    longest_gap = banding = 0
    for row in lit == 10:
        twice = np.tile(row, 2)
        longest_gap = max(longest_gap, np.diff(np.flatnonzero(twice[1:] > twice[:-1])).max())
        total = twice.cumsum()
        caught = total[50_000:][: len(row)] - total[: len(row)]  # 2 ms from each start
        banding = max(banding, np.ptp(caught) / caught.mean())
    assert plan.cycle_hz == pytest.approx(60)
    assert 1920 <= plan.refresh_hz == pytest.approx(25e6 / longest_gap, rel=1e-4)
    assert plan.light_duty == pytest.approx((lit >= 0).any(axis=0).mean(), rel=1e-4)
    assert plan.banding == pytest.approx(banding, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"driver__clock_mhz": 0.1, "detection__mode": "full"}, "driver.clock_mhz"),
        ({"sync__hz": 20_000, "detection__mode": "full"}, "detection.mode"),
        ({"sync__hz": 1e6}, "sync.hz"),
    ],
)
def test_pause_longer_than_the_sync_period_is_refused(keys, cure):
    error = refusal(reference_wall("tile", sync__source="pin", **keys))
    assert error.key == "sync.hz" and cure in error.changes
    assert "between two grey cycles" in error.problem


def test_sync_too_fast_for_one_plane_is_refused():
    error = refusal(reference_wall("tile", sync__source="pin", sync__hz=20_000))
    assert error.changes["sync.hz"] < 25e6 / (32 * 128)
