"""One mixed wall, ready to simulate or to print as a wall file."""

import json
import math
from dataclasses import dataclass

from ledloom import Plan
from ledloom.planner.scan_cost import scan_ticks
from ledloom_sim import simulate
from tests.walls import noise

_INTERPRETED_STEPS_MAX = 50_000


@dataclass(frozen=True)
class Case:
    """A wall to simulate. ``tables`` is its file."""

    tables: dict
    plan: Plan
    ram: type
    faults: list
    picture_seed: int

    @property
    def steps(self):
        """About how many steps of a back end the run takes."""
        plan, wall = self.plan, self.plan.wall
        ticks = (2**wall.dither_bits + 8) * plan.period_ticks + scan_ticks(plan)
        ticks += plan.sdram.start_ticks if plan.sdram else 0
        # Video has a clock of its own, and DDP comes at two words a tick.
        faster = wall.video.clock_mhz / plan.clock_mhz if wall.video else 2 if wall.network else 1
        return int(ticks * math.ceil(faster) * (3 if plan.sdram else 1))

    def simulate(self):
        """Most runs are over before a compiler would be."""
        backend = "amaranth" if self.steps < _INTERPRETED_STEPS_MAX else "auto"
        picture = noise(self.plan.wall, self.picture_seed)
        return simulate(self.plan, picture, faults=self.faults, ram=self.ram, backend=backend)

    def __str__(self):
        store = self.plan.sdram.memory if self.plan.sdram else self.ram.__name__
        lines = [f"# noise(wall, {self.picture_seed}) with faults={self.faults}, in {store}"]
        for table, keys in self.tables.items():
            lines += [f"[{table}]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
        return "\n".join(lines)


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
