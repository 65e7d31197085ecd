"""Build a bitstream that shows a moving test pattern."""

import argparse
import sys
from pathlib import Path

from ledloom import load_wall
from ledloom_boards import BuildError, ToolchainMissingError, build
from ledloom_boards.boards import BOARDS

from ..outcome import CommandError, Outcome, Status, section
from ..outputs import Outputs
from .plan import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("--board", type=str.lower, choices=BOARDS, required=True)
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="where the files go")


def run(args: argparse.Namespace) -> Outcome:
    wall = load_wall(args.wall)
    bitstream_path = args.output / BOARDS[args.board].family.bitstream
    try:
        with Outputs(inputs=[args.wall]) as outputs:
            bitstream, log = map(outputs.draft, (bitstream_path, args.output / "build.log"))
            print(
                "Building. Each tool takes up to a minute more on its first run.", file=sys.stderr
            )
            result = build(wall, args.board)
            bitstream.write_bytes(result.bitstream)
            log.write_text(result.log)
    except ToolchainMissingError as error:
        raise CommandError(str(error)) from None
    except BuildError as error:
        with Outputs() as outputs:
            outputs.draft(args.output / "failed.log").write_text(error.log)
        message = f"{args.wall}: {error} (see {args.output / 'failed.log'})"
        raise CommandError(message, Status.FAILED) from None

    plan = result.plan
    summary = {
        "clock": f"{plan.clock_mhz:g} MHz; timing is met up to {result.fmax_mhz:.1f} MHz",
        "picture": f"{plan.refresh_hz:,.0f} Hz refresh, {plan.cycle_hz:,.1f} Hz grey cycle, "
        f"{plan.light_duty:.1%} light",
        "logic": f"{result.luts} LUT4, {result.ffs} flip-flops",
    }
    lines = [describe(plan), *section(args.board, summary), *section("Wiring", result.wiring)]
    if 0.7 * wall.driver.vdd > 3.3:
        lines += [
            "",
            f"Chips at {wall.driver.vdd:g} V need a level shifter after these 3.3 V pins.",
        ]
    return Outcome(
        [*lines, "", f"Wrote {bitstream_path}"],
        {
            "clock_mhz": plan.clock_mhz,
            "system_mhz": plan.clock_mhz,
            "fmax_mhz": result.fmax_mhz,
            "luts": result.luts,
            "ffs": result.ffs,
            "cycle_hz": plan.cycle_hz,
            "refresh_hz": plan.refresh_hz,
            "light_duty": plan.light_duty,
            "wiring": result.wiring,
        },
    )
