"""Small cards with their pictures in each kind of memory, and rude senders at their sockets.

.venv/bin/python -m tests.rude_cards FIRST_SEED SEEDS [CARD...]
"""

import functools
import sys
from dataclasses import replace

from ledloom import plan_wall
from ledloom.hdl.top.pace import Pace
from ledloom.planner import plan_within
from ledloom.planner.bandwidth import Budget
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim.measure.reception import receive
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import ready_ns, recorded
from tests.cards import CARD, detuned
from tests.rude_senders import SENDERS, traffic
from tests.sdram_walls import DELAY_NS, hasty, long_wall, toured

_HZ = 10_000
_FLAT = {"panel__width": 97, "panel__height": 8, "panel__scan": 2}
_HUNG = {
    "panel__width": 48,
    "panel__height": 4,
    "panel__scan": 2,
    "layout__panels": [
        {"x": 0, "y": 0, "rotate": 90},
        {"x": 4, "y": 0, "rotate": 270, "mirror": True},
        {"x": 8, "y": 0, "port": 1, "rotate": 90, "mirror": True},
        {"x": 12, "y": 1, "port": 1, "rotate": 270},
    ],
}
_SDRAM = hasty(delay_ns=DELAY_NS)


def _in_sdram(wall, **layout):
    budget = Budget.of(wall, _SDRAM, batch_columns=0)
    return plan_within(wall, replace(budget, layout=replace(budget.layout, **layout)))


_KINDS = {
    "on chip": (_FLAT, plan_wall),
    "canvas in SDRAM": (_FLAT, lambda wall: plan_within(wall, Budget.of_canvas(wall, _SDRAM))),
    "raster": (_FLAT, _in_sdram),
    "toured": (_HUNG, lambda wall: toured(_in_sdram(wall))),
    "two buffers": (_FLAT, functools.partial(_in_sdram, buffers=2)),
}
CARDS = [f"{kind}{lock}" for kind in _KINDS for lock in ("", ", locked")]


def new_card(name):
    """So small a wall would get block RAM, so its plan is made here."""
    kind, _, is_locked = name.partition(", ")
    keys, plan_of = _KINDS[kind]
    keys = keys | {"network__ip": "10.0.0.2", "picture__bits": 4, "picture__cycle_hz": _HZ}
    keys |= {"sync__source": "push", "sync__hz": _HZ} if is_locked else {}
    fit = Fit.of(long_wall(**keys), BOARDS[CARD])
    storage = replace(fit.storage, plan=plan_of(fit.plan.wall))
    return detuned(replace(fit, storage=storage), ppm=80)


card = functools.cache(new_card)


def play_frames(subject, frames):
    """From power-up."""
    [reception] = receive([subject.plan.wall], frames)
    stream = recorded(reception, ready_ns(subject))
    return simulate_design(subject, stream, Setup(backend="cxxrtl"))


def play(subject, sender, seed):
    hz = Pace.of(subject.plan, subject.ram).shown_hz
    return play_frames(subject, traffic(sender, subject.plan.wall, hz, seed))


def faults(result):
    """An overflow breaks no rule by itself, but none of these senders is rude enough for one."""
    counters = result.screening.counters if result.screening else {}
    losses = {name: counters.get(name) for name in ("overflows", "rejected", "bad_checksums")}
    return result.failures | result.violation_counts | {k: v for k, v in losses.items() if v != 0}


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    has_failed = False
    for name in sys.argv[3:] or CARDS:
        for seed in range(first, first + count):
            for sender in SENDERS:
                if found := faults(play(card(name), sender, seed)):
                    print(f"{name}; {sender}; seed {seed}: {found}", flush=True)
                    has_failed = True
    sys.exit(has_failed)
