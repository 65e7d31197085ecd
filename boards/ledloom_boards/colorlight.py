"""The Colorlight cards. The pins that amaranth-boards lacks are as the chubby75 project found."""

from typing import ClassVar

from amaranth.build import Attrs, Clock, Connector, Pins, Resource, Subsignal
from amaranth_boards.colorlight_5a75b_r7_0 import Colorlight_5A75B_R70Platform
from amaranth_boards.resources import SDRAMResource, UARTResource

_LVCMOS = Attrs(IO_TYPE="LVCMOS33")
# 8 mA, as LiteX has it at a slower clock. On revision 7.0 most lines drive two chips.
_SDRAM = Attrs(IO_TYPE="LVCMOS33", PULLMODE="NONE", DRIVE="8", SLEWRATE="FAST")


def _connectors(*data_pins: str) -> list[Connector]:
    """All connectors share E, A, B, C, D, CLK, LAT and OE."""
    shared = "N4 N5 N3 P3 P4 M3 N1 M4 -"
    return [Connector("j", number, f"{data} {shared}") for number, data in enumerate(data_pins, 1)]


class Colorlight5A75BV7Platform(Colorlight_5A75B_R70Platform):
    """Revision 7.0 of the 5A-75B as amaranth-boards has it, but for the SDRAM's drive."""

    resources: ClassVar = [
        Resource(each.name, each.number, *each.ios, _SDRAM) if each.name == "sdram" else each
        for each in Colorlight_5A75B_R70Platform.resources
    ]


class Colorlight5A75BV8Platform(Colorlight_5A75B_R70Platform):
    """Revisions 8.0 and 8.2 of the 5A-75B."""

    resources: ClassVar = [
        Resource("clk25", 0, Pins("P6", dir="i"), Clock(25e6), _LVCMOS),
        UARTResource(0, tx="T6", rx="R7", attrs=_LVCMOS),
        # The PHYs' reset, on R6, is left out. A PHY makes clk25, and stops while in reset.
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
        SDRAMResource(
            0,
            clk="C8",
            we_n="B5",
            cas_n="A6",
            ras_n="B6",
            ba="B7 A8",
            a="A9 B9 B10 C10 D9 C9 E9 D8 E8 C7 B8",
            dq="B2 A2 C3 A3 B3 A4 B4 A5 E7 C6 D7 D6 E6 D5 C5 E5 "
            "A11 B11 B12 A13 B13 A14 B14 D14 D13 E11 C13 D11 C12 E10 C11 D10",
            attrs=_SDRAM,
        ),
    ]
    connectors: ClassVar = _connectors(
        "C4 D4 E4 - D3 F5 E3",
        "F1 F2 G2 - G1 H2 H3",
        "B1 C2 C1 - D1 E2 E1",
        "P5 R3 P2 - R2 T2 N6",
        "T13 R12 R13 - R14 T14 P12",
        "R15 T15 P13 - P14 N14 H15",
        "G16 H14 G15 - F15 F16 E16",
        "D16 E15 C16 - B16 C15 B15",
    )


class Colorlight5A75EV8Platform(Colorlight5A75BV8Platform):
    """Revision 8.2 of the 5A-75E.

    Its SDRAM's data is on the same pins in another order. That makes no difference, as only whole
    words are written.
    """

    connectors: ClassVar = _connectors(
        "C4 D4 E4 - D3 E3 F4",
        "F3 F5 G3 - G4 H3 H4",
        "G5 H5 J5 - J4 B1 C2",
        "C1 D1 E2 - E1 F2 F1",
        "G2 G1 H2 - K5 K4 L3",
        "L4 L5 P2 - R2 T2 R3",
        "T3 R4 M5 - P5 N6 N7",
        "P7 M7 P8 - R8 M8 M9",
        "P11 N11 M11 - T13 R12 R13",
        "R14 T14 D16 - C15 C16 B16",
        "B15 C14 T15 - P15 R15 P12",
        "P13 N12 N13 - M12 P14 N14",
        "H15 H14 G16 - F16 G15 F15",
        "E15 E16 L12 - L13 M14 L14",
        "J13 K13 J12 - H13 H12 G12",
        "G14 G13 F12 - F13 F14 E14",
    )
