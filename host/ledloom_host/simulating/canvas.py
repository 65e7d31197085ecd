"""Runs all the tiles of a canvas under one sender."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom import Fault, Wall, WallError, plan_wall
from ledloom_sim.bench.subject import Subject
from ledloom_sim.captures.traffic import is_traffic
from ledloom_sim.measure.reception import receive
from ledloom_sim.models.ethernet import Frame
from ledloom_sim.runs.canvas_run import CanvasSimulation, TileJob, simulate_canvas
from ledloom_sim.runs.timetable import Timetable
from ledloom_sim.verdict.stream import why_skipped

from ..canvas import Canvas
from ..designs import board_named, designs_of, with_own_windows
from ..faults import findings, in_canvas, parse_canvas_faults
from ..outcome import CommandError, Outcome, remarks, section
from ..pictures import open_frames
from ..plan_report import describe
from ..wording import counted, duration
from .capture import NOTHING_FOR_A_CARD, counts, is_ignored, open_traffic, write_replies
from .job import Job
from .report import ending, failure_lines, measured_lines, simulation_data


def run_canvas(job: Job, canvas: Canvas) -> Outcome:
    args, walls = job.args, [tile.wall for tile in canvas.tiles]
    if args.vcd:
        raise CommandError(f"--vcd: {args.wall} has many connectors; simulate one tile's wall file")
    faults = parse_canvas_faults(args.fault, canvas)
    is_capture = is_traffic(args.image)
    traffic = open_traffic(job, walls) if is_capture else []
    frames = [] if is_capture else open_frames(args.image, canvas, args.fit)
    subjects, memories = _subjects(canvas, args.board)
    ignored, failures = Counter[str](), {}
    if is_capture:
        cards = [wall.network.mac_number.to_bytes(6) for wall in walls if wall.network]
        traffic = [frame for frame in traffic if frame.octets[6:12] not in cards]
        heard = [receive(wall, traffic) for wall in walls]
        timetable, ignored = Timetable.of_capture(subjects, heard), _ignored(walls, cards, traffic)
        if all(map(is_ignored, heard)):
            failures["frames"] = NOTHING_FOR_A_CARD.format("these cards")
    else:
        parts = zip(*(canvas.parts(frame.levels) for frame in frames), strict=True)
        timetable = Timetable.of_pictures(subjects, list(map(np.array, parts)))

    names = [f"tile {number}" for number in range(1, len(walls) + 1)]
    jobs = list(map(TileJob, names, subjects, faults))
    result = simulate_canvas(jobs, timetable, setup=job.setup, camera=job.camera)
    result = replace(result, failures=result.failures | failures)
    _draw(job, canvas, result, timetable, [frame.seconds for frame in frames] or [1])
    write_replies(job.drafts.get("replies"), result.tiles, timetable.streams[0].start_ns)
    return _report(job, canvas, jobs, memories, timetable, result, ignored)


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


def _ignored(walls: Sequence[Wall], cards: list[bytes], traffic: list[Frame]) -> Counter[str]:
    """A frame counts at the card that it is for; or if it is for none or all, at the first."""
    ignored = Counter[str]()
    for wall, card in zip(walls, cards, strict=True):
        is_first = card == cards[0]
        own = [
            f for f in traffic if f.octets[:6] == card or (is_first and f.octets[:6] not in cards)
        ]
        pushes = [] if is_first else [f for f in traffic if f.octets[0] & 1]
        together = Counter(receive(wall, sorted(own + pushes, key=_time)).ignored)
        ignored += together - Counter(receive(wall, pushes).ignored)
    return ignored


def _time(frame: Frame) -> float:
    return frame.time_ns


def _whole(canvas: Canvas, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    whole = np.zeros((canvas.height, canvas.width, len(canvas.colours)), parts[0].dtype)
    for place, part in zip(canvas.parts(whole), parts, strict=True):
        place[:] = part
    return whole


def _found(canvas: Canvas, result: CanvasSimulation) -> list[Fault]:
    tiles = zip(canvas.tiles, result.tiles, strict=True)
    return [fault for at, tile in tiles if tile.scan for fault in in_canvas(tile.scan, at).faults]


def _draw(
    job: Job, canvas: Canvas, result: CanvasSimulation, timetable: Timetable, seconds: list[float]
) -> None:
    """A tile is black in a frame that it did not show. The glow and the photo are of the end."""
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
        found=_found(canvas, result),
        seconds=seconds,
    )


def _report(
    job: Job,
    canvas: Canvas,
    jobs: Sequence[TileJob],
    memories: Sequence[str | None],
    timetable: Timetable,
    result: CanvasSimulation,
    ignored: Counter[str],
) -> Outcome:
    lines = [f"{canvas.width}x{canvas.height} from {counted(len(jobs), 'tile')}"]
    rows, tiles, skips, scans = {}, [], Counter[str](), []
    failures, unchecked, described = list(result.failures.values()), dict[str, str](), set()
    for (name, subject, *_), place, memory, tile in zip(
        jobs, canvas.tiles, memories, result.tiles, strict=True
    ):
        if (words := describe(subject.plan)) not in described:
            described.add(words)
            lines += ["", f"{name.title()}: {words}", *measured_lines(subject.plan, tile, memory)]
        shown = sum(name in starts for starts in result.starts_ns)
        rows[name] = f"at {place.x},{place.y}: {shown} of {counted(len(result.starts_ns), 'frame')}"
        if tile.scan:
            tile = replace(tile, scan=(scan := in_canvas(tile.scan, place)))
            scans += [f"{name}: {finding}" for finding in findings(scan)]
        if shown < len(result.starts_ns) and tile.screening:
            skips += why_skipped(subject.plan, tile.screening)
        failures += [f"{name.title()}: {line}" for line in failure_lines(tile)]
        unchecked |= tile.unchecked
        data = {"x": place.x, "y": place.y, **simulation_data(subject.plan, tile, memory)}
        tiles.append(data | {"pictures": shown, "skipped": len(result.starts_ns) - shown})

    sender = {"frames": f"{1e9 / timetable.period_ns:,.4g} a second"}
    if timetable.links:
        sender["frames"] += f", on {counted(timetable.links, 'gigabit link')}"
    sender["tiles apart"] = f"{duration(result.apart_ns)} at most" if result.apart_ns else "never"
    lines += section("Under one sender", sender | rows) + remarks("Scan", scans)
    lines += counts("Pictures that were skipped", skips) + counts(
        "Frames that were ignored", ignored
    )
    whole = sum(len(starts) == len(jobs) for starts in result.starts_ns)
    everywhere = {check: why for tile in result.tiles for check, why in tile.failures.items()}
    data = {
        "width": canvas.width,
        "height": canvas.height,
        "pictures": whole,
        "skipped": len(result.starts_ns) - whole,
        "ignored": dict(ignored),
        "pictures_hz": 1e9 / timetable.period_ns,
        "apart_ns": result.apart_ns,
        "faults": [asdict(fault) for fault in _found(canvas, result)],
        "violations": [violation for tile in tiles for violation in tile["violations"]],
        "tiles": tiles,
        "passed": result.passed,
        "failures": everywhere | result.failures,
        "unchecked": unchecked,
    }
    return ending(lines, data, unchecked, failures, job.written)
