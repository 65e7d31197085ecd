"""Runs all the tiles of a canvas under one sender."""

from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom import WallError, plan_wall
from ledloom_sim.bench.subject import Subject
from ledloom_sim.captures.traffic import is_traffic
from ledloom_sim.measure.reception import receive
from ledloom_sim.runs.canvas_run import CanvasSimulation, TileJob, simulate_canvas
from ledloom_sim.runs.timetable import Timetable

from ..canvas import Canvas
from ..designs import board_named, designs_of, with_own_windows
from ..faults import parse_canvas_faults
from ..outcome import CommandError, Outcome
from ..pictures import open_frames
from .canvas_report import faults_found, report_canvas
from .capture import MISSES, open_traffic, write_replies
from .job import Job, keys_in


def run_canvas(job: Job, canvas: Canvas) -> Outcome:
    args, walls = job.args, [tile.wall for tile in canvas.tiles]
    if args.vcd:
        raise CommandError(f"--vcd: {args.wall} has many connectors; simulate one tile's wall file")
    faults = parse_canvas_faults(args.fault, canvas)
    is_capture = is_traffic(args.image)
    traffic = open_traffic(job, walls) if is_capture else []
    frames = [] if is_capture else open_frames(args.image, canvas, args.fit)
    subjects, memories = _subjects(canvas, args.board)
    names = [f"tile {number}" for number in range(1, len(walls) + 1)]
    heard, failures = receive(walls, traffic) if is_capture else [], {}
    if is_capture:
        timetable = Timetable.of_capture(subjects, heard)
        if missed := [name for name, each in zip(names, heard, strict=True) if each.misses_card]:
            failures["frames"] = MISSES.format(", ".join(missed))
    else:
        parts = zip(*(canvas.parts(frame.levels) for frame in frames), strict=True)
        timetable = Timetable.of_pictures(subjects, list(map(np.array, parts)))

    keys = (keys_in(tile.path) if tile.path else () for tile in canvas.tiles)
    jobs = list(map(TileJob, names, subjects, faults, keys))
    try:
        result = simulate_canvas(jobs, timetable, job.setup)
    except BrokenExecutor:
        cure = "if memory ran out, give the command fewer cores with `taskset`"
        raise CommandError(f"{args.wall}: a tile's simulation was killed; {cure}") from None
    result = replace(result, failures=result.failures | failures)
    _draw(job, canvas, result, timetable, [frame.seconds for frame in frames] or [1])
    write_replies(job.drafts.get("replies"), result.tiles, timetable.streams[0].start_ns)
    return report_canvas(canvas, jobs, memories, timetable, result, heard, job.written)


def _subjects(canvas: Canvas, board: str | None) -> tuple[list[Subject], list[str | None]]:
    """Each tile's design, and on a board the name of its frame store's memory."""
    if board is None:
        walls = with_own_windows(canvas.tiles)
        try:
            plans = {wall: plan_wall(wall) for wall in dict.fromkeys(walls)}
            made = {wall: Subject.embedded(plan) for wall, plan in plans.items()}
        except WallError as error:
            raise WallError("tiles.wall", str(error)) from None
        return [made[wall] for wall in walls], [None] * len(walls)
    subjects: dict[int, Subject] = {}
    memories: dict[int, str | None] = {}
    for design in designs_of(canvas, board_named(board)):
        subject = Subject.on_board(design.fit)
        subjects |= {index: subject.stamped(wall) for index, wall in design.walls.items()}
        memories |= dict.fromkeys(design.walls, design.fit.storage.name)
    return [subjects[n] for n in sorted(subjects)], [memories[n] for n in sorted(memories)]


def _whole(canvas: Canvas, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    whole = np.zeros((canvas.height, canvas.width, len(canvas.colours)), parts[0].dtype)
    for place, part in zip(canvas.parts(whole), parts, strict=True):
        place[:] = part
    return whole


def _draw(
    job: Job, canvas: Canvas, result: CanvasSimulation, timetable: Timetable, seconds: list[float]
) -> None:
    """A tile is black in a frame that it did not show, but the last is the light at the end."""
    tiles = result.tiles
    kept = [tile.screening.levels if tile.screening else {} for tile in tiles]
    frames = [
        [levels.get(number, 0 * tile.levels) for tile, levels in zip(tiles, kept, strict=True)]
        for number in timetable.streams[0].keeps[:-1]
    ]
    photos = [tile.photo for tile in tiles if tile.photo is not None]
    job.draw(
        canvas,
        levels=(_whole(canvas, parts) for parts in (*frames, [tile.levels for tile in tiles])),
        light=[_whole(canvas, [tile.light for tile in tiles])],
        photos=[_whole(canvas, photos)] if photos else [],
        found=faults_found(canvas, result),
        seconds=seconds,
    )
