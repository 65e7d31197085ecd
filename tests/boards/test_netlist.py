"""Whole designs after synthesis, in Icarus Verilog: a picture goes in by the UART."""

import pytest
from numpy.testing import assert_allclose

from ledloom.hdl.link.protocol import frame
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_boards.toolchain import prepare
from ledloom_boards.top import Top
from ledloom_sim import replay
from ledloom_sim.bench.backends.compiler import YOSYS
from tests.boards import icarus
from tests.walls import expected_codes, noise, small_wall

WALL = small_wall(
    driver__chip="STP16DPS05",
    panel__width=5,
    panel__height=8,
    panel__scan=4,
    picture__bits=6,
    picture__gamma="srgb",
    picture__refresh_hz=30_000,
    picture__cycle_hz=8000,
    link__baud=3_000_000,
    link__at_start="dark",
)

BENCH = """
module bench;
  reg rx = 1, stop = 0;
  wire serial = rx;
  wire clk, lat, oe_n;
  wire [5:0] sdi;
  wire [1:0] row;
  pullup (oe_n);
  top dut (.wall_rx_0__io(serial), .wall_clk_0__io(clk), .wall_lat_0__io(lat),
           .wall_oe_n_0__io(oe_n), .wall_sdi_0__io(sdi), .wall_row_0__io(row));

  task send(input [7:0] octet);
    for (integer k = 0; k < 10; k = k + 1) #333.333 rx = {{1'b1, octet, 1'b0}} >> k;
  endtask

  always @(oe_n) if (oe_n !== 1 && $time < 100000) $display("lit too soon");
  initial #2000000 $finish;
  initial begin
    $dumpfile("pins.vcd");
    $dumpvars(1, clk, lat, oe_n, sdi, row);
    #5000 {sends}
    #600000 @(posedge oe_n) #100 $dumpoff;
    @(negedge oe_n) #1 $display("before %b", oe_n);
    stop = 1;
    #1 $display("after %b", oe_n);
    $finish;
  end
endmodule
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "family", "cells"),
    [
        ("icebreaker", "ice40", ["SB_SPRAM256KA", "SB_RAM40_4K", "SB_IO"]),
        pytest.param(
            "ulx3s-12f", "ecp5", ["DP16KD", "ODDRX1F", "TRELLIS_IO"], marks=pytest.mark.long
        ),
    ],
)
def test_netlist_shows_the_picture_and_is_dark_without_lock(
    board, family, cells, compiled, program, tmp_path
):
    fit = Fit.of(WALL, BOARDS[board])
    prepare(Top(fit), fit.board).extract(tmp_path)
    with (tmp_path / "top.ys").open("a") as script:
        # The bitstream has zeros where the netlist has undefined RAM contents.
        script.write("\nsetundef -zero -params; splitnets; write_verilog -noattr netlist.v\n")
    icarus.run(tmp_path, *YOSYS, "-q", "top.ys")
    assert all(cell in (tmp_path / "netlist.v").read_text() for cell in cells)

    sends = "".join(f"send({octet});" for octet in frame(b"\1\1\2" + noise(WALL).tobytes()))
    said = icarus.simulate(tmp_path, family, BENCH.format(sends=sends), program)
    assert said[1:3] == ["before 0", "after 1"]

    # The end of the dump makes every pin X.
    capture = tmp_path / "pins.vcd"
    capture.write_text(capture.read_text().partition("$dumpoff")[0])
    result = replay(fit.plan.wall, capture)
    assert result.violations == []
    assert result.cycle_hz == pytest.approx(fit.plan.cycle_hz, rel=0.001)
    assert_allclose(result.light * 63, expected_codes(WALL, noise(WALL)), atol=0.5)
