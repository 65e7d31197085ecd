"""Walls and pictures for tests, and expectations worked out without the code under test."""

import functools
import itertools
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from ledloom import Controller, Driver, Panel, Picture, PlanError, Wall, load_wall, plan_wall
from ledloom.planner.scan_cost import scan_ticks
from ledloom_sim import WallModel, readings
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig
from ledloom_sim.senders.ports import take_scan

ROOT = Path(__file__).parent.parent
REFERENCE_WALLS = ["sign", "panel", "scoreboard", "roadside", "tile"]
CHIP_NAMES = ["SCT2026", "SCT2027", "SCT2027-V01_02", "SCT2027-V01_03", "STP16DPS05", "DM13H"]

_SMALL = Wall(
    driver=Driver(chip="SCT2027", vdd=5, clock_mhz=25),
    panel=Panel(width=6, height=4, scan=2, colours="rgb", wiring="hub75", row_blank_ns=200),
    picture=Picture(bits=4, refresh_hz=100_000, cycle_hz=40_000, gamma=1.0),
)


def _changed(wall, keys):
    return wall.changed({key.replace("__", "."): value for key, value in keys.items()})


def small_wall(**keys):
    """A wall whose grey cycle is a few hundred ticks. ``picture__bits=8`` sets ``picture.bits``."""
    return _changed(_SMALL, keys)


def wall_path(name):
    return ROOT / "examples" / f"{name}.toml"


def reference_wall(name, **keys):
    return _changed(load_wall(wall_path(name)), keys)


def plan_near(wall):
    try:
        return plan_wall(wall)
    except PlanError as error:
        return plan_wall(error.nearest)


@functools.cache
def bench_for(wall, **options):
    return controller_bench(Controller(plan_wall(wall), **options))


def rig_for(wall, *, backend="amaranth", model=None, return_path=None, **options):
    bench = bench_for(wall, **options)
    return Rig(bench, model or WallModel(wall), backend=backend, return_path=return_path)


def next_scan(rig):
    """Play until the controller has reported a whole scan."""
    scans = []

    def is_complete(_):
        scans.extend(filter(None, [take_scan(rig.plan, rig.events)]))
        return scans

    rig.run_until(is_complete, extra_ticks=3 * scan_ticks(rig.plan))
    return scans[0]


def every_reading(chip, **settled):
    """Each way to answer what the chip's datasheet leaves open."""
    options = {name: answers for name, answers in readings(chip).items() if name not in settled}
    return [dict(zip(options, each, strict=True)) for each in itertools.product(*options.values())]


def noise(wall, seed=0):
    shape = (wall.height, wall.width, len(wall.colours))
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def five_bit_noise(seed, shape):
    """Levels that five linear bits show exactly."""
    return np.rint(np.random.default_rng(seed).integers(0, 32, shape) * 255 / 31).astype(np.uint8)


def expected_codes(wall, levels):
    gamma = wall.picture.gamma

    def light(value):
        if gamma == "srgb":
            return value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4
        if gamma == "cie1931":
            return 100 * value / 903.3 if value <= 0.08 else ((100 * value + 16) / 116) ** 3
        return value**gamma

    top = 2**wall.picture.bits - 1
    return np.array([round(light(level / 255) * top) for level in range(256)])[levels]


def shown_codes(wall, exposure):
    """The light of a grey cycle, to the nearest code."""
    return np.rint(exposure.light_ns / exposure.full_scale_ns * (2**wall.picture.bits - 1))


@st.composite
def random_walls(draw, *, side=24, scan=5, bits=7, dither=4):
    """Any wall that the description accepts, possible or not. Any key may be left out."""

    def keys(**choices):
        drawn = {key: draw(st.sampled_from(each)) for key, each in choices.items()}
        return {key: value for key, value in drawn.items() if value is not None}

    driver = keys(
        chip=[*CHIP_NAMES, "custom", "custom"],
        vdd=[5, 3.3, 4.2],
        clock_mhz=[25, 30, 20.8, 12, 7.3, 2, 0.5],
        corner=[None, "typical"],
    )
    height = draw(st.integers(1, side))
    panel = {"width": draw(st.integers(1, side)), "height": height}
    panel["scan"] = draw(st.integers(-(-height // 50), min(height, scan)))
    panel |= keys(
        colours=["rgb", "mono", "bgr", "rg", "gbr", "b"],
        wiring=["hub75", "chain"],
        row_blank_ns=[None, 0, 90, 3000],
    )
    picture = {"bits": draw(st.integers(1, bits))} | keys(
        refresh_hz=[None, 120, 1000, 3840, 20_000, 100_000],
        cycle_hz=[None, None, 50, 240],
        gamma=[None, "cie1931", 1.0, 2.2],
        schedule=[None, None, "classic"],
        stagger=[None, None, False],
    )
    layout = keys(columns=[None, 2, 3], rows=[None, 2])
    panels = layout.get("columns", 1) * layout.get("rows", 1)
    layout |= keys(ports=[None, *(n for n in range(2, 7) if panels % n == 0)])
    more = {"layout": layout}
    if draw(st.booleans()):
        effective_bits = picture["bits"] + draw(st.integers(0, dither))
        more["colour"] = {"effective_bits": min(16, effective_bits)}
    if draw(st.booleans()):
        more["sync"] = {"source": "pin"} | keys(hz=[None, 50, 240])
    if driver["chip"] == "custom":
        more["custom_chip"] = keys(
            max_clock_mhz=[30, 12],
            oe_pulse_ns=[40, 250, 1000],
            outputs=[None, 8],
            latch=[None, "rising_edge"],
            lat_pulse_ns=[None, 150],
            lat_hold_ns=[None, 90],
            on_ns=[None, 30, 120],
            off_ns=[None, 30, 150],
        )
    wall = Wall(driver=_SMALL.driver, panel=Panel(**panel), picture=Picture(**picture))
    tables = {"driver": driver} | more
    return wall.changed({f"{t}.{key}": each for t in tables for key, each in tables[t].items()})
