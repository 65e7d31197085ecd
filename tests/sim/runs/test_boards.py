"""The design of a board shows its first picture from power-up, through its own wire."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.boards import DESIGNS
from ledloom import RAM, plan_wall
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from tests.markers import long_but
from tests.sdram_walls import hasty, long_wall
from tests.walls import expected_codes, noise, reference_wall, small_wall

INPUTS = {
    "uart": {"link__baud": 3_000_000},
    "spi": {"link__kind": "spi"},
    "none": {"link__kind": "none"},
    "video": {"video__clock_mhz": 25, "video__line_khz": 200, "video__x": 2},
    "ethernet": {"network__ip": "10.0.0.2"},
}


def assert_shows_its_first_picture(fit, backend):
    wall = fit.plan.wall
    result = simulate_design(Subject.on_board(fit), noise(wall), Setup(backend=backend))
    assert (result.failures, result.violations) == ({}, [])
    light_lsb = result.light * (2**wall.picture.bits - 1)
    assert np.abs(light_lsb - expected_codes(wall, noise(wall))).max() < 0.75


@pytest.mark.parametrize("board", long_but(BOARDS, "icebreaker-hub75", "ulx3s-12f"))
def test_every_board(board, compiled):
    assert_shows_its_first_picture(Fit.of(small_wall(**INPUTS["uart"]), BOARDS[board]), compiled)


@pytest.mark.parametrize(
    ("wire", "store"),
    long_but(
        itertools.product(INPUTS, ("on chip", "SDRAM")), ("video", "on chip"), ("ethernet", "SDRAM")
    ),
)
def test_every_input_and_store(wire, store, compiled):
    board = BOARDS["colorlight-5a-75b-v8" if wire == "ethernet" else "ulx3s-12f"]
    # A frame of video is too long to wait in its buffer until the pattern is out of its way.
    fit = Fit.of(long_wall(**INPUTS[wire]), board)
    if store == "SDRAM":
        # A wall that is too large for the chip would take minutes.
        plan = plan_wall(fit.plan.wall, sdram=hasty(board.sdram))
        fit = replace(fit, storage=replace(fit.storage, plan=plan, ram=RAM))
    assert_shows_its_first_picture(fit, compiled)


@pytest.mark.long
@pytest.mark.parametrize(
    ("board", "name", "keys"),
    [(board, name, keys) for board, _, name, keys in DESIGNS if isinstance(name, str)],
)
def test_the_largest_walls(board, name, keys, compiled):
    fit = Fit.of(reference_wall(name).changed(keys), BOARDS[board])
    assert_shows_its_first_picture(fit, compiled)
