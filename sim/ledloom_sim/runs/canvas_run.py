"""Simulates every tile of a canvas under one sender."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..bench.backends import BackendName, open_backend
from ..bench.rig import Progress
from ..bench.subject import Subject
from ..verdict.canvas import judge_canvas
from .playback import Setup
from .programme import expected_ticks
from .simulation import DesignSimulation, simulate_design
from .timetable import Timetable
from .workers import run_side_by_side


class TileJob(NamedTuple):
    """``faults`` and ``keys`` are as for :func:`simulate`."""

    name: str
    subject: Subject
    faults: Sequence[tuple[int, int, str, str]] = ()
    keys: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class CanvasSimulation:
    """
    Attributes
    ----------
    starts_ns
        For each frame of the timetable, when each tile changed to it, if it did.
    failures
        Those of the canvas as a whole; each tile has its own.
    """

    tiles: list[DesignSimulation]
    starts_ns: list[dict[str, float]]
    failures: dict[str, str]

    @property
    def passed(self) -> bool:
        return not self.failures and all(tile.passed for tile in self.tiles)

    @property
    def apart_ns(self) -> float:
        """The longest time between two tiles' changes to the same frame."""
        return max((max(s.values()) - min(s.values()) for s in self.starts_ns if s), default=0)


def simulate_canvas(
    jobs: Sequence[TileJob], timetable: Timetable, setup: Setup
) -> CanvasSimulation:
    subjects = [job.subject for job in jobs]
    ticks = [expected_ticks(*each, setup) for each in zip(subjects, timetable.streams, strict=True)]
    # Each design is compiled once, before the workers want it.
    names = {
        open_backend(bench, setup.backend, setup.progress.notify, ticks=sum(ticks)).name
        for bench in dict.fromkeys(subject.bench for subject in subjects)
    }
    backend: BackendName = "amaranth" if "amaranth" in names else "cxxrtl"

    def run(index: int, progress: Progress) -> DesignSimulation:
        _, subject, faults, keys = jobs[index]
        own = replace(setup, backend=backend, progress=progress, faults=faults, keys=keys)
        return simulate_design(subject, timetable.streams[index], own)

    tiles = run_side_by_side(run, ticks, setup.progress)

    starts_ns: list[dict[str, float]] = [{} for _ in timetable.frames[0]]
    for job, tile, numbers in zip(jobs, tiles, timetable.frames, strict=True):
        for starts, number in zip(starts_ns, numbers, strict=True):
            if tile.screening and number is not None and number in tile.screening.shown_ns:
                starts[job.name] = tile.screening.shown_ns[number]
    syncs = [subject.plan.wall.sync for subject in subjects]
    period_ns = timetable.period_ns
    are_locked = all(s and math.isclose(1e9 / s.hz, period_ns, rel_tol=0.01) for s in syncs)
    failures = judge_canvas([job.name for job in jobs], starts_ns, period_ns, are_locked=are_locked)
    if not all(tile.screening.is_foreseen for tile in tiles if tile.screening):
        failures = {}
    return CanvasSimulation(tiles=tiles, starts_ns=starts_ns, failures=failures)
