"""One mixed wall, ready to simulate or to print as a wall file."""

import json
import math
import traceback
from dataclasses import dataclass

from ledloom import Plan
from ledloom.planner.scan_cost import scan_ticks
from ledloom_boards.boards import BOARDS
from ledloom_boards.ethernet import NET_MHZ
from ledloom_boards.fit import Fit
from ledloom_boards.rgmii import WIRE_MHZ
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from tests.walls import noise

_INTERPRETED_STEPS_MAX = 8000
"""So many take about as long as compiling a tiny wall does."""
_ALWAYS_CHECKED = ("sync.source", "sync.hz", "video.line_khz")


@dataclass(frozen=True)
class Case:
    """A wall to simulate. ``tables`` is its file."""

    tables: dict
    plan: Plan
    ram: type
    faults: list
    picture_seed: int
    board: str | None

    @property
    def steps(self):
        """About how many steps of a back end the run takes."""
        plan, wall = self.plan, self.plan.wall
        ticks = (2**wall.dither_bits + 8) * plan.period_ticks + scan_ticks(plan)
        ticks += plan.sdram.start_ticks if plan.sdram else 0
        # Video has a clock of its own, and DDP comes at two words a tick.
        faster = wall.video.clock_mhz / plan.clock_mhz if wall.video else 2 if wall.network else 1
        if wall.network and self.board:
            faster = (WIRE_MHZ + NET_MHZ) / plan.clock_mhz
        return int(ticks * math.ceil(faster) * (3 if plan.sdram else 1))

    def simulate(self):
        wall = self.plan.wall
        if self.board:
            subject = Subject.on_board(Fit.of(wall, BOARDS[self.board]))
        else:
            subject = Subject.embedded(self.plan, self.ram)
        is_short = self.steps < _INTERPRETED_STEPS_MAX and not self.board
        setup = Setup(backend="amaranth" if is_short else "auto", faults=self.faults)
        return simulate_design(subject, noise(wall, self.picture_seed), setup)

    def complaint(self):
        """What is wrong, followed by the wall's file; or nothing."""
        try:
            result = self.simulate()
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
        lines += [f"# --board {self.board}"] * bool(self.board)
        for table, keys in self.tables.items():
            lines += [f"[{table}]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
        return "\n".join(lines)


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)
