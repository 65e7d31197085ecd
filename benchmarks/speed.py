"""How fast the simulator runs, how that grows with the wall, and how long a user waits for it.

Every time is processor time, and the best of a few tries. Nothing is timed while it compiles.
"""

import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
from pathlib import Path

import numpy as np
from PIL import Image

from ledloom import Controller, plan_wall
from ledloom_boards.boards import find_board
from ledloom_boards.fit import Fit
from ledloom_host import Client
from ledloom_host.serve.designs import served_design
from ledloom_host.serve.switchboard import Switchboard
from ledloom_host.serve.virtual_wall import VirtualWall
from ledloom_sim import Progress, WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig

from .walls import reference_wall

AMARANTH_TICKS = 10_000
TRIES = 3
PANEL_FILE = Path(__file__).parent.parent / "examples" / "panel.toml"


def noise(wall, seed=0):
    shape = (wall.height, wall.width, len(wall.colours))
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def showing_noise(plan, backend="cxxrtl"):
    rig = Rig(controller_bench(Controller(plan)), WallModel(plan.wall), backend=backend)
    rig.send(stimuli.frame(noise(plan.wall)))
    rig.skip_to_next_picture()
    return rig


def ticks_per_s(rig, ticks):
    def once():
        first, start_s = rig.upcoming.tick, time.process_time()
        rig.run_until(lambda run: run.tick >= first + ticks)
        return (rig.upcoming.tick - first) / (time.process_time() - start_s)

    return max(once() for _ in range(TRIES))


def back_ends():
    plan = plan_wall(reference_wall("panel"))
    slow = ticks_per_s(showing_noise(plan, "amaranth"), AMARANTH_TICKS)
    rig = showing_noise(plan)
    fast = ticks_per_s(rig, 2 * plan.schedule.cycle_ticks)
    rig.player.takes_batches = False
    edge_by_edge = ticks_per_s(rig, plan.schedule.cycle_ticks)
    rates = {"amaranth": slow, "cxxrtl": fast, "cxxrtl, with no batches": edge_by_edge}
    return [
        ["Back end, on panel", "Ticks a second", "Ratio"],
        *([name, f"{rate:,.0f}", f"{rate / slow:.0f}"] for name, rate in rates.items()),
    ]


def growth():
    ten_panels = reference_wall("panel", {"layout.columns": 10, "layout.ports": 10})
    card = Fit.of(reference_wall("full-card"), find_board("colorlight-5a-75b-v8"))
    plans = {
        "panel": plan_wall(reference_wall("panel")),
        "ten panels": plan_wall(ten_panels),
        "full-card, with its SDRAM": card.plan,
    }
    rows = [["Wall", "LEDs", "Ticks a cycle", "Seconds a cycle", "Peak of Python and NumPy, MB"]]
    for name, plan in plans.items():
        ticks = plan.schedule.cycle_ticks
        cycle_s = ticks / ticks_per_s(showing_noise(plan), ticks)
        tracemalloc.start()
        showing_noise(plan).next_cycle()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        leds = noise(plan.wall).size
        rows.append([name, f"{leds:,}", f"{ticks:,}", f"{cycle_s:.2f}", f"{peak / 1e6:.0f}"])
    return rows


def simulate_command_s(wall, *options):
    """From the start of Python to its end."""

    def once(folder):
        command = ["simulate", PANEL_FILE, folder / "in.png", "-o", folder / "out.png", *options]
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "ledloom_host", *command], check=True, capture_output=True
        )
        after = os.times()
        user_s = after.children_user - before.children_user
        return user_s + after.children_system - before.children_system

    with tempfile.TemporaryDirectory() as name:
        Image.fromarray(noise(wall)).save(Path(name) / "in.png")
        return min(once(Path(name)) for _ in range(1 + TRIES))


def virtual_picture_s(wall):
    """From the client's call to the picture's light. The wall runs on until the process ends."""
    listener = socket.create_server(("127.0.0.1", 0))
    port = Switchboard(listener)
    virtual = VirtualWall(served_design(wall), port, backend="cxxrtl", progress=Progress())
    threading.Thread(target=virtual.run, daemon=True).start()

    def once(client, is_lit):
        start_s = time.process_time()
        client.show(is_lit * np.uint8(255))
        while not np.array_equal(virtual.light > 0.5, is_lit):
            time.sleep(0.01)
        return time.process_time() - start_s

    with Client(wall, f"socket://127.0.0.1:{listener.getsockname()[1]}") as client:
        return min(once(client, noise(wall, seed) > 127) for seed in range(TRIES))


def tables():
    yield back_ends()
    yield growth()
    panel = reference_wall("panel")
    yield [
        ["On panel", "Seconds"],
        ["`ledloom simulate`", f"{simulate_command_s(panel):.2f}"],
        [
            "`ledloom simulate --board icebreaker-hub75`",
            f"{simulate_command_s(panel, '--board', 'icebreaker-hub75'):.2f}",
        ],
        ["A picture sent to the virtual wall, until it shows", f"{virtual_picture_s(panel):.2f}"],
    ]
