"""Tiny walls, ways to run them, and ways to put a mistake into their gateware."""

from dataclasses import replace

import numpy as np
from amaranth.lib import wiring

from ledloom import Controller, LinkedController, plan_wall
from ledloom.hdl.top.core import controller_members
from ledloom.hdl.top.linked import link_members
from ledloom_boards.boards import BOARDS
from ledloom_boards.design import BoardDesign
from ledloom_boards.fit import Fit
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from tests.walls import small_wall

RAMP = np.array([0, 255, 40, 75, 110, 150, 190, 230], np.uint8)
INTERPRETED = Setup(backend="amaranth")
ICE, CARD = "icebreaker", "colorlight-5a-75b-v8"

VIDEO = {"video__x": 2, "video__y": 1, "video__clock_mhz": 5, "video__line_khz": 300}
NETWORK = {"network__ip": "192.0.2.7", "network__ddp_offset": 30}
UART = {"link__baud": 800_000}


def strip(cycle_ticks, **keys):
    """Eight LEDs in a line, on a slow clock that keeps every run short."""
    shape = {"panel__width": 8, "panel__height": 1, "panel__scan": 1, "panel__colours": "mono"}
    hz = keys.setdefault("driver__clock_mhz", 5) * 1e6 / cycle_ticks
    rates = {"picture__refresh_hz": None, "picture__cycle_hz": hz}
    if "sync__source" in keys:
        rates["sync__hz"] = hz
    return small_wall(**{"picture__bits": 3} | shape | rates | keys)


PLAIN = strip(120)
LIMITED = strip(200, electrical__current_ma=20, colour__current_limit_a=0.08)
GAIN = strip(120, driver__chip="DM13H", driver__gain=100)
SCANNED = strip(120, detection__mode="full", driver__chip="STP16DPS05")


def card(**keys):
    """Ethernet has a clock of 125 MHz, so this wall is quickest to run on a fast one."""
    return strip(200, driver__clock_mhz=25, **NETWORK | keys)


def subject_of(wall, board=None):
    if board:
        return Subject.on_board(Fit.of(wall, BOARDS[board]))
    return Subject.embedded(plan_wall(wall))


def run(wall, board=None, *, picture=RAMP, **options):
    """The second LED is open on a wall with detection."""
    faults = [(1, 0, wall.colours[0], "open")] if wall.detection.mode != "off" else []
    levels = np.resize(np.uint8(picture), (wall.height, wall.width, len(wall.colours)))
    setup = replace(INTERPRETED, **{"faults": faults} | options)
    return simulate_design(subject_of(wall, board), levels, setup)


def rewired(kind, change):
    """A mistake: ``change(m, self)`` adds assignments that override those of ``kind``."""

    def seed(monkeypatch):
        sound = kind.elaborate

        def elaborate(self, platform):
            m = sound(self, platform)
            m.d.comb += change(m, self)
            return m

        monkeypatch.setattr(kind, "elaborate", elaborate)

    return seed


def built_with(keys, board=None):
    """A mistake: the design is planned and made for other values than those of its wall."""

    def seed(monkeypatch):
        def rival(plan):
            return plan_wall(plan.wall.changed(keys))

        def rival_fit(fit):
            return replace(fit, storage=replace(fit.storage, plan=rival(fit.plan)))

        if board:
            disguised = _disguised(BoardDesign, rival_fit)
            monkeypatch.setattr("ledloom_boards.design.BoardDesign", disguised)
            return
        for kind in (Controller, LinkedController):
            name = f"ledloom_sim.bench.subject.{kind.__name__}"
            monkeypatch.setattr(name, _disguised(kind, rival))

    return seed


def _disguised(kind, rival):
    """A ``kind`` that is made for ``rival(argument)``. Its bench takes it for the one asked for."""

    class Disguised(kind):
        def __init__(self, argument, **options):
            super().__init__(rival(argument), **options)
            self._plans = self.plan, getattr(argument, "plan", argument)
            self.plan = plan = self._plans[1]
            members = controller_members(plan) | link_members(plan.wall)
            for name, loose_end in wiring.Signature(members).members.create().items():
                vars(self).setdefault(name, loose_end)

        def elaborate(self, platform):
            self.plan, own = self._plans
            m, self.plan = super().elaborate(platform), own
            return m

    return Disguised
