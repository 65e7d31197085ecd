"""Write the controller as vendor-neutral Verilog."""

import argparse
from pathlib import Path
from typing import get_args

from ledloom import load_wall, plan_wall
from ledloom.hdl.top.export import Interface, example_bench, to_verilog
from ledloom.hdl.top.linked import baud_of
from ledloom.hdl.top.wishbone import c_header

from ..outcome import Outcome
from ..outputs import Outputs
from ..plan_report import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("-o", "--output", type=Path, required=True, metavar="FILE.v", help="the module ledloom")
    add("--interface", choices=get_args(Interface), default="stream", help="how pictures get in")
    add("--bench", type=Path, metavar="FILE.v", help="also write an example test bench")
    add("--header", type=Path, metavar="FILE.h", help="also write the C header for Wishbone")


def run(args: argparse.Namespace) -> Outcome:
    plan = plan_wall(load_wall(args.wall))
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
    return Outcome(
        [
            describe(plan),
            f"Wrote {', '.join(map(str, paths.values()))}; clock it at {plan.clock_mhz:g} MHz",
        ],
        {"clock_mhz": plan.clock_mhz, "ports": listed},
    )
