"""A stamped copy holds its tile's values, and the design on the board uses them."""

import pytest
from amaranth import Module
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io, wiring

from ledloom.hdl.top.export import write_verilog
from ledloom_boards import BuildError, stamp
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_boards.stamp import PLACEHOLDER, StampReader, design_of, stamp_of
from ledloom_boards.toolchain import implement, prepare, with_ram_contents
from ledloom_boards.top import Top
from tests import packets as p
from tests.boards import icarus
from tests.senders import xlights_packets
from tests.walls import small_wall

FAST = {"picture__bits": 2, "picture__refresh_hz": None, "picture__cycle_hz": 50_000}
CARD = small_wall(panel__width=4, network__ip="10.0.0.2", link__at_start="dark", **FAST)
OWN = {"network.ip": "172.16.5.4", "network.mac": "06:05:04:03:02:01"}
OTHER_CARD = CARD.changed(OWN | {"network.ddp_offset": 0x01020304})
OTHER_MAC, OTHER_IP = bytes([6, 5, 4, 3, 2, 1]), bytes([172, 16, 5, 4])


def test_only_what_a_stamp_holds_may_differ_within_a_design():
    assert design_of(CARD) == design_of(OTHER_CARD)
    assert design_of(small_wall(video__x=1)) == design_of(small_wall(video__y=2))
    assert design_of(small_wall(video__x=1)) != design_of(small_wall(video__bits=2))


class StampAlone(wiring.Component):
    """The least that keeps every bit of the stamp through synthesis."""

    def __init__(self, board):
        self._board = board
        super().__init__({})

    def elaborate(self, platform):
        m = Module()
        m.submodules.reader = reader = StampReader()
        pin = Pins(self._board.free[0].name, dir="o")
        platform.add_resources([Resource("out", 0, pin, Attrs(**self._board.family.io_attrs))])
        m.submodules.out = out = io.Buffer("o", platform.request("out", dir="-"))
        m.d.comb += out.o.eq(reader.stamp.ip[:8].xor())
        return m


@pytest.mark.slow
@pytest.mark.parametrize("name", ["icebreaker", "ulx3s-12f"])
def test_a_stamped_copy_is_the_bitstream_that_a_build_with_those_values_gives(name, monkeypatch):
    board, contents = BOARDS[name], stamp_of(OTHER_CARD)
    blank = implement(StampAlone(board), board)
    copy = with_ram_contents(blank, board, PLACEHOLDER, contents)
    with pytest.raises(BuildError):
        with_ram_contents(blank, board, PLACEHOLDER[::-1], contents)
    monkeypatch.setattr(stamp, "PLACEHOLDER", contents)
    assert copy == implement(StampAlone(board), board).bitstream != blank.bitstream


def write_stamped(folder, built, stamped, board, monkeypatch):
    """The design for the wall ``built``, with the block RAM as it is in a copy for ``stamped``."""
    fit = Fit.of(built, BOARDS[board], is_stamped=True)
    monkeypatch.setattr(stamp, "PLACEHOLDER", stamp_of(stamped))
    design = prepare(Top(fit), fit.board).files["top.il"]
    (folder / "netlist.v").write_text(write_verilog(design))


RGMII_BENCH = """
module bench;
  reg stop = 0, clock = 0, on = 0;
  reg [3:0] nibble = 0, low;
  wire rx_clk = clock, rx_ctl = on;
  wire [3:0] rx_data = nibble;
  wire tx_clk, tx_ctl;
  tri1 button_n;
  wire [3:0] tx_data;
  wire [5:0] sdi;
  top dut (.eth_rgmii_0__rx_clk__io(rx_clk), .eth_rgmii_0__rx_ctl__io(rx_ctl),
           .eth_rgmii_0__rx_data__io(rx_data), .eth_rgmii_0__tx_clk__io(tx_clk),
           .eth_rgmii_0__tx_ctl__io(tx_ctl), .eth_rgmii_0__tx_data__io(tx_data),
           .wall_sdi_0__io(sdi), .wall_button_n_0__io(button_n));
  always #4 clock = !clock;

  // The data leads the clock by 3 ns, which the FPGA's input delay brings down to 1.
  task send(input integer count, input [2047:0] octets);
    for (integer k = 0; k < count + 12; k = k + 1) begin
      @(negedge clock) #1 {{on, nibble}} = {{k < count, octets[8 * k +: 4]}};
      @(posedge clock) #1 nibble = octets[8 * k + 4 +: 4];
    end
  endtask

  always @(posedge tx_clk) #2 low = tx_data;
  always @(negedge tx_clk) #2 if (tx_ctl === 1) $write("%h%h", tx_data, low);
  reg [5:0] lit = 0;
  always @(sdi) if (^sdi !== 1'bx) lit = lit | sdi;
  initial begin
    #6000 {first} #40000 $display(" %b", lit);
    {second} #40000 $display(" %b", lit);
    $finish;
  end
endmodule
"""


def sends(*frames):
    wire = map(p.on_wire, frames)
    return "".join(f"send({len(octets)}, 2048'h{octets[::-1].hex()});" for octets in wire)


def test_a_stamped_card_answers_to_its_own_address_and_channels(tmp_path, program, monkeypatch):
    write_stamped(tmp_path, CARD, OTHER_CARD, "colorlight-5a-75b-v8", monkeypatch)
    white, own = b"\xff" * 3 * CARD.width * CARD.height, {"to": OTHER_MAC, "to_ip": OTHER_IP}
    [from_0], [from_own] = (xlights_packets(white, first=first) for first in (0, 0x01020304))
    bench = RGMII_BENCH.format(
        first=sends(p.arp_request(), p.udp(4048, from_0, **own), p.udp(4048, from_own)),
        second=sends(p.arp_request(OTHER_IP), p.udp(4048, from_own, **own)),
    )
    first, second = (line.split(" ") for line in icarus.simulate(tmp_path, "ecp5", bench, program))
    assert (first[1], second[1]) == ("000000", "111111")
    assert p.off_wire(bytes.fromhex(first[0]))[:42] == p.announcement(OTHER_MAC, OTHER_IP)
    assert p.off_wire(bytes.fromhex(second[0]))[22:32] == OTHER_MAC + OTHER_IP


VIDEO_BENCH = """
module bench;
  reg stop = 0, clock = 0;
  reg [4:0] pins = 0;
  wire video_clk = clock, de = pins[0], vsync = pins[1];
  wire [2:0] rgb = pins[4:2];
  wire [5:0] sdi;
  top dut (.wall_video_clk_0__io(video_clk), .wall_video_de_0__io(de),
           .wall_video_vsync_0__io(vsync), .wall_video_rgb_0__io(rgb), .wall_sdi_0__io(sdi));
  always #20 clock = !clock;

  // Only the window is red, and only around the falling edge. All else is green.
  integer x, y;
  initial forever for (y = 0; y < 10; y = y + 1) for (x = 0; x < 16; x = x + 1) begin
    @(posedge clock) #10 pins = {3'b010, y == 9, x < 12 && y < 8};
    if (x >= 5 && x < 5 + WIDTH && y >= 3 && y < 3 + HEIGHT) pins[4:2] = 3'b001;
    @(negedge clock) #10 pins[4:2] = 3'b010;
  end
  reg [5:0] lit = 0;
  always @(sdi) if (^sdi !== 1'bx) lit = lit | sdi;
  initial #70000 begin $display("%b", lit); $finish; end
endmodule
"""


def test_a_stamped_tile_takes_its_own_window_on_the_chosen_edge(tmp_path, program, monkeypatch):
    video = {"video__bits": 1, "video__clock_mhz": 25, "video__clock_edge": "falling"}
    wall = small_wall(panel__width=4, link__at_start="dark", link__kind="none", **video, **FAST)
    stamped = wall.changed({"video.x": 5, "video.y": 3})
    write_stamped(tmp_path, wall, stamped, "ulx3s-12f", monkeypatch)
    bench = VIDEO_BENCH.replace("WIDTH", str(wall.width)).replace("HEIGHT", str(wall.height))
    assert icarus.simulate(tmp_path, "ecp5", bench, program) == ["001001"]
