"""Run anyone's pin trace through the models: a VCD, a sigrok session or a CSV."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ledloom import load_wall
from ledloom.planner.refusal import refuse_supply
from ledloom_sim import CaptureError, Replay, replay
from ledloom_sim.captures.capture import parse_rate

from ..arguments import number
from ..glow import draw_glow
from ..outcome import CommandError, Outcome, Status, section
from ..outputs import Outputs
from ..pictures import to_image
from ..wording import counted, duration

_FIGURES = ("cycles", "cycle_hz", "refresh_hz", "light_duty", "pins", "sample_ns", "glitches")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("capture", type=Path, metavar="CAPTURE")
    add("-o", "--output", type=Path, required=True, metavar="OUT.png", help="the light, 1:1")
    add("--glow", type=Path, metavar="FILE.png", help="also draw it enlarged, as glowing LEDs")
    add(
        "--pin",
        action="append",
        default=[],
        metavar="PIN=NAME,...",
        help="clk, lat, oe_n, sdi or row; !NAME inverts",
    )
    add("--sample-rate", metavar="RATE", help="such as 100MHz, if the capture does not say")
    add(
        "--glitch-ns", type=number(0, 1e6, "ns"), metavar="NS", help="ignore pulses up to this long"
    )


def run(args: argparse.Namespace) -> Outcome:
    wall = load_wall(args.wall)
    refuse_supply(wall)
    pins = {
        pin.lower(): names.split(",")
        for pin, _, names in (text.partition("=") for text in args.pin)
    }
    sample_ns = args.sample_rate and parse_rate(args.sample_rate)
    if args.sample_rate and not sample_ns:
        raise CommandError(f"--sample-rate {args.sample_rate}: write it as 100MHz")

    with Outputs(wall=args.wall, inputs=[args.capture]) as outputs:
        output, glow = (path and outputs.draft(path) for path in (args.output, args.glow))
        try:
            result = replay(
                wall, args.capture, pins=pins, sample_ns=sample_ns, glitch_ns=args.glitch_ns
            )
        except CaptureError as error:
            raise CommandError(f"{args.capture}: {error}") from None
        to_image(result.levels, wall).save(output, "PNG")
        if glow:
            draw_glow(result.light, wall).save(glow, "PNG")

    return _report(result, [path for path in (args.output, args.glow) if path])


def _report(result: Replay, written: list[Path]) -> Outcome:
    unknown = "not known; the capture must show light for a grey cycle and a half"
    spacing = f"{duration(result.sample_ns)} apart" if result.sample_ns else "taken as exact"
    measured = {
        "samples": f"{spacing}, {counted(result.glitches, 'glitch', 'glitches')} ignored",
        "refresh": f"{result.refresh_hz:,.0f} Hz" if result.refresh_hz else unknown,
        "grey cycle": f"{result.cycle_hz:,.1f} Hz, over {counted(result.cycles, 'cycle')}"
        if result.cycle_hz
        else unknown,
        "light": f"{result.light_duty:.1%}",
        "commands": ", ".join(f"{count} {name}" for name, count in result.commands.items())
        or "none",
    }
    if result.noise_ns:
        measured["noise"] = (
            f"the last {duration(result.noise_ns)} are noise, as when an analyser stops; left out"
        )
    counts = result.violation_counts
    measured["violations"] = f"{sum(counts.values()) or 'none'}"
    firsts = {violation.rule: violation for violation in reversed(result.violations)}
    return Outcome(
        [
            *section("Pins", {pin: ", ".join(names) for pin, names in result.pins.items()})[1:],
            *section("Measured", measured),
            *(
                f"    {firsts[rule]}" + f" (and {count - 1:,} more)" * (count > 1)
                for rule, count in counts.items()
            ),
            "",
            f"Wrote {', '.join(map(str, written))}",
        ],
        {
            **{name: getattr(result, name) for name in (*_FIGURES, "commands", "violation_counts")},
            "noise_ns": result.noise_ns,
            "violations": [asdict(violation) for violation in result.violations],
        },
        Status.FAILED if result.violations else Status.SUCCESS,
    )
