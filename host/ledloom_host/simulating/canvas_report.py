"""The simulation of a canvas in words, and for ``--json``."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ledloom import Fault
from ledloom_sim.measure.reception import Reception
from ledloom_sim.runs.canvas_run import CanvasSimulation, TileJob
from ledloom_sim.runs.timetable import Timetable
from ledloom_sim.verdict.stream import why_skipped

from ..canvas import Canvas
from ..faults import findings, in_canvas
from ..outcome import Outcome, remarks, section
from ..plan_report import describe
from ..wording import counted, duration
from .capture import arp_note, counts, counts_data
from .report import ending, failure_lines, measured_lines, simulation_data


def faults_found(canvas: Canvas, result: CanvasSimulation) -> list[Fault]:
    tiles = zip(canvas.tiles, result.tiles, strict=True)
    return [fault for at, tile in tiles if tile.scan for fault in in_canvas(tile.scan, at).faults]


def report_canvas(
    canvas: Canvas,
    jobs: Sequence[TileJob],
    memories: Sequence[str | None],
    timetable: Timetable,
    result: CanvasSimulation,
    heard: Sequence[Reception],
    written: Sequence[Path],
) -> Outcome:
    """The figures are given for the first tile of each design. Only a capture is ``heard``."""
    ignored = sum((Counter(each.ignored) for each in heard), Counter[str]())
    lines = [f"{canvas.width}x{canvas.height} from {counted(len(jobs), 'tile')}"]
    frames, rows, tiles = len(result.starts_ns), _sender_rows(timetable, result), []
    skips, scans, designs = Counter[str](), [], set()
    failures: dict[str, list[str]] = {}
    for job, place, memory, tile, numbers in zip(
        jobs, canvas.tiles, memories, result.tiles, timetable.frames, strict=True
    ):
        name, plan = job.name, job.subject.plan
        if job.subject.bench not in designs:
            designs.add(job.subject.bench)
            lines += ["", f"{name.title()}: {describe(plan)}"]
            lines += measured_lines(plan, tile, memory, passed=result.passed)
        shown = sum(name in starts for starts in result.starts_ns)
        rows[name] = f"at {place.x},{place.y}: {shown} of {counted(frames, 'frame')}"
        if tile.screening:
            skips.update(why_skipped(plan, tile.screening, numbers))
        if tile.scan:
            tile = replace(tile, scan=(scan := in_canvas(tile.scan, place)))
            scans += [f"{name}: {finding}" for finding in findings(scan)]
        for failure in failure_lines(tile):
            failures.setdefault(failure, []).append(name)
        own = {"x": place.x, "y": place.y, "pictures": shown, "skipped": frames - shown}
        tiles.append(own | simulation_data(plan, tile, memory))

    lines += section("Under one sender", rows) + remarks("Scan", scans) + arp_note(heard)
    lines += counts("Pictures that were skipped, on all tiles together", skips)
    lines += counts("Frames that were ignored", ignored)
    whole = sum(len(starts) == len(jobs) for starts in result.starts_ns)
    unchecked = {key: why for tile in result.tiles for key, why in tile.unchecked.items()}
    of_tiles = {check: why for tile in result.tiles for check, why in tile.failures.items()}
    data = {
        "width": canvas.width,
        "height": canvas.height,
        "pictures": whole,
        "skipped": frames - whole,
        "why_skipped": counts_data(skips),
        "ignored": counts_data(ignored),
        "pictures_hz": 1e9 / timetable.period_ns,
        "apart_ns": result.apart_ns,
        "faults": [asdict(fault) for fault in faults_found(canvas, result)],
        "violations": [asdict(violation) for tile in result.tiles for violation in tile.violations],
        "tiles": tiles,
        "passed": result.passed,
        "failures": of_tiles | result.failures,
        "unchecked": unchecked,
    }
    words = [f"{', '.join(names).capitalize()}: {failure}" for failure, names in failures.items()]
    return ending(lines, data, unchecked, [*result.failures.values(), *words], written)


def _sender_rows(timetable: Timetable, result: CanvasSimulation) -> dict[str, str]:
    links = f", on {counted(timetable.links, 'gigabit link')}" if timetable.links else ""
    rows = {}
    if math.isfinite(timetable.period_ns):
        rows["frames"] = f"{1e9 / timetable.period_ns:,.4g} a second{links}"
    if timetable.unjudged:
        unjudged = counted(timetable.unjudged, "frame")
        rows["not judged"] = f"{unjudged}: for the tiles to lock to, or cut by the recording"
    if any(len(starts) > 1 for starts in result.starts_ns):
        apart_ns = result.apart_ns
        rows["tiles apart"] = f"{duration(apart_ns)} at most" if apart_ns else "not at all"
    return rows
