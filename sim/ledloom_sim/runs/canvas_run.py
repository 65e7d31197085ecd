"""Simulates every tile of a canvas under one sender."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..bench.backends import open_backend
from ..bench.rig import Progress
from ..bench.subject import Subject
from ..measure.camera import Camera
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
    jobs: Sequence[TileJob], timetable: Timetable, *, setup: Setup, camera: Camera | None = None
) -> CanvasSimulation:
    subjects = [job.subject for job in jobs]
    ticks = list(map(expected_ticks, subjects, timetable.streams))
    # Each design is compiled once, before the workers want it.
    names = {
        open_backend(bench, setup.backend, setup.progress.notify, ticks=sum(ticks)).name
        for bench in dict.fromkeys(subject.bench for subject in subjects)
    }

    def run(index: int, progress: Progress) -> DesignSimulation:
        (_, subject, faults, keys), stream = jobs[index], timetable.streams[index]
        own = Setup("amaranth" if "amaranth" in names else "cxxrtl", progress)
        return simulate_design(subject, stream, setup=own, faults=faults, camera=camera, keys=keys)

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
