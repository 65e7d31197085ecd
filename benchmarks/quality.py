"""The figures of each reference wall at its simulated pins: staggered, unstaggered and classic."""

from dataclasses import dataclass

import numpy as np

from ledloom import Controller, Plan, plan_wall
from ledloom.description.gamma import code_table
from ledloom.planner.bound import light_bound
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig
from ledloom_sim.measure.figures import Figures
from ledloom_sim.measure.grain import Grain
from tests.grain import measure_grain

from .walls import NAMES, reference_wall

SCHEDULES = {
    "staggered": {},
    "unstaggered": {"picture.stagger": False},
    "classic": {"picture.schedule": "classic", "picture.refresh_hz": None},
}
BRIGHTNESSES = (255, 64, 16)
SUPPLY_WINDOW_NS = 100_000


@dataclass
class Measured:
    plan: Plan
    grain: Grain
    half_scale: Figures
    supply_peak: float
    dimmed: Grain
    violations: int


def measure(wall):
    plan, model = plan_wall(wall.changed({"colour.brightness": 255})), WallModel(wall)
    rig = Rig(controller_bench(Controller(plan)), model, backend="cxxrtl")

    def show_flat(code):
        rig.send(stimuli.coded_picture(np.full(model.broken.shape, code)))
        rig.skip_to_next_picture()
        return rig.next_cycle(keep_flashes=True)

    half_scale = Figures.of(show_flat(1 << wall.code_bits - 1))
    grey = show_flat(code_table(wall.picture.gamma, wall.code_bits)[128])
    grain = measure_grain(rig)
    rig.send(stimuli.brightness(64))
    rig.next_cycle()
    dimmed = measure_grain(rig)
    peak = supply_peak(grey, model.chips.load.wired)
    return Measured(plan, grain, half_scale, peak, dimmed, len(model.violations))


def supply_peak(cycle, wired):
    """The LEDs' highest mean current in any window of a repeating ``cycle``, over their mean."""
    edges = np.array([(flash.start_ns, flash.end_ns) for flash in cycle.flashes])
    lit = [np.count_nonzero(flash.sinking & wired[flash.row]) for flash in cycle.flashes]
    period_ns = cycle.end_ns - cycle.start_ns
    edges, lit = np.vstack((edges, edges + period_ns)), np.tile(lit, 2)
    charge = np.repeat(np.append(0, np.cumsum(lit * np.diff(edges)[:, 0])), 2)[1:-1]
    opens = np.arange(cycle.start_ns, cycle.end_ns, 100)
    before, after = np.interp([opens, opens + SUPPLY_WINDOW_NS], edges.ravel(), charge)
    return (after - before).max() / SUPPLY_WINDOW_NS / (charge[-1] / 2 / period_ns)


def levels_kept(plan, brightness):
    """How many different lights the 256 levels give, and how many steps of one pulse would."""
    bits, timing = plan.wall.picture.bits, plan.schedule.timing
    codes = code_table(plan.wall.picture.gamma, bits)
    planes = [plan.dimming.light_ticks[plane][brightness] for plane in range(bits)]
    light = (codes[:, np.newaxis] >> np.arange(bits) & 1) @ planes
    pulses = codes / codes[-1] * light[-1] / (timing.lit_min_ticks + timing.stretch_ticks)
    return len(np.unique(light.round(3))), len(np.unique(pulses.round()))


def picture_row(seen):
    wall, half = seen.plan.wall, seen.half_scale
    bound = light_bound(wall, wall.picture.refresh_hz or half.refresh_hz)
    return [
        f"{seen.grain.bands:.1f}",
        f"{seen.grain.grain:.1f}",
        f"{half.light_duty:.1%} ({bound:.1%})",
        f"{half.refresh_hz:,.0f}",
        f"{half.cycle_hz:.1f}",
        f"{seen.grain.darkest_hz:.1f}",
        f"{half.banding:.3f}",
        f"{seen.supply_peak:.2f}",
        seen.violations,
    ]


def dimming_row(seen):
    kept = ["{} ({})".format(*levels_kept(seen.plan, each)) for each in BRIGHTNESSES]
    return [*kept, f"{seen.dimmed.bands:.1f}", f"{seen.dimmed.grain:.1f}"]


def tables():
    seen = {
        (name, schedule): measure(reference_wall(name, keys))
        for name in NAMES
        for schedule, keys in SCHEDULES.items()
    }
    figures = ["Bands", "Grain", "Light (bound)", "Refresh, Hz", "Cycle, Hz", "Darkest, Hz"]
    yield [
        ["Wall", "Schedule", *figures, "Banding", "Supply peak", "Violations"],
        *([*names, *picture_row(each)] for names, each in seen.items()),
    ]
    levels = [f"Levels at {each}" for each in BRIGHTNESSES]
    yield [
        ["Wall", "Schedule", *levels, "Bands at 64", "Grain at 64"],
        *([*names, *dimming_row(each)] for names, each in seen.items() if "classic" not in names),
    ]
