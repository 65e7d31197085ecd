"""ledloom inside a LiteX SoC, on a Colorlight 5A-75B V7.0 with one panel on J1.

    ledloom export examples/panel.toml --interface wishbone -o ledloom.v --header ledloom.h
    python examples/litex/soc.py ledloom.v

The SoC has no CPU; `litex_server --uart` reaches its bus. With a CPU, use ledloom.h.
"""

import sys

from litex.build.generic_platform import IOStandard, Pins, Subsignal
from litex.build.io import CRG
from litex.build.lattice import LatticeECP5Platform
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import ClockSignal, Instance, ResetSignal

WALL = {
    "clk": "B16",
    "lat": "J14",
    "oe_n": "F12",
    "sdi": "F3 F1 G3 G2 H3 H5",
    "row": "L2 K1 J5 K2 F15",
}
LVCMOS = IOStandard("LVCMOS33")
PINS = [
    ("clk25", 0, Pins("P6"), LVCMOS),
    ("serial", 0, Subsignal("tx", Pins("P11")), Subsignal("rx", Pins("M13")), LVCMOS),
    ("wall", 0, *(Subsignal(name, Pins(pins)) for name, pins in WALL.items()), LVCMOS),
]

ADDRESS_BITS = 13  # LEDLOOM_WORDS in ledloom.h is 2 to this power.


class WallSoC(SoCMini):
    def __init__(self, platform, verilog):
        # The system clock is the wall's shift clock.
        super().__init__(platform, 25e6, with_uartbone=True)
        self.submodules += CRG(platform.request("clk25"))

        bus, wall = wishbone.Interface(), platform.request("wall")
        platform.add_source(verilog)
        self.specials += Instance(
            "ledloom",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_bus_adr=bus.adr[:ADDRESS_BITS],
            **{
                f"i_bus_{name}": getattr(bus, name) for name in ("dat_w", "sel", "cyc", "stb", "we")
            },
            o_bus_dat_r=bus.dat_r,
            o_bus_ack=bus.ack,
            **{f"o_led_{name}": getattr(wall, name) for name in WALL},
        )
        region = SoCRegion(origin=0x9000_0000, size=4 << ADDRESS_BITS, cached=False)
        self.bus.add_slave("ledloom", bus, region)


if __name__ == "__main__":
    platform = LatticeECP5Platform("LFE5U-25F-6BG256C", PINS, toolchain="trellis")
    builder = Builder(WallSoC(platform, sys.argv[1]), output_dir="build", compile_software=False)
    builder.build(build_name="soc", run="--build" in sys.argv)
