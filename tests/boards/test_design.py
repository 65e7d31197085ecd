"""A build has no logic that `simulate --board` lacks."""

import functools
import gc
from collections import Counter
from dataclasses import replace

import pytest
from amaranth import Instance, Signal

from ledloom import RAM, SDRAM, plan_wall
from ledloom.hdl.lib.pipeline import delay
from ledloom_boards import top
from ledloom_boards.boards import BOARDS
from ledloom_boards.families import ECP5
from ledloom_boards.fit import Fit
from ledloom_boards.pads import WallPads
from ledloom_boards.sdram_buffers import DELAY_NS
from ledloom_sim.bench.subject import Subject
from tests.boards.netlists import Netlist
from tests.sdram_walls import long_wall

INPUTS = {
    "none": {"link__kind": "none"},
    "uart": {"sync__source": "pin", "sync__hz": 900},
    "spi": {"link__kind": "spi", "detection__mode": "full", "panel__height": 2},
    "video": {"video__bits": 1, "link__kind": "none"},
    "network": {"network__ip": "10.0.0.2"},
}

# These steer the input delays, and test_sdram_buffers.py simulates them.
SDRAM_STEPPER = {"FlipFlop": 16, "AssignmentList": 16, "Matches": 5, "PriorityMatch": 5}
SDRAM_STEPPER |= {"==": 4, "!=": 1, "&": 1, "~": 2, "+": 3, "-": 9, "*": 8}


@pytest.fixture(autouse=True)
def without_collector():
    """It would take half of the time."""
    gc.disable()
    yield
    gc.enable()


def fit_of(board, kind, variant="plain", **keys):
    board = BOARDS[board]
    fit = Fit.of(long_wall(**INPUTS[kind] | keys), board, is_stamped=variant == "stamped")
    if variant != "sdram":
        return fit
    plan = plan_wall(fit.plan.wall, sdram=SDRAM(board.sdram, clock_mhz=75, delay_ns=DELAY_NS))
    return replace(fit, storage=replace(fit.storage, plan=plan))


def allowed_outside(fit):
    """What the vendors' cells need beside them."""
    plan, board = fit.plan, fit.board
    # An ECP5 takes the inverse of an output's enable; an iCE40 the second half a tick later.
    bits = Counter({("pads", "~" if board.family is ECP5 else "FlipFlop"): 1})
    if plan.sdram or plan.wall.network:
        bits["plls", "&"] += 1  # Both are locked.
    if plan.sdram:
        bits += Counter({("sdram", kind): count for kind, count in SDRAM_STEPPER.items()})
        bits["top", "inverted pin"] += board.name.startswith("ulx3s")  # CS, which is held.
    return bits


@functools.cache
def simulated(board, kind):
    return Netlist.simulated(Subject.on_board(fit_of(board, kind)).bench).logic_inside()


def assert_is_simulated(fit, *, also=(), logic=None):
    built = Netlist.built(top.Top(fit), fit.board)
    assert built.logic_outside() == allowed_outside(fit) + Counter(also), "logic outside"
    logic = logic or Netlist.simulated(Subject.on_board(fit).bench).logic_inside()
    # One by one, as pytest would take minutes to say how two such lists differ.
    for ours, theirs in zip([*built.logic_inside(), None], [*logic, None], strict=False):
        assert ours == theirs, "another design"


def cases():
    """Each submission has every board, and every input of each family. The rest are long."""
    usual = {
        ("icebreaker", "video", "stamped"),
        ("icebreaker-hub75", "uart", "plain"),
        ("ice40-hx8k", "spi", "plain"),
        ("ulx3s-12f", "video", "plain"),
        ("ulx3s-12f", "spi", "plain"),
        ("ulx3s-85f", "uart", "sdram"),
        ("colorlight-5a-75b-v7", "none", "plain"),
        ("colorlight-5a-75b-v8", "network", "sdram"),
        ("colorlight-5a-75e-v8", "network", "stamped"),
    }
    for name, board in BOARDS.items():
        for kind in ("none", "network") if board.has_ethernet else INPUTS.keys() - {"network"}:
            stamped = ["stamped"] * (kind in ("video", "network"))
            for variant in ("plain", *stamped, *["sdram"] * bool(board.sdram)):
                yield (name, kind, variant), (name, kind, variant) in usual


@pytest.mark.parametrize(
    ("board", "kind", "variant"),
    [
        pytest.param(*case, marks=pytest.mark.slow if is_usual else pytest.mark.long)
        for case, is_usual in sorted(cases())
    ],
)
def test_a_build_is_the_simulated_design_between_plls_and_pads(board, kind, variant):
    assert_is_simulated(fit_of(board, kind, variant))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "keys", "also"),
    [
        (
            "ice40-hx8k",
            {"driver__clock_mhz": 5, "driver__clock_phase": "early"},
            # Two halvings of the PLL's clock, and a tick's delay on each of ten pins.
            {("plls", "FlipFlop"): 2, ("plls", "+"): 3, ("pads", "FlipFlop"): 10},
        ),
        (
            "colorlight-5a-75b-v7",
            {"layout__columns": 4, "layout__ports": 4, "driver__clock_phase": "inverted"},
            # A lane on M9, which has no register of its own, and both halves of the clock.
            {("pads", "FlipFlop"): 3, ("pads", "~"): 2},
        ),
    ],
    ids=["slow and early", "M9 and inverted"],
)
def test_what_some_walls_add_to_the_clock_and_the_pads(board, keys, also):
    assert_is_simulated(fit_of(board, "none", **keys), also=also)


def wrap(monkeypatch, owner, name, wrapper):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args, **keys: wrapper(original, *args, **keys))


def in_top(change):
    def wrapper(original, self, platform):
        m = original(self, platform)
        change(m, m.submodules.design)
        return m

    return top.Top, "elaborate", wrapper


def late_guard(m, design):
    m.d.comb += m.submodules.pads.drives_oe.eq(delay(m, design.drives_oe, 1))


def vendor_logic(m, design):
    m.submodules += Instance("SB_LUT4", i_I0=design.drives_oe, o_O=Signal())


def tap_in_use(m, design):
    m.d.comb += design.tap.undims.eq(1)


def lock_ignored(m, design):
    m.d.comb += design.locked.eq(1)


def late_latch(original, self, m, name, port, halves):
    original(self, m, name, port, [delay(m, half, int(name == "lat")) for half in halves])


def inverted_latch(original, self, platform, name, pins):
    port = original(self, platform, name, pins)
    return ~port if name == "lat" else port


def other_ram(original, fit, ram):
    return original(fit, ram=RAM)


def other_wall(original, fit, ram):
    plan = replace(fit.plan, wall=fit.plan.wall.changed({"colour.brightness": 254}))
    return original(replace(fit, storage=replace(fit.storage, plan=plan)), ram=ram)


MISTAKES = {
    "a register in the top": (in_top(late_guard), "logic outside"),
    "a vendor's logic": (in_top(vendor_logic), "logic outside"),
    "a register in the pads": ((WallPads, "_add_output", late_latch), "logic outside"),
    "an inverted pin": ((top.Top, "_request", inverted_latch), "logic outside"),
    "the tap in use": (in_top(tap_in_use), "another design"),
    "an input tied": (in_top(lock_ignored), "another design"),
    "another RAM": ((top, "BoardDesign", other_ram), "another design"),
    "another wall": ((top, "BoardDesign", other_wall), "another design"),
}


@pytest.mark.xdist_group("design")
@pytest.mark.parametrize("mistake", [None, *MISTAKES])
def test_a_build_that_differs_is_found(mistake, monkeypatch):
    case = ("icebreaker", "none")
    fit, logic = fit_of(*case), simulated(*case)
    if mistake is None:
        assert_is_simulated(fit, logic=logic)
        return
    patch, finding = MISTAKES[mistake]
    wrap(monkeypatch, *patch)
    with pytest.raises(AssertionError, match=finding):
        assert_is_simulated(fit, logic=logic)
