"""What the tools are given for a board."""

import functools
import re

import pytest
from amaranth import ClockDomain, Module, Signal

from ledloom.hdl.top.export import write_verilog
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_boards.pads import WallPads
from ledloom_boards.toolchain import implement, prepare
from ledloom_boards.top import Top
from tests.boards import icarus
from tests.boards.test_design import fit_of
from tests.walls import small_wall

pytestmark = pytest.mark.slow


@functools.cache
def design(board, **keys):
    """The fit, the netlist and the constraints."""
    fit = Fit.of(small_wall(**keys), BOARDS[board])
    files = prepare(Top(fit), fit.board).files
    return fit, files["top.il"], files.get("top.lpf") or files["top.pcf"]


@pytest.mark.parametrize(
    ("active", "pull", "note"),
    [("low", "UP", "to 3.3 V: until it is configured"), ("high", "DOWN", "to ground, which keeps")],
)
def test_ecp5_pulls_oe_to_its_dark_level(active, pull, note):
    fit, _, constraints = design("ulx3s-12f", panel__oe_active=active)
    assert re.search(rf'IOBUF PORT "wall_oe_n_0__io".* PULLMODE={pull}', constraints)
    assert note in fit.notes[0]


def test_ice40_does_not_pull_an_active_high_oe_up():
    fit, netlist, _ = design("icebreaker", panel__oe_active="high")
    [cell] = (each for each in netlist.split("cell ") if "PIN_TYPE 6'100001" in each)
    assert "PULLUP 1'0" in cell
    assert "to ground: until it is configured, an iCE40 pulls up" in fit.notes[0]


def test_the_phys_reset_is_left_alone():
    _, netlist, _ = design("colorlight-5a-75b-v7", network__ip="10.0.0.2")
    used = set(re.findall(r"(?:input|output|inout) \d+\s+\\eth_rgmii_0__(\w+)__io", netlist))
    assert used == {f"{way}_{name}" for way in ("rx", "tx") for name in ("clk", "ctl", "data")}


@pytest.mark.parametrize(
    ("keys", "setting"),
    [({}, 'DEL_MODE "SCLK_ZEROHOLD"'), ({"video__delay_ns": 2.5}, "DEL_VALUE 100")],
)
def test_every_video_pin_but_the_clock_is_delayed(keys, setting):
    _, netlist, _ = design("ulx3s-12f", video__bits=2, **keys)
    assert netlist.count(setting) == 2 + 3 * 2


@pytest.mark.parametrize(
    ("keys", "steps"),
    [({}, [80] * 5), ({"network__rx_delay_ns": 0, "network__tx_delay_ns": 1.5}, [0] * 5 + [60])],
)
def test_rgmii_delays_its_five_inputs_and_its_clock_out_in_steps_of_25_ps(keys, steps):
    _, netlist, _ = design("colorlight-5a-75b-v8", network__ip="10.0.0.2", **keys)
    assert list(map(int, re.findall(r"DEL_VALUE (\d+)", netlist))) == steps


@pytest.mark.parametrize("board", ["colorlight-5a-75b-v7", "colorlight-5a-75b-v8"])
def test_a_cards_sdram_is_driven_with_8_ma_and_its_button_is_pulled_up(board):
    fit = fit_of(board, "network", "sdram")
    constraints = prepare(Top(fit), fit.board).files["top.lpf"]
    assert set(re.findall(r'IOBUF PORT "sdram_.* DRIVE=(\d+)', constraints)) == {"8"}
    assert re.search(r'IOBUF PORT "wall_button_n_0__io".* PULLMODE=UP', constraints)


class PinsAlone(Top):
    """The same changing bit on every lane."""

    def elaborate(self, platform):
        m, fit, count = Module(), self._fit, Signal(4)
        m.domains.sync = sync = ClockDomain()
        locked = fit.pll.drive(m, platform, sync, fit.pll.reference(m, platform))
        signals = {name: fit.pinout.signals[name] for name in ("clk", "lat", "oe_n", "sdi", "row")}
        ports = {name: self._request(platform, name, pins) for name, pins in signals.items()}
        m.submodules.buffers = buffers = WallPads(fit, **ports)
        m.d.comb += buffers.drives_oe.eq(locked)
        m.d.sync += [count.eq(count + 1), buffers.pins.sdi.eq(count[3].replicate(fit.plan.lanes))]
        return m


LANES_BENCH = """
module bench;
  reg stop = 0;
  wire [47:0] sdi;
  top dut (.wall_sdi_0__io(sdi));
  initial begin #5010 repeat (32) #40 $display("%h", sdi); $finish; end
endmodule
"""


def test_a_lane_on_a_pin_without_an_io_register_is_built_and_in_step(tmp_path, program):
    """ecppack fails on a design that uses the I/O register of M9, which is on J4."""
    wall = small_wall(layout__columns=8, layout__ports=8)
    fit = Fit.of(wall, BOARDS["colorlight-5a-75b-v7"])
    assert implement(PinsAlone(fit), fit.board).bitstream
    netlist = prepare(PinsAlone(fit), fit.board).files["top.il"]
    (tmp_path / "netlist.v").write_text(write_verilog(netlist))
    assert set(icarus.simulate(tmp_path, "ecp5", LANES_BENCH, program)) == {"0" * 12, "f" * 12}
