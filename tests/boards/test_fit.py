import re
from dataclasses import replace

import numpy as np
import pytest

from ledloom import RAM, PlanError, WallError
from ledloom_boards import SPRAM
from ledloom_boards.boards import BOARDS, BoardError, find_board
from ledloom_boards.fit import Fit
from ledloom_boards.pinout import Pinout
from ledloom_boards.pll import ECP5PLL, ICE40PLL
from ledloom_boards.toolchain import prepare
from ledloom_boards.top import Top
from tests.walls import reference_wall, small_wall

V7, V8 = "colorlight-5a-75b-v7", "colorlight-5a-75b-v8"


@pytest.mark.parametrize("wanted", [17, 20, 25, 30])
def test_ice40_pll_gives_the_fastest_clock_that_is_not_too_fast(wanted):
    """Of every DIVF and DIVQ. From 12 MHz, any DIVR but 0 puts the phase detector under 10 MHz."""
    vcos = [12 * (divf + 1) for divf in range(128) if 533 <= 12 * (divf + 1) <= 1066]
    clocks = [vco / 2**divq for vco in vcos for divq in range(1, 7)]
    assert ICE40PLL.at_most(wanted, input_mhz=12).mhz == max(c for c in clocks if c <= wanted)


@pytest.mark.parametrize("wanted", [25, 30])
def test_ecp5_pll_meets_the_chips_rated_clocks(wanted):
    assert ECP5PLL.at_most(wanted, input_mhz=25).mhz == wanted


@pytest.mark.parametrize(
    ("kind", "input_mhz", "vco", "output"),
    [(ICE40PLL, 12, (533, 1066), (16, 275)), (ECP5PLL, 25, (400, 800), (3.125, 400))],
)
def test_pll_is_legal_and_within_three_percent(kind, input_mhz, vco, output):
    for wanted in [0.01, 16, 16.1, *np.arange(0.5, 30, 1.37)]:
        pll = kind.at_most(wanted, input_mhz=input_mhz)
        vco_mhz = input_mhz / pll.input_divider * pll.multiplier
        assert input_mhz / pll.input_divider >= 10
        assert vco[0] <= vco_mhz <= vco[1]
        assert output[0] <= vco_mhz / pll.output_divider <= output[1]
        assert 0.97 * wanted <= vco_mhz / pll.output_divider / 2**pll.halvings <= wanted + 1e-9


def test_panel_on_icebreaker():
    fit = Fit.of(reference_wall("panel"), BOARDS["icebreaker"])
    assert (fit.storage.ram, fit.plan.clock_mhz) == (SPRAM, 24.75)
    assert len(set(fit.pinout.wiring.values())) == 3 + 6 + 5 + 2


def test_wall_too_wide_for_spram_uses_block_ram():
    wall = reference_wall("sign", panel__wiring="hub75", panel__height=12, picture__bits=5)
    assert Fit.of(wall, BOARDS["icebreaker"]).storage.ram is RAM


@pytest.mark.parametrize(
    ("name", "board", "keys", "message"),
    [
        ("sign", V8, {"detection__mode": "full"}, r"detection: needs inputs \(sdo\).* outwards"),
        ("sign", V8, {"network__ip": "10.0.0.2", "pins__clk": "J1"}, "J1 is taken by Ethernet"),
        ("sign", V7, {"pins__clk": "M9"}, "cannot use the I/O register of M9"),
        ("tile", V8, {"pins__clk": "C8"}, "pins.clk: C8 is taken by the SDRAM"),
        ("panel", "icebreaker", {"pins__row": "2 3 4 6"}, "not 4: .* 1/32 scan has .* A to E"),
        ("panel", "icebreaker", {"video__delay_ns": 1}, "video.delay_ns: an iCE40 cannot"),
        ("sign", "icebreaker", {"network__ip": "10.0.0.2"}, "has no Ethernet"),
        ("sign", "icebreaker", {"pins__clk": "pmod_0:5"}, 'pins.clk: .* no pin "pmod_0:5"'),
        (
            "sign",
            "icebreaker",
            {"pins__clk": "pmod_0:1", "pins__lat": 4},
            "pins.lat: 4 is taken by clk",
        ),
        ("sign", "icebreaker", {"pins__clk": 35}, "taken by the oscillator"),
        ("panel", "icebreaker", {"pins__sdi": "2 3"}, "pins.sdi: must name 6 pins, not 2"),
        ("sign", "icebreaker", {"pins__clk": '4"; rm'}, "pins.clk: must be pins"),
    ],
)
def test_too_much_for_the_board(name, board, keys, message):
    with pytest.raises(WallError, match=message):
        Fit.of(reference_wall(name, **keys), BOARDS[board])


def test_board_with_no_e_line():
    board = BOARDS["icebreaker-hub75"]
    board = replace(board, hub75={**board.hub75, "row": board.hub75["row"][:4]})
    with pytest.raises(WallError, match=r"panel.scan: .* 1/32 scan .* have no E line"):
        Fit.of(reference_wall("panel"), board)


@pytest.mark.parametrize("name", BOARDS)
def test_no_pin_of_a_board_has_two_uses(name):
    board = BOARDS[name]
    pins = [*board.free, *sum(board.hub75.values(), ()), *board.held_high]
    used = list(map(ball_of(board), pins))
    for resource in ("sdram", "eth_rgmii", "uart"):
        if (resource, 0) in board.facts.resources:
            used += [n for part in board.facts.lookup(resource).ios for n in part.ios[0].names]
    assert len(used) == len(set(used))


def test_clock_over_the_limit_is_refused_though_the_pll_would_round_it_down():
    with pytest.raises(PlanError):
        Fit.of(reference_wall("panel", driver__clock_mhz=25.1), BOARDS["icebreaker"])


def ball_of(board):
    return lambda pin: board.ball(pin.name)


def balls(wall, board):
    """The constraints that the tools get: the FPGA's own pin for each port."""
    fit = Fit.of(wall, find_board(board))
    files = prepare(Top(fit), fit.board).files
    found = re.findall(
        r'wall_(\w+)_0__io\S* (?:SITE ")?(\w+)', files.get("top.pcf") or files["top.lpf"]
    )
    return {
        name: " ".join(ball for each, ball in found if each == name and ball != "IO_TYPE")
        for name, _ in found
    }


@pytest.mark.parametrize(
    ("board", "sdi", "row", "clk_lat_oe_n"),
    [
        # As other designs for this PMOD have them, and as litex-boards does.
        ("icebreaker-hub75", "4 2 47 3 48 46", "43 38 34 31 28", "32 36 42"),
        (V7, "F3 F1 G3 G2 H3 H5", "L2 K1 J5 K2 F15", "B16 J14 F12"),
        (V8, "C4 D4 E4 D3 F5 E3", "N5 N3 P3 P4 N4", "M3 N1 M4"),
        ("colorlight-5a-75e-v8", "C4 D4 E4 D3 E3 F4", "N5 N3 P3 P4 N4", "M3 N1 M4"),
    ],
)
def test_hub75_pinouts(board, sdi, row, clk_lat_oe_n):
    signals = Pinout.of(small_wall(panel__height=64, panel__scan=32), BOARDS[board]).signals
    pins = {name: " ".join(map(ball_of(BOARDS[board]), each)) for name, each in signals.items()}
    assert (pins["sdi"], pins["row"]) == (sdi, row)
    assert " ".join(pins[name] for name in ("clk", "lat", "oe_n")) == clk_lat_oe_n


SLOW = {"picture__refresh_hz": None, "picture__cycle_hz": 60}


def test_each_port_has_its_own_connector_and_unused_lines_are_low():
    wall = small_wall(panel__height=2, layout__columns=2, layout__ports=2)
    pinout = Fit.of(wall, BOARDS[V7]).pinout
    assert (pinout.wiring["sdi[2]"], pinout.wiring["sdi[3]"]) == ("J1 pin 3", "J2 pin 1")
    assert {pin.label: level for pin, level in pinout.held.items()}["J1 to J8 pin 8"] == 0


def test_any_platform_with_named_pins(tmp_path):
    names = {"clk": "pmod_0:1", "lat": "pmod_0:2", "oe_n": "112", "sdi": ["113"], "sck": 114}
    names |= {"cs_n": 115, "copi": 116, "cipo": 117}
    wall = small_wall(panel__scan=1, panel__wiring="chain", link__kind="spi", **SLOW)
    wall = wall.changed({f"pins.{name}": pins for name, pins in names.items()})
    (tmp_path / "mine.py").write_text(
        "from amaranth_boards.icestick import ICEStickPlatform as Mine"
    )
    assert find_board("amaranth_boards.icestick:ICEStickPlatform").device == "iCE40HX1K"
    assert balls(wall, f"{tmp_path}/mine.py:Mine")["clk"] == "78"


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("icebreakr", 'did you mean "icebreaker"'),
        ("colorlight-5a-75b-v82", "read the card's revision"),
        ("nowhere:Board", "cannot be loaded"),
        ("amaranth_boards.icestick:IcestickPlatform", 'did you mean "ICEStickPlatform"'),
        ("amaranth_boards.arty_a7:ArtyA7_35Platform", "neither iCE40 nor ECP5"),
        ("amaranth_boards.upduino_v1:UpduinoV1Platform", "needs an oscillator"),
    ],
)
def test_bad_board(name, problem):
    with pytest.raises(BoardError, match=problem):
        find_board(name)


@pytest.mark.slow
def test_the_sdrams_clock_can_be_limited():
    wall = reference_wall("card", picture__stagger=False)
    board = BOARDS["colorlight-5a-75b-v8"]
    assert Fit.of(wall, board).plan.sdram.memory.clock_mhz > 60
    small = wall.changed({"driver.sdram_max_mhz": 74, "driver.clock_mhz": 17})
    assert Fit.of(small, board).plan.sdram.memory.clock_mhz == 60
    with pytest.raises(WallError, match=r"at 60 MHz \(driver.sdram_max_mhz = 60\)"):
        Fit.of(wall.changed({"driver.sdram_max_mhz": 60}), board)
    for most_mhz, mhz in ((85, 75), (85.7, 600 / 7)):
        limited = wall.changed({"driver.sdram_max_mhz": most_mhz})
        assert Fit.of(limited, board).plan.sdram.memory.clock_mhz == mhz


@pytest.mark.parametrize(
    ("key", "value", "limits"),
    [
        ("network.rx_delay_ns", 3.2, "0 to 3"),
        ("network.tx_delay_ns", -1, "0 to 3"),
        ("driver.sdram_max_mhz", 50, "60 to"),
    ],
)
def test_what_no_board_can_do_is_refused(key, value, limits):
    with pytest.raises(WallError, match=f"{key}.*must be a number from {limits}"):
        small_wall(network__ip="10.0.0.2").changed({key: value})
