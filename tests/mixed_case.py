"""One mixed wall, ready to simulate or to print as a wall file."""

import json
import math
import traceback
from dataclasses import dataclass

from amaranth import Fragment

from ledloom import LinkedController, Plan
from ledloom.planner.scan_cost import scan_ticks
from ledloom_sim import simulate
from tests.walls import noise

_INTERPRETED_STEPS_MAX = 15_000
_ALWAYS_CHECKED = ("sync.source", "sync.hz", "video.line_khz")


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

    def complaint(self):
        """What is wrong, followed by the wall's file; or nothing."""
        try:
            result = self.simulate()
            # The link is the one part that `simulate` leaves out.
            Fragment.get(LinkedController(self.plan), None)
        except Exception:  # A search goes on, and says which wall it was.
            problems = [traceback.format_exc()]
        else:
            problems = [*result.failures.values(), *result.violations[:3]]
            problems += [
                f"{key} was not checked: {why}"
                for key, why in result.unchecked.items()
                if key in _ALWAYS_CHECKED
            ]
        return "\n".join(map(str, [*problems, self])) if problems else ""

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
