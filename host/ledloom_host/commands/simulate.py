"""Run the gateware against models of the chips, and draw the light."""

import argparse
from pathlib import Path
from typing import get_args

from ledloom import load_wall
from ledloom.description.text_files import read_toml
from ledloom_sim.bench.backends import BackendName
from ledloom_sim.captures.traffic import is_traffic

from ..arguments import number
from ..canvas import load_canvas
from ..outcome import CommandError, Outcome
from ..pictures import FITS
from ..simulating.capture import run_capture
from ..simulating.job import open_job
from ..simulating.pictures import run_pictures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="a wall file, or a canvas file of several")
    add("image", type=Path, metavar="IMAGE", help="a picture, an animation, a video, or a pcap")
    add("-o", "--output", type=Path, required=True, metavar="OUT.png", help="the light, 1:1")
    add("--glow", type=Path, metavar="FILE.png", help="also draw it enlarged, as glowing LEDs")
    add("--photo", type=Path, metavar="FILE.png", help="also draw it as a camera would see it")
    add("--exposure", type=number(1e-6, 10), default=1 / 500, metavar="S", help="default: 1/500")
    add(
        "--readout",
        type=number(0, 10),
        default=1 / 60,
        metavar="S",
        help="of the rolling shutter; default: 1/60",
    )
    add("--vcd", type=Path, metavar="FILE", help="record the pins for three grey cycles")
    add(
        "--fault",
        action="append",
        default=[],
        metavar="X,Y,COLOUR,KIND",
        help="break an LED: r, g, b or mono; open, short or ground",
    )
    add("--board", metavar="NAME", help="run the design that a build for it has, from power-up")
    add("--replies", type=Path, metavar="FILE.pcap", help="what a card answers to a capture")
    add("--fit", choices=FITS, default="contain", help="add bars (default), crop or distort")
    add("--backend", choices=get_args(BackendName), default="auto", help="the simulator to use")


def run(args: argparse.Namespace) -> Outcome:
    if args.replies and not is_traffic(args.image):
        raise CommandError(
            f"--replies: {args.image} is no packet capture; give one, or leave it out"
        )
    # A pipe can be read only once, so it is taken for a wall.
    if args.wall.is_file() and "tiles" in read_toml(args.wall):
        # It imports the boards, which takes a tenth of a second.
        from ..simulating.canvas import run_canvas

        canvas = load_canvas(args.wall)
        with open_job(args) as job:
            return run_canvas(job, canvas)
    wall = load_wall(args.wall)
    with open_job(args) as job:
        return (run_capture if is_traffic(args.image) else run_pictures)(job, wall)
