"""The buffers, converted to Verilog with plain I/O ports and no platform."""

import re

import pytest
from amaranth import IOPort, Module
from amaranth.back import rtlil, verilog
from amaranth.lib import io

from ledloom import SDRAM, PinBuffers, SDRAMBuffers, plan_wall
from ledloom.hdl.lib.ddr import PortableDDRBuffer
from tests.boards.icarus import run
from tests.walls import small_wall


@pytest.fixture(params=["bare", "single-ended"])
def plain(request):
    wrap = io.SingleEndedPort if request.param == "single-ended" else lambda port: port
    return lambda **widths: {name: wrap(IOPort(n, name=name)) for name, n in widths.items()}


def directions(text):
    top = text.partition("module \\top")[2].partition("\nend\n")[0]
    return {name: way for way, name in re.findall(r"(input|output|inout) \d+ +\\(\w+)\n", top)}


def test_pin_buffers_need_no_platform(plain):
    plan = plan_wall(small_wall(driver__chip="STP16DPS05", detection__mode="full"))
    ports = plain(led_clk=1, led_lat=1, led_oe_n=1, led_sdi=6, led_row=1, led_sdo=6)
    buffers = PinBuffers(plan, **{name[4:]: port for name, port in ports.items()})
    expected = dict.fromkeys(ports, "output") | {"led_sdo": "input"}
    assert expected.items() <= directions(rtlil.convert(buffers)).items()


def test_sdram_buffers_need_no_platform(plain):
    ports = plain(clk=1, a=13, ba=2, ras_n=1, cas_n=1, we_n=1, dq=16)
    buffers = SDRAMBuffers(SDRAM("MT48LC16M16", clock_mhz=60), **ports)
    expected = dict.fromkeys(ports, "output") | {"dq": "inout", "sdram_clk": "input"}
    assert expected.items() <= directions(rtlil.convert(buffers)).items()


def test_a_platform_gives_its_own_registers(plain):
    class Platform:
        def get_io_buffer(self, buffer):
            given.append((isinstance(buffer, io.DDRBuffer), buffer.i_domain, buffer.o_domain))
            return Module()

    given = []
    buffer = PortableDDRBuffer(io.Direction.Bidir, plain(pad=1)["pad"], domain="fast")
    rtlil.convert(buffer, platform=Platform())
    assert given == [(True, "fast", "fast")]


BENCH = """
module bench;
  reg clk = 0, oe = 0, far = 1'bz;
  reg [1:0] o = 0;
  wire [1:0] i;
  wire pad = far;
  top dut (.fast_clk(clk), .pad(pad), .o(o), .oe(oe), .i(i));
  task tick(input enable, input first, input second);
    begin
      {o, oe} = {second, first, enable};
      #1 clk = 1; #1 $write("%b", pad); #1 clk = 0; #1 $write("%b ", pad);
    end
  endtask
  initial begin
    #1 tick(0, 0, 0); tick(1, 0, 1); tick(1, 1, 1); tick(1, 1, 0); tick(1, 0, 0); tick(0, 1, 1);
    far = 1; #1 clk = 1; #1 far = 0; #1 clk = 0; #1 far = 1; #1 clk = 1;
    #1 $write("%b%b", i[0], i[1]);
  end
endmodule
"""


@pytest.mark.parametrize(
    ("invert", "expected"), [(False, "zz 01 11 10 00 zz 10"), (True, "zz 10 00 01 11 zz 01")]
)
def test_each_half_of_a_clock_reaches_the_pad_and_comes_back(invert, expected, program, tmp_path):
    port = io.SingleEndedPort(IOPort(1, name="pad"), invert=invert)
    text = verilog.convert(PortableDDRBuffer("io", port, domain="fast"))
    (tmp_path / "all.v").write_text(text + BENCH)
    run(tmp_path, program("iverilog"), "all.v")
    assert run(tmp_path, program("vvp"), "a.out") == expected
