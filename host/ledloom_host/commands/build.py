"""Build a bitstream, with the link and a test pattern; for a canvas, one for each tile."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from ledloom import Wall
from ledloom.planner.power import warnings_for
from ledloom_boards import BoardError, Build, BuildError, ToolchainMissingError
from ledloom_boards.bitstream import build_copies
from ledloom_boards.board import Board
from ledloom_boards.programmer import load, loader_command

from ..board_report import report_fit
from ..canvas import Canvas, load_canvas
from ..designs import Design, board_named, designs_of
from ..outcome import CommandError, Outcome, Status, remarks, section
from ..outputs import Outputs, stdout_to_stderr
from ..plan_report import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="a wall file, or a canvas file of several")
    add("--board", required=True, metavar="NAME", help="see `ledloom boards`")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="where the files go")
    then = parser.add_mutually_exclusive_group().add_argument
    then("--program", action="store_true", help="then load it; most boards forget it without power")
    then("--flash", action="store_true", help="then write it to the board's flash, where it stays")
    add("--cable", type=_cable, metavar="NAME", help="the JTAG cable, as openFPGALoader names it")


def _cable(text: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"must be a name such as ft232, not {text!r}")
    return text


def run(args: argparse.Namespace) -> Outcome:
    canvas, board = load_canvas(args.wall), board_named(args.board)
    if args.cable and not (args.flash or args.program):
        raise CommandError("--cable does nothing by itself; add --flash or --program")
    paths, failed_log = _bitstream_paths(canvas, board, args.output), args.output / "failed.log"
    Outputs(wall=args.wall).refuse_if_used(failed_log)  # It is either written or removed.
    try:
        command = loader_command(board, to_flash=args.flash, cable=args.cable)
        designs = designs_of(canvas, board)
        builds = _build(designs, paths, args)
    except (BoardError, ToolchainMissingError) as error:
        raise CommandError(str(error)) from None
    except BuildError as error:
        with Outputs() as outputs:
            outputs.draft(failed_log).write_text(error.log)
        raise CommandError(f"{args.wall}: {error} (see {failed_log})", Status.FAILED) from None
    failed_log.unlink(missing_ok=True)

    walls = {index: wall for design in designs for index, wall in design.walls.items()}
    tiles = [
        {"file": str(path), "x": tile.x, "y": tile.y, **_own_settings(walls[index])}
        for index, (tile, path) in enumerate(zip(canvas.tiles, paths, strict=True))
    ]
    if args.flash or args.program:
        _load_each(board, tiles, command)

    first, *others = map(_report, designs, builds)
    lines = [*first.lines, *(line for other in others for line in ("", *other.lines))]
    if len(tiles) > 1:
        lines += section("Wrote", {tile["file"]: _in_words(tile) for tile in tiles})
    else:
        lines += ["", f"Wrote {paths[0]}"]
    data = {"tiles": tiles, "other_tiles": [other.data for other in others]}
    return Outcome(lines, (first.data or {}) | data)


def _bitstream_paths(canvas: Canvas, board: Board, folder: Path) -> list[Path]:
    count, name = len(canvas.tiles), board.family.bitstream
    if count == 1:
        return [folder / name]
    return [folder / f"tile-{number:0{len(str(count))}}" / name for number in range(1, count + 1)]


def _build(designs: list[Design], paths: list[Path], args: argparse.Namespace) -> list[Build]:
    """Writes every bitstream and the log, or nothing. Returns one build of each design."""
    with Outputs(wall=args.wall) as outputs:
        drafts, log = list(map(outputs.draft, paths)), outputs.draft(args.output / "build.log")
        print("Building. Each tool takes up to a minute more on its first run.", file=sys.stderr)
        builds = []
        for design in designs:
            copies = build_copies(design.fit, list(design.walls.values()))
            for index, copy in zip(design.walls, copies, strict=True):
                drafts[index].write_bytes(copy.bitstream)
            builds.append(copy)
        log.write_text("".join(build.log for build in builds))
    return builds


def _own_settings(wall: Wall) -> dict[str, Any]:
    if network := wall.network:
        mac = network.mac_number.to_bytes(6).hex(":")
        return {"ip": network.ip, "mac": mac, "ddp_offset": network.ddp_offset or 0}
    return {"window_x": wall.video.x, "window_y": wall.video.y} if wall.video else {}


def _in_words(tile: dict[str, Any]) -> str:
    words = "the tile at {x},{y}"
    if "ip" in tile:
        words += ": {ip}, DDP offset {ddp_offset}"
    if "window_x" in tile:
        words += ": the video from {window_x},{window_y}"
    return words.format(**tile)


def _load_each(board: Board, tiles: list[dict[str, Any]], command: list[str] | None) -> None:
    """Of several tiles, each waits for someone to move the cable."""
    for tile in tiles:
        if len(tiles) > 1:
            print(f"Connect {_in_words(tile)}, and press Enter; s skips it.", file=sys.stderr)
            if not (answer := sys.stdin.readline()):
                problem = f"all is built, but the input ended before {tile['file']} was loaded"
                raise CommandError(problem, Status.FAILED)
            if answer.strip().lower() == "s":
                continue
        try:
            with stdout_to_stderr():
                load(board, Path(tile["file"]), command)
        except (BuildError, ToolchainMissingError) as error:
            raise CommandError(f"{tile['file']} is built, but {error}", Status.FAILED) from None


def _report(design: Design, build: Build) -> Outcome:
    plan = build.plan
    rows = {
        "clock": f"{plan.clock_mhz:g} MHz; timing is met up to {build.fmax_mhz:.1f} MHz",
        "block RAMs": f"{build.block_rams} of {design.fit.board.blocks}",
        "logic": f"{build.luts} LUT4, {build.ffs} flip-flops",
        "picture": f"{plan.refresh_hz:,.0f} Hz refresh, {plan.cycle_hz:,.1f} Hz grey cycle, "
        f"{plan.light_duty:.1%} light",
    }
    for name, (mhz, fmax_mhz) in build.clocks.items():
        if name != "sync":
            rows[f"{name} clock"] = f"{mhz:.4g} MHz; timing is met up to {fmax_mhz:.1f} MHz"
    fit = report_fit(design.fit, built=rows)
    return Outcome(
        [describe(plan), *fit.lines, *remarks("Warnings", warnings_for(plan))],
        {
            **(fit.data or {}),
            "clock_mhz": plan.clock_mhz,
            "system_mhz": plan.clock_mhz,
            "fmax_mhz": build.fmax_mhz,
            "clocks": {
                name: {"mhz": mhz, "fmax_mhz": fmax} for name, (mhz, fmax) in build.clocks.items()
            },
            "luts": build.luts,
            "ffs": build.ffs,
            "block_rams": build.block_rams,
            "cycle_hz": plan.cycle_hz,
            "refresh_hz": plan.refresh_hz,
            "light_duty": plan.light_duty,
            "staggered": bool(plan.schedule.rotas),
        },
    )
