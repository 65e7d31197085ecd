import numpy as np
import pytest

from ledloom import RAM, PlanError, WallError
from ledloom_boards import SPRAM
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_boards.pll import ECP5PLL, ICE40PLL
from tests.walls import reference_wall


@pytest.mark.parametrize(
    ("kind", "input_mhz", "wanted", "given"),
    [
        (ICE40PLL, 12, 25, 24.75),
        (ICE40PLL, 12, 30, 30),
        (ECP5PLL, 25, 25, 25),
        (ECP5PLL, 25, 30, 30),
    ],
)
def test_pll_rounds_down(kind, input_mhz, wanted, given):
    assert kind.at_most(wanted, input_mhz=input_mhz).mhz == given


@pytest.mark.parametrize(
    ("kind", "input_mhz", "vco", "output"),
    [(ICE40PLL, 12, (533, 1066), (16, 275)), (ECP5PLL, 25, (400, 800), (3.125, 400))],
)
def test_pll_is_legal_and_within_three_percent(kind, input_mhz, vco, output):
    for wanted in [0.01, 16, 16.1, *np.arange(0.5, 30, 0.37)]:
        pll = kind.at_most(wanted, input_mhz=input_mhz)
        vco_mhz = input_mhz / pll.input_divider * pll.multiplier
        assert input_mhz / pll.input_divider >= 10
        assert vco[0] <= vco_mhz <= vco[1]
        assert output[0] <= vco_mhz / pll.output_divider <= output[1]
        assert 0.97 * wanted <= vco_mhz / pll.output_divider / 2**pll.halvings <= wanted + 1e-9


def test_panel_on_icebreaker():
    fit = Fit.of(reference_wall("panel"), BOARDS["icebreaker"])
    assert (fit.ram, fit.plan.clock_mhz) == (SPRAM, 24.75)
    assert len(set(fit.wiring.values())) == 3 + 6 + 5


def test_wall_too_wide_for_spram_uses_block_ram():
    wall = reference_wall("sign", panel__wiring="hub75", panel__height=12)
    assert Fit.of(wall, BOARDS["icebreaker"]).ram is RAM


@pytest.mark.parametrize(
    ("name", "board", "keys", "message"),
    [
        ("tile", "icebreaker", {}, "24 lanes need 32 pins in all, and icebreaker has 24"),
        ("tile", "ulx3s-12f", {}, "do not fit the memory of ulx3s-12f; use 5 bits"),
    ],
)
def test_too_much_for_the_board(name, board, keys, message):
    with pytest.raises(WallError, match=message):
        Fit.of(reference_wall(name, **keys), BOARDS[board])


def test_clock_over_the_limit_is_refused_though_the_pll_would_round_it_down():
    with pytest.raises(PlanError):
        Fit.of(reference_wall("panel", driver__clock_mhz=25.1), BOARDS["icebreaker"])
