"""Say how a wall will be driven: timing, margins, memory, current and heat."""

import argparse
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from ledloom import Plan, plan_wall

from ..board_report import report_fit
from ..cabling import draw_cabling
from ..canvas import Canvas, load_canvas
from ..designs import board_named, designs_of
from ..outcome import Outcome, section
from ..outputs import Outputs
from ..plan_report import report
from ..totals import Totals, plans_of
from ..trade_plot import plot_trade


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="a wall file, or a canvas file of several")
    add("--board", metavar="NAME", help="say whether it fits, in which memory and on which pins")
    add("--cabling", type=Path, metavar="FILE.png", help="draw panels and cables")
    add("--plot", type=Path, metavar="FILE.png", help="light against refresh and depth")


def run(args: argparse.Namespace) -> Outcome:
    canvas = load_canvas(args.wall)
    plans, reports = _anywhere(canvas) if args.board is None else _on_board(canvas, args.board)
    with Outputs(wall=args.wall) as outputs:
        if args.plot:
            plot_trade(next(iter(plans)), outputs.draft(args.plot))
        if args.cabling:
            draw_cabling(canvas, outputs.draft(args.cabling))

    totals, (first, *others) = Totals.of(plans), reports
    lines = [*first.lines, *(line for other in others for line in ("", *other.lines))]
    size = {"width": canvas.width, "height": canvas.height}
    return Outcome(
        [*lines, *section("Totals for {width}x{height}".format(**size), totals.rows())],
        {**(first.data or {}), **size, **asdict(totals), "other_tiles": [o.data for o in others]},
    )


def _anywhere(canvas: Canvas) -> tuple[Counter[Plan], list[Outcome]]:
    """The plan of each kind of tile with their number, and the report on each."""
    is_one = len(canvas.tiles) == 1
    plans = Counter([plan_wall(canvas.tiles[0].wall)]) if is_one else plans_of(canvas)
    return plans, [report(plan) for plan in plans]


def _on_board(canvas: Canvas, name: str) -> tuple[Counter[Plan], list[Outcome]]:
    """The same with the clock and the memory that ``build`` would use."""
    plans: Counter[Plan] = Counter()
    reports = []
    for design in designs_of(canvas, board_named(name)):
        plans[design.fit.plan] += len(design.walls)
        plan, fit = report(design.fit.plan), report_fit(design.fit)
        reports.append(Outcome(plan.lines + fit.lines, (plan.data or {}) | (fit.data or {})))
    return plans, reports
