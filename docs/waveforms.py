"""Draws the waveforms in detection.md from the pins of the real gateware. Run it to renew them."""

import re
from itertools import groupby
from pathlib import Path

from ledloom import Controller, Detection, Driver, Panel, Picture, Wall, plan_wall
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig

PAGE = Path(__file__).with_name("detection.md")
LONGEST_DRAWN = 4

# The chip, its detection keys, and which of the commands that the model decodes to draw.
FIGURES = {
    "sct2027": ("SCT2027", {}, "detection", 12, 4),
    "stp16dps05-enter": ("STP16DPS05", {}, "enter detection", 9, 2),
    "stp16dps05-detect": ("STP16DPS05", {}, "detection", 86, 4),
    "stp16dps05-resume": ("STP16DPS05", {}, "resume", 39, 0),
    "dm13h-realtime": ("DM13H", {"method": "realtime"}, "real-time short detection", 14, 6),
    "dm13h-smart": ("DM13H", {}, "smart open detection", 9, 128),
    "dm13h-command": ("DM13H", {}, "register write", 24, 2),
}


def draw(chip, keys, command, before, after):
    wall = Wall(
        driver=Driver(chip=chip, vdd=5, clock_mhz=25),
        panel=Panel(width=16, height=1, scan=1, colours="mono", wiring="chain"),
        picture=Picture(bits=1, cycle_hz=100_000),
        detection=Detection(mode="full", **keys),
    )
    rig = Rig(controller_bench(Controller(plan_wall(wall))), WallModel(wall), backend="amaranth")
    rig.send(stimuli.scan_request())
    ticks, seen = [], []

    def note(run):
        if rig.model.chips.commands[command] and not seen:
            seen.append(len(ticks))
        for sdi in run.sdi[:, 0]:
            levels = [(run.clk & 1, run.clk >> 1), *((p, p) for p in (run.lat, run.oe_n, int(sdi)))]
            ticks.append(["".join("_‾"[half] for half in pin) for pin in levels])
        return seen and len(ticks) > seen[0] + after

    rig.run_until(note, extra_ticks=10_000)
    columns = []
    for tick, same in groupby(ticks[seen[0] - before : seen[0] + after]):
        count = len(list(same))
        gap = [f"({count})".center(5), *(pin[0] * 5 for pin in tick[1:])]
        columns += [tick] * count if count <= LONGEST_DRAWN else [tick, gap, tick]
    names = ("CLK", "LAT", "OE ", "SDI")
    return "".join(f"{name}  {''.join(pin)}\n" for name, *pin in zip(names, *columns, strict=True))


def renewed(text):
    return re.sub(
        r"(?<=```text )(\S+)\n.*?(?=```)",
        lambda match: f"{match[1]}\n{draw(*FIGURES[match[1]])}",
        text,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text("utf-8")), "utf-8")
