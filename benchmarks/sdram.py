"""The full-size walls that need SDRAM, simulated through its model.

.venv/bin/python -m benchmarks.sdram [card] [full-card] [tile]
"""

import sys
import time

import numpy as np

from ledloom.hdl.link.protocol import END, VERSION, Command, fields_of, frame, unframe
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim import simulate
from ledloom_sim.measure.reception import receive
from ledloom_sim.models.ethernet import Frame
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import ready_ns, recorded
from tests import packets
from tests.cards import CARD, detuned
from tests.senders import falcon_packets
from tests.walls import noise

from .walls import reference_wall

PICTURES = 12
PERIOD_NS = 1e9 / 60
HALF_SCALE = 188


def _pictures(wall):
    """Noise. Every third differs from the one before in only a band, and the last is grey."""
    pictures = [noise(wall, seed) for seed in range(PICTURES - 1)]
    for before, picture in zip(pictures[1::3], pictures[2::3], strict=False):
        picture[:50], picture[60:] = before[:50], before[60:]
    return [*pictures, np.full_like(pictures[0], HALF_SCALE)]


def _traffic(pictures):
    """Each picture in one burst, as Falcon Player sends it; and then a request for the state."""
    befores = [None, *(picture.tobytes() for picture in pictures)]
    for number, picture in enumerate(pictures):
        for packet in falcon_packets(picture.tobytes(), before=befores[number]):
            yield Frame(number * PERIOD_NS, packets.udp(4048, packet))
    poll = frame(bytes([VERSION, 1, Command.POLL]))
    yield Frame((len(pictures) + 1) * PERIOD_NS, packets.udp(4049, poll))


def card(name):
    """From power-up and the wire to the light. Every picture must be shown whole, in order."""
    wall = reference_wall(name, {"network.ip": "10.0.0.2"})
    subject = detuned(Fit.of(wall, BOARDS[CARD]), ppm=-37)
    [reception] = receive([wall], list(_traffic(_pictures(wall))))
    stream = recorded(reception, ready_ns(subject))
    result = simulate_design(subject, stream, Setup(backend="cxxrtl"))
    if result.screening is None or not result.screening.replies:
        print(f"{name}: no answer; {result.failures}")
        return False
    reply = packets.udp_payload(result.screening.replies[-1].octets, 4049)
    late = fields_of(unframe(reply.strip(bytes([END]))))["late"]
    shown, figures = len(result.screening.shown_ns), result.figures
    print(
        f"{name}: SDRAM at {subject.plan.sdram.memory.clock_mhz:.4g} MHz; {shown} of {PICTURES} "
        f"pictures, worst LED {result.error_lsb:.2f} LSB, {late} late slots, "
        f"{len(result.violations)} violations; {figures.refresh_hz:,.0f} Hz, "
        f"{figures.light_duty:.1%} light; {result.failures or ''}"
    )
    return result.passed and shown == PICTURES and not late and figures.light_duty >= 0.85


def tile(name):
    """A full scan must find exactly the LEDs that are broken."""
    wall = reference_wall(name, {"detection.mode": "full"})
    plan, random = Fit.of(wall, BOARDS["ulx3s-12f"]).plan, np.random.default_rng(0)
    faults = {
        (int(random.integers(wall.width)), int(random.integers(wall.height)), colour, kind)
        for colour in wall.colours
        for kind in 4 * ("open", "short")
    }
    result = simulate(plan, noise(wall), faults=faults, backend="cxxrtl")
    found = {(fault.x, fault.y, fault.colour, fault.kind) for fault in result.scan.faults}
    print(
        f"{name}: SDRAM at {plan.sdram.memory.clock_mhz:.4g} MHz; {len(found & faults)} of "
        f"{len(faults)} faults found, and {len(found - faults)} others; worst LED "
        f"{result.error_lsb:.2f} LSB, {len(result.violations)} violations; {result.failures or ''}"
    )
    return found == faults and result.passed


RUNS = {"card": card, "full-card": card, "tile": tile}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - RUNS.keys():
        sys.exit(f"{unknown.pop()}: use {', '.join(RUNS)}")
    passed = []
    for name in sys.argv[1:] or RUNS:
        start_s = time.process_time()
        passed.append(RUNS[name](name))
        print(f"  in {time.process_time() - start_s:.0f} processor-seconds, without compiling")
    sys.exit(not all(passed))
