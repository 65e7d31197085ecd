"""Revision 8 of the Colorlight 5A-75B, which amaranth-boards lacks. Pins are as chubby75 found."""

from typing import ClassVar

from amaranth.build import Attrs, Clock, Connector, Pins, Resource, Subsignal
from amaranth_boards.colorlight_5a75b_r7_0 import Colorlight_5A75B_R70Platform
from amaranth_boards.resources import UARTResource

_LVCMOS = Attrs(IO_TYPE="LVCMOS33")

_DATA = (
    "C4 D4 E4 - D3 F5 E3",
    "F1 F2 G2 - G1 H2 H3",
    "B1 C2 C1 - D1 E2 E1",
    "P5 R3 P2 - R2 T2 N6",
    "T13 R12 R13 - R14 T14 P12",
    "R15 T15 P13 - P14 N14 H15",
    "G16 H14 G15 - F15 F16 E16",
    "D16 E15 C16 - B16 C15 B15",
)
_SHARED = "N4 N5 N3 P3 P4 M3 N1 M4 -"


class ColorlightV8Platform(Colorlight_5A75B_R70Platform):
    resources: ClassVar = [
        Resource("clk25", 0, Pins("P6", dir="i"), Clock(25e6), _LVCMOS),
        UARTResource(0, tx="T6", rx="R7", attrs=_LVCMOS),
        Resource(
            "eth_rgmii",
            0,
            Subsignal("tx_clk", Pins("L1", dir="o")),
            Subsignal("tx_ctl", Pins("L2", dir="o")),
            Subsignal("tx_data", Pins("M2 M1 P1 R1", dir="o")),
            Subsignal("rx_clk", Pins("J1", dir="i")),
            Subsignal("rx_ctl", Pins("J2", dir="i")),
            Subsignal("rx_data", Pins("K2 J3 K1 K3", dir="i")),
            _LVCMOS,
        ),
    ]
    connectors: ClassVar = [
        Connector("j", number, f"{data} {_SHARED}") for number, data in enumerate(_DATA, 1)
    ]
