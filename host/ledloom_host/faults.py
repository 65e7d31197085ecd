"""Faults on the command line: those to inject, and those that were found."""

import sys
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from ledloom import ScanReport, Wall
from ledloom.chips import CHIPS
from ledloom_sim.models.chips.load import FAULT_KINDS
from ledloom_sim.models.led_wiring import LEDWiring

from .canvas import Canvas, Tile
from .outcome import CommandError, remarks

_CHAINS = {
    "cut": "nothing comes back; a cable is cut, or SDO is not connected",
    "stuck": "SDO is stuck low; a chip is dead, or a line is shorted",
    "short": "only {chips:g} chips answer; a chip or a panel is missing",
    "long": "{chips:g} chips answer, more than the wall file has",
    "garbled": "the data comes back garbled; try a slower clock",
}

ALL_LEDS = "all"

_COLOURS = {"red": "r", "green": "g", "blue": "b"}
_WHITES = ("white", "w", "grey", "gray", "monochrome")
_KINDS = {"shorted": "short", "grounded": "ground", "gnd": "ground"}


BrokenLED = tuple[int, int, str, str]
"""x, y, colour and kind."""


def parse_faults(texts: Sequence[str], wall: Wall) -> list[BrokenLED]:
    return parse_canvas_faults(texts, Canvas((Tile(wall=wall),)))[0]


def parse_canvas_faults(texts: Sequence[str], canvas: Canvas) -> list[list[BrokenLED]]:
    """Each tile's, in its own coordinates."""
    faults: list[list[BrokenLED]] = [[] for _ in canvas.tiles]
    for text in texts:
        x, y, colour, kind = _parse_fault(text, canvas)
        for tile, own in zip(canvas.tiles, faults, strict=True):
            led = y - tile.y, x - tile.x, canvas.colours.index(colour)
            is_inside = 0 <= led[0] < tile.wall.height and 0 <= led[1] < tile.wall.width
            if is_inside and LEDWiring.of(tile.wall).present[led]:
                own.append((led[1], led[0], colour, kind))
                break
        else:
            raise CommandError(f"--fault {text}: the wall has a gap there; choose an LED")
    tiles = zip(canvas.tiles, faults, strict=True)
    if any(own and tile.wall.detection.mode == "off" for tile, own in tiles):
        print('No fault will be found: detection.mode is "off".', file=sys.stderr)
    return faults


def _parse_fault(text: str, wall: Canvas) -> BrokenLED:
    try:
        x, y, colour, kind = (part.strip() for part in text.lower().split(","))
        colour = _COLOURS.get(colour, colour)
        colour = "mono" if wall.colours == ("mono",) and colour in _WHITES else colour
        kind = _KINDS.get(kind, kind)
        is_inside = 0 <= int(x) < wall.width and 0 <= int(y) < wall.height
        if is_inside and colour in wall.colours and kind in FAULT_KINDS:
            return int(x), int(y), colour, kind
    except ValueError:
        pass
    raise CommandError(
        f"--fault {text}: write X,Y,COLOUR,KIND with X from 0 to {wall.width - 1}, Y from 0 to "
        f"{wall.height - 1}, COLOUR one of {', '.join(wall.colours)}, and KIND one of "
        + ", ".join(FAULT_KINDS)
    )


def in_canvas(scan: ScanReport, tile: Tile) -> ScanReport:
    """A tile's scan, with its faults in the coordinates of the canvas."""
    faults = [
        replace(
            fault, x=fault.x + tile.x, y=fault.y + tile.y, ys=tuple(y + tile.y for y in fault.ys)
        )
        for fault in scan.faults
    ]
    return replace(scan, faults=faults)


def leds_checked(wall: Wall) -> str:
    """Which LEDs a scan of this wall checks: ``"all"``, ``"some"`` or ``"none"``."""
    return {"full": ALL_LEDS, "live": "some", "off": "none"}[wall.detection.mode]


def checked_in_words(wall: Wall) -> str:
    return {
        ALL_LEDS: "all",
        "some": "those that the picture lets a live scan see",
        "none": 'none, only the chains; detection.mode is "off"',
    }[leds_checked(wall)]


def scan_cure(wall: Wall) -> str:
    """What it takes for this wall to find a broken LED; nothing, if it can."""
    chip = wall.chip
    if wall.detection.mode != "off":
        return ""
    table = 'add [detection] with mode = "full" to the wall file'
    if chip.sensing:
        return f"To find broken LEDs, {table}."
    able = dict.fromkeys(each.family for each in CHIPS.values() if each.sensing)
    choice = chip.detecting_twin or " or ".join(able)
    return f'Chip "{chip.name}" cannot find broken LEDs; for that choose {choice}, and {table}.'


def scan_lines(scan: ScanReport) -> list[str]:
    return remarks("Scan", findings(scan) or ["nothing wrong was found"])


def findings(scan: ScanReport) -> list[str]:
    lines = [
        f"lane {chain.lane}: " + _CHAINS[chain.state].format(chips=chain.chips)
        for chain in scan.chains
        if chain.state != "ok"
    ]
    lines += [f"lane {hot.lane}, chip {hot.chip}: thermal {hot.state}" for hot in scan.heat]
    for fault in scan.faults:
        place = f"{fault.x},{fault.y}"
        if len(fault.ys) > 1:
            place += f" to {fault.x},{fault.ys[-1]}"
        lines.append(
            f"{place} {fault.colour}: {fault.kind} "
            f"(lane {fault.lane}, chip {fault.chip}, OUT{fault.pin})"
        )
    if scan.lost:
        lines.append(f"and {scan.lost} more findings, which did not fit the queue")
    return lines


def scan_data(scan: ScanReport | None) -> dict[str, Any]:
    found = asdict(scan) if scan else {"faults": [], "chains": [], "heat": [], "lost": 0}
    return {name: found[name] for name in ("faults", "chains", "heat", "lost")}
