"""Write the controller as vendor-neutral Verilog."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import get_args

from ledloom import SDRAM, Plan, Wall, WallError, load_wall, plan_wall
from ledloom.description.sdram import CLOCK_MHZ_MIN, PARTS
from ledloom.errors import suggest
from ledloom.hdl.top.example_bench import example_bench
from ledloom.hdl.top.export import Interface, to_verilog
from ledloom.hdl.top.linked import baud_of
from ledloom.hdl.top.wishbone import c_header
from ledloom.planner.bandwidth import Budget

from ..arguments import number
from ..outcome import CommandError, Outcome
from ..outputs import Outputs
from ..plan_report import describe

_SAFE_MHZ = 60
"""With no input delays, a faster memory leaves little room around the moment of a read."""
_USUAL_MHZ = (_SAFE_MHZ, 75, 85, 100)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("-o", "--output", type=Path, required=True, metavar="FILE.v", help="the module ledloom")
    add("--interface", choices=get_args(Interface), default="stream", help="how pictures get in")
    add("--bench", type=Path, metavar="FILE.v", help="also write an example test bench")
    add("--header", type=Path, metavar="FILE.h", help="also write the C header for Wishbone")
    add("--sdram", metavar="PART", help=f"keep the pictures in this SDRAM: {', '.join(PARTS)}")
    add(
        "--sdram-mhz",
        type=number(CLOCK_MHZ_MIN, _USUAL_MHZ[-1], "MHz"),
        metavar="N",
        help=f"its clock (default: the first of {', '.join(map(str, _USUAL_MHZ))} that will do)",
    )


def run(args: argparse.Namespace) -> Outcome:
    if args.sdram is None and args.sdram_mhz is not None:
        raise CommandError(f"--sdram-mhz needs --sdram PART; {suggest('', PARTS)}")
    wall = load_wall(args.wall)
    if args.sdram is None:
        plan = plan_wall(wall)
    else:
        wall = wall if args.interface == "link" else _without_network(wall)
        plan = _plan_with_sdram(wall, _part_named(args.sdram), args.sdram_mhz)
    baud_of(plan.wall)  # Refuses a rate that is too fast before any gateware is half built.
    paths = {name: path for name in ("output", "bench", "header") if (path := getattr(args, name))}
    with Outputs(wall=args.wall) as outputs:
        drafts = {name: outputs.draft(path) for name, path in paths.items()}
        text, ports = to_verilog(plan, args.interface)
        texts = {"output": text, "bench": example_bench(plan, ports), "header": c_header(plan.wall)}
        for name, draft in drafts.items():
            draft.write_text(texts[name])
    listed = [
        {"name": name, "direction": "input" if is_input else "output", "width": len(signal)}
        for name, (is_input, signal) in ports.items()
    ]
    lines = [
        describe(plan),
        f"Wrote {', '.join(map(str, paths.values()))}; clock it at {plan.clock_mhz:g} MHz",
    ]
    sdram: dict[str, object] | None = None
    if plan.sdram:
        lines += _sdram_lines(plan.sdram, args.interface)
        sdram = {"part": plan.sdram.memory.part.name, "clock_mhz": plan.sdram.memory.clock_mhz}
        sdram |= {"load": plan.sdram.load, "pictures_hz": plan.sdram.pictures_hz}
    return Outcome(lines, {"clock_mhz": plan.clock_mhz, "ports": listed, "sdram": sdram})


def _without_network(wall: Wall) -> Wall:
    """Only the link has ports for DDP, so no other interface need leave the SDRAM time for it."""
    # A wall that locks to pushes is not valid without its network.
    is_pushed = wall.sync and wall.sync.source == "push"
    return wall if is_pushed else replace(wall, network=None)


def _part_named(text: str) -> str:
    for name in PARTS:
        if name.lower() == text.lower():
            return name
    raise CommandError(f"--sdram: there is no part {text!r}; {suggest(text, PARTS)}")


def _plan_with_sdram(wall: Wall, part: str, mhz: float | None) -> Plan:
    """At ``mhz``, or else at the slowest usual clock that can feed the wall."""

    def plan_at(clock_mhz: float) -> Plan:
        return plan_wall(wall, sdram=SDRAM(part, clock_mhz=clock_mhz))

    def feeds(clock_mhz: float) -> bool:
        try:
            plan_at(clock_mhz)
        except WallError:
            return False
        return True

    usual = [each for each in _USUAL_MHZ if each <= (wall.driver.sdram_max_mhz or each)]
    if mhz is None:
        return plan_at(next(filter(feeds, usual), usual[-1]))
    try:
        return plan_at(mhz)
    except WallError as refusal:
        if faster := next((each for each in usual if each > mhz and feeds(each)), None):
            refusal.args = (f"{refusal}. Or keep the wall, and give --sdram-mhz {faster:g}",)
        raise


def _sdram_lines(budget: Budget, interface: Interface) -> list[str]:
    mhz = budget.memory.clock_mhz
    lines = [
        f"The pictures are in the {budget.memory.part.name}, which takes {budget.pictures_hz:,.0f} "
        f"whole frames a second. Run sdram_clk at {mhz:g} MHz; tie CS and DQM low, and CKE high"
    ]
    if interface == "wishbone" and budget.layout.tour:
        lines.append(
            "Wishbone writes single pixels, which is far slower on panels that are turned or wired "
            "like these; for moving pictures, use --interface stream"
        )
    if mhz > _SAFE_MHZ:
        lines.append(
            f"Above {_SAFE_MHZ} MHz, reads have little margin: the module can time them only by "
            "the half clock"
        )
    return lines
