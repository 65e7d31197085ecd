"""Scan a board's wall and say how it is. Exits with 1 if anything is wrong."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ledloom import ScanReport, Wall
from ledloom.hdl.link.registers import Source
from ledloom.hdl.store.sdram.self_test import MemoryState

from ..canvas import Tile, load_canvas
from ..card_traffic import loses_traffic, traffic_data, traffic_rows
from ..faults import (
    ALL_LEDS,
    checked_in_words,
    in_canvas,
    leds_checked,
    scan_cure,
    scan_data,
    scan_lines,
)
from ..glow import draw_glow
from ..link import display
from ..link.client import Client, LinkError, WrongWallError
from ..outcome import Outcome, Status, section
from ..outputs import Outputs
from ..progress import Meter
from ..wording import counted

_SHOWN = ("brightness", "sleep", "locked", "silent", "pictures", "damaged", "late")
_SOURCES = {Source.PATTERN: "pattern", Source.HOST: "host", Source.FEED: "feed"}
_LATE_MAX = 1023
_MEMORY_FAULTS = {
    MemoryState.NO_TIMING: (
        "no read timing works, so no picture is shown; check the board's name and revision"
    ),
    MemoryState.BAD_WORDS: (
        "words read back wrong, so no picture is shown; build with a slower clock than `plan "
        "--board` gives (driver.sdram_max_mhz = 75 or 60), and replace the card only if 60 fails"
    ),
}


class _Answer(NamedTuple):
    fields: dict[str, int]
    scan: ScanReport | None = None
    error: str | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    display.add_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.png", help="draw the faults")


def run(args: argparse.Namespace) -> Outcome:
    canvas = load_canvas(args.wall)
    ports = display.ports_of(canvas, args)
    with (
        Outputs(wall=args.wall) as outputs,
        Meter("Scanning"),
        ThreadPoolExecutor(32) as threads,
    ):
        draft = args.output and outputs.draft(args.output)
        # Ctrl-C would wait for a thread's scan to end, so one wall is asked without.
        each_of = threads.map if len(ports) > 1 else map
        answers = list(
            each_of(lambda tile, port: _ask(tile, port, args.timeout), canvas.tiles, ports)
        )
        if all(answer.error for answer in answers):
            raise LinkError(answers[0].error)
        faults = [fault for answer in answers if answer.scan for fault in answer.scan.faults]
        if draft:
            dim = np.full((canvas.height, canvas.width, len(canvas.colours)), 0.03)
            draw_glow(dim, canvas, faults).save(draft, "PNG")

    tiles = [_data(*each) for each in zip(canvas.tiles, ports, answers, strict=True)]
    is_healthy = all(tile["healthy"] for tile in tiles)
    lines = [
        line
        for tile, port, answer in zip(canvas.tiles, ports, answers, strict=True)
        for line in _lines(tile.wall, port, answer)
    ]
    return Outcome(
        [*lines[1:], "", _verdict(tiles) if is_healthy else "NEEDS ATTENTION."],
        {
            "healthy": is_healthy,
            "all_leds_checked": all(tile["leds_checked"] == ALL_LEDS for tile in tiles),
            "faults": [f for tile in tiles for f in tile["faults"]],
            "tiles": tiles,
        },
        Status.SUCCESS if is_healthy else Status.FAILED,
    )


def _verdict(tiles: list[dict[str, Any]]) -> str:
    """For a wall on which nothing wrong was found."""
    checked = {tile["leds_checked"] for tile in tiles}
    if checked == {ALL_LEDS}:
        return "Healthy."
    if checked == {"none"}:
        return "The board answers, but no LED was checked."
    return "No fault was found, but not every LED was checked."


def _ask(tile: Tile, port: str, timeout_s: float | None) -> _Answer:
    """Faults come back in the canvas's coordinates."""
    try:
        with Client(tile.wall, port, timeout_s=timeout_s) as client:
            fields = client.read()
            # A wall whose memory has failed shows no grey cycle, so a scan would never end.
            is_dark = _memory(fields) not in (MemoryState.ON_CHIP, MemoryState.GOOD)
            if not fields["can_scan"] or fields["sleep"] or is_dark:
                return _Answer(fields)
            scan = client.scan()
    except WrongWallError:
        raise
    except LinkError as error:
        return _Answer({}, error=str(error))
    return _Answer(fields, in_canvas(scan, tile))


def _data(tile: Tile, port: str, answer: _Answer) -> dict[str, Any]:
    found = scan_data(answer.scan)
    is_broken = any(chain["state"] != "ok" for chain in found["chains"])
    memory = _memory(answer.fields)
    is_broken |= memory in _MEMORY_FAULTS or bool(answer.fields.get("late"))
    is_broken |= loses_traffic(answer.fields)
    return {
        "port": port,
        "x": tile.x,
        "y": tile.y,
        "healthy": not (
            answer.error or is_broken or found["faults"] or found["heat"] or found["lost"]
        ),
        "error": answer.error,
        "scanned": answer.scan is not None,
        "leds_checked": leds_checked(tile.wall) if answer.scan else "none",
        "memory": memory.name.lower().replace("_", " ") if answer.fields else None,
        "margin_ns": answer.fields["margin"] / 10 if memory == MemoryState.GOOD else None,
        "source": (answer.fields and _SOURCES.get(Source(min(answer.fields["source"], 2)))) or None,
        **{name: answer.fields.get(name) for name in _SHOWN},
        "traffic": traffic_data(answer.fields),
        **found,
    }


def _lines(wall: Wall, port: str, answer: _Answer) -> list[str]:
    fields = answer.fields
    if answer.error:
        return ["", answer.error]
    remarks = {"silent": "silent", "locked": "locked to its sync", "sleep": "asleep"}
    source = _SOURCES[Source(min(fields["source"], 2))]
    if source == "feed":
        source += " (the network)" if wall.network else " (video)"
    rows = {
        "wall": "{width}x{height}, fingerprint {fingerprint:08x}".format(**fields),
        "source": ", ".join([source, *(text for name, text in remarks.items() if fields[name])]),
        "brightness": f"{fields['brightness']} of 255",
        "counters": f"{counted(fields['pictures'], 'picture')}, "
        + counted(fields["damaged"], "damaged link packet"),
    }
    if wall.network:
        rows |= traffic_rows(wall, fields)
    rows |= _memory_rows(fields)
    if answer.scan is not None:
        rows["LEDs checked"] = checked_in_words(wall)
    elif not fields["can_scan"]:
        rows["LEDs checked"] = "none; the wall was built without [detection]"
    else:
        rows["LEDs checked"] = f"none while the wall is {'asleep' if fields['sleep'] else 'dark'}"
    cure = scan_cure(wall)
    lines = section(port, rows) + [f"  {cure}"] * bool(cure)
    return lines + (scan_lines(answer.scan) if answer.scan else [])


def _memory(fields: dict[str, int]) -> MemoryState:
    return MemoryState(min(fields.get("memory", 0), len(MemoryState) - 1))


def _memory_rows(fields: dict[str, int]) -> dict[str, str]:
    rows, memory = {}, _memory(fields)
    if memory in _MEMORY_FAULTS:
        rows["memory"] = f"SDRAM FAILED: {_MEMORY_FAULTS[memory]}"
    elif memory == MemoryState.TESTING:
        rows["memory"] = "SDRAM is being tested; ask again"
    elif memory == MemoryState.GOOD:
        margin = f"read timing has {fields['margin'] / 10:.1f} ns of margin on either side"
        rows["memory"] = f"SDRAM good; {margin if fields['margin'] else 'no margin was measured'}"
    if late := fields["late"]:
        slots = counted(late, "slot") + " or more" * (late == _LATE_MAX)
        rows["late"] = (
            f"{slots} waited for the SDRAM in the dark; check that its clock is as planned"
        )
    return rows
