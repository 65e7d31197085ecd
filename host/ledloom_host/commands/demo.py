"""Plan, simulate and draw a built-in wall."""

import argparse
from contextlib import closing
from pathlib import Path

from ledloom import Driver, Panel, Picture, Wall, plan_wall
from ledloom_sim import simulate
from ledloom_sim.bench.backends import BackendName
from ledloom_sim.bench.backends.compiler import missing_tool

from ..demo_picture import HEIGHT, WIDTH, demo_picture
from ..glow import draw_glow
from ..outcome import Outcome
from ..outputs import Outputs
from ..pictures import fit_to_wall
from ..progress import TerminalProgress
from ..simulating.report import report

# A short grey cycle keeps Amaranth's simulator, which needs no compiler, to about half a minute.
_WALL = Wall(
    driver=Driver(chip="SCT2027", vdd=5, clock_mhz=25),
    panel=Panel(width=WIDTH, height=HEIGHT, scan=8, colours="rgb", wiring="hub75"),
    picture=Picture(bits=10, refresh_hz=7680, cycle_hz=800),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("demo.png"), help="default: %(default)s"
    )


def run(args: argparse.Namespace) -> Outcome:
    plan = plan_wall(_WALL)
    # A newcomer has no toolchain yet, and needs no word about that.
    backend: BackendName = "amaranth" if missing_tool() else "auto"
    with Outputs() as outputs, closing(TerminalProgress()) as progress:
        output = outputs.draft(args.output)
        picture = fit_to_wall(demo_picture(), _WALL)
        result = simulate(plan, picture, backend=backend, progress=progress)
        draw_glow(result.light, _WALL).save(output, "PNG")
    return report(plan, result, [args.output])
