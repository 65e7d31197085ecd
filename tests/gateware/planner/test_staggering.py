import functools

import numpy as np
import pytest

from ledloom import plan_wall
from ledloom.description.sdram import SDRAM
from ledloom.planner.phases import phase_table
from ledloom_sim import simulate
from tests.walls import expected_codes, noise, reference_wall, small_wall


@functools.cache
def plans(name, **keys):
    """Staggered, and not."""
    return [plan_wall(reference_wall(name, picture__stagger=on, **keys)) for on in (True, False)]


@pytest.mark.parametrize(
    ("name", "grain", "bands", "light_duty"),
    [
        ("sign", 4.5, 1.8, 0.97),
        ("panel", 19, 5.8, 0.85),
        ("scoreboard", 18.5, 5.4, 0.87),
        ("roadside", 8, 2.4, 0.95),
        ("tile", 30, 10, 0.85),
    ],
)
def test_floors(name, grain, bands, light_duty):
    plan, plain = plans(name)
    assert plan.grain <= grain and plan.bands <= bands
    assert plan.light_duty >= max(light_duty, plain.light_duty - 0.05)
    assert plan.refresh_hz >= plan.wall.picture.refresh_hz and plan.cycle_hz >= 60
    assert plain.grain == pytest.approx(plain.bands) and not plain.schedule.rotas


@pytest.mark.parametrize("keys", [{}, {"detection__mode": "live"}])
def test_every_phase_gives_each_plane_the_same_light(keys):
    schedule = plans("roadside", **keys)[0].schedule
    wanted = list(schedule.plane_light_ticks.values())
    for phase in range(255):
        planes = schedule.planes_shown([phase] * len(schedule.rotas))
        assert np.bincount(planes, schedule.table.light) == pytest.approx(wanted)
    assert (planes != schedule.table.plane).any()


def test_wall_that_cannot_afford_to_stagger_falls_back():
    wall = small_wall(picture__bits=5, picture__refresh_hz=None, picture__cycle_hz=25_000)
    assert plan_wall(wall).schedule == plan_wall(wall.changed({"picture.stagger": False})).schedule


def test_sdram_with_four_columns_halves_the_bands():
    sdram = SDRAM("M12L64322A", clock_mhz=75)
    plan, plain = (
        plan_wall(reference_wall("card", picture__stagger=on), sdram=sdram) for on in (True, False)
    )
    assert plan.store.columns == 4
    assert plan.bands < plain.bands / 2


def test_phases_are_even_along_a_line_and_follow_no_rule_down_the_wall():
    phases = phase_table(reference_wall("panel"), None, 63)
    for first in range(48):
        quarters = (phases[:, first : first + 16, np.newaxis] // 16 == range(4)).sum(axis=1)
        assert quarters.min() >= 2 and quarters.max() <= 6
    # A diagonal is a peak in the spectrum. A linear phase would have all its power in one.
    power = np.abs(np.fft.fft2(np.exp(2j * np.pi * phases / 63))) ** 2
    assert power.max() < 0.04 * power.sum()


def test_darkest_grey_counts_dither():
    plan = plan_wall(reference_wall("panel", picture__bits=8, colour__effective_bits=16))
    # Level 1 is code 20 of 65,535. Its heaviest bit is a sixteenth of the LSB.
    assert plan.darkest_hz == pytest.approx(plan.cycle_hz / 16)
    assert plans("panel")[0].darkest_hz == pytest.approx(plans("panel")[0].cycle_hz)


def test_grain_of_a_wall_as_narrow_as_its_dither_is_long(compiled):
    """Each LED must be sampled in every cycle of the dither."""
    panel = {"width": 4, "colours": "rg", "wiring": "zigzag", "bands": 1, "block": 4}
    panel |= {"row_driver": "ac", "row_blank_ns": 90, "reversed_lines": "both"}
    picture = {"bits": 3, "gamma": "srgb", "stagger": False, "cycle_hz": 931, "refresh_hz": 1862}
    keys = {f"panel__{key}": value for key, value in panel.items()}
    keys |= {f"picture__{key}": value for key, value in picture.items()}
    wall = small_wall(driver__chip="DM13H", driver__clock_mhz=2, colour__effective_bits=5, **keys)
    plan = plan_wall(wall)
    at_the_pins = simulate(plan, noise(wall), backend=compiled).figures.grain
    assert plan.grain == pytest.approx(at_the_pins, rel=0.02)


def test_prediction_is_that_of_the_definition():
    """Tick by tick, for every start time of a static line of 16 LEDs."""
    shape = {"panel__width": 16, "panel__height": 1, "panel__scan": 1, "panel__colours": "mono"}
    rates = {"picture__refresh_hz": None, "picture__cycle_hz": 170, "driver__clock_mhz": 0.64}
    plan = plan_wall(small_wall(picture__bits=7, picture__gamma="srgb", **shape, **rates))
    schedule, codes = plan.schedule, expected_codes(plan.wall, np.arange(1, 256))
    assert schedule.rotas
    phases = [phase_table(plan.wall, None, 2 ** len(rota) - 1)[0] for rota in schedule.rotas]
    planes = np.array([schedule.planes_shown(led) for led in zip(*phases, strict=True)])
    slots = [np.arange(slot.ticks) < slot.lit_ticks for slot in schedule.slots]
    planes, lit = np.repeat(planes, list(map(len, slots)), axis=1), np.concatenate(slots)

    def srgb(light):
        return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)

    grain, bands = [], []
    for code, count in zip(*np.unique(codes, return_counts=True), strict=True):
        light = (code >> planes & 1) * lit
        total, steady = np.tile(light, 3).cumsum(axis=1), srgb(light.mean() / lit.mean())
        for ticks in (800, 1280, 2000):
            caught = (total[:, ticks:] - total[:, :-ticks])[:, : len(lit) : 7] / ticks / lit.mean()
            grain += [np.mean((srgb(caught) - steady) ** 2)] * count
            bands += [np.mean((srgb(caught.mean(axis=0)) - steady) ** 2)] * count
    assert plan.grain == pytest.approx(np.mean(grain) ** 0.5, rel=0.02)
    assert plan.bands == pytest.approx(np.mean(bands) ** 0.5, rel=0.02)
