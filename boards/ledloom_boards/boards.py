"""The boards that ledloom builds for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.ulx3s import ULX3S_12F_Platform

from ledloom import RAM

from .pll import ECP5PLL, ICE40PLL, PLL
from .spram import SPRAM


class HeaderPin(NamedTuple):
    """A pin as it is printed on the board, and as amaranth-boards names it."""

    label: str
    connector: tuple[str, int]
    name: str


@dataclass(frozen=True, kw_only=True)
class Family:
    """What differs between FPGA families."""

    pll: type[PLL]
    io_attrs: Mapping[str, str]
    pull_up: Mapping[str, str]
    tools: tuple[str, ...]
    bitstream: str
    luts: Mapping[str, int]
    """How many LUT4 each kind of cell is."""
    ff_prefix: str


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    platform: Callable[[], Any]
    family: Family
    pins: tuple[HeaderPin, ...]
    """Free pins, in the order that they are given out."""
    block_ram_bits: int
    large_ram: type[RAM] | None = None
    """The memory to prefer for the frame store."""


ICE40 = Family(
    pll=ICE40PLL,
    io_attrs={"IO_STANDARD": "SB_LVCMOS"},
    pull_up={"PULLUP": "1"},
    tools=("yosys", "nextpnr-ice40", "icepack"),
    bitstream="top.bin",
    luts={"SB_LUT4": 1},
    ff_prefix="SB_DFF",
)

ECP5 = Family(
    pll=ECP5PLL,
    io_attrs={"IO_TYPE": "LVCMOS33"},
    pull_up={"PULLMODE": "UP"},
    tools=("yosys", "nextpnr-ecp5", "ecppack"),
    bitstream="top.bit",
    luts={"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
    ff_prefix="TRELLIS_FF",
)

_ICEBREAKER = Board(
    name="icebreaker",
    platform=ICEBreakerPlatform,
    family=ICE40,
    pins=tuple(
        HeaderPin(f"PMOD{label} pin {pin}", ("pmod", number), str(pin))
        for number, label in enumerate(("1A", "1B", "2"))
        for pin in (1, 2, 3, 4, 7, 8, 9, 10)
    ),
    block_ram_bits=30 * 4096,
    large_ram=SPRAM,
)

_ULX3S_12F = Board(
    name="ulx3s-12f",
    platform=ULX3S_12F_Platform,
    family=ECP5,
    # The pairs from 9 to 17 are left alone: the ESP32 or the ADC is wired to some of them.
    pins=tuple(
        HeaderPin(f"{label}{number}", ("gpio", 0), f"{number}{sign}")
        for number in (*range(9), *range(18, 28))
        for label, sign in (("GP", "+"), ("GN", "-"))
    ),
    block_ram_bits=56 * 18432,
)

BOARDS: Mapping[str, Board] = MappingProxyType(
    {board.name: board for board in (_ICEBREAKER, _ULX3S_12F)}
)
