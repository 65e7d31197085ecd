"""The boards that ledloom builds for."""

import importlib
import runpy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from amaranth.vendor import LatticePlatform, SiliconBluePlatform
from amaranth_boards.colorlight_5a75b_r7_0 import Colorlight_5A75B_R70Platform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.ulx3s import ULX3S_12F_Platform, ULX3S_85F_Platform

from ledloom import RAM
from ledloom.errors import suggest

from .colorlight import ColorlightV8Platform
from .families import ECP5, ICE40, Family
from .spram import SPRAM


class HeaderPin(NamedTuple):
    """A pin as it is printed on the board, and as Amaranth names it."""

    label: str
    name: str


HeaderPins = tuple[HeaderPin, ...]


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    platform: Callable[[], Any]
    about: str = ""
    free: HeaderPins = ()
    """Pins for any signal, in the order that they are given out."""
    hub75: Mapping[str, HeaderPins] = field(default_factory=dict)
    """The pins of HUB75 connectors, by signal. Those that a wall does not use are held low."""
    preferred: Mapping[str, HeaderPins] = field(default_factory=dict)
    held_high: HeaderPins = ()

    @cached_property
    def device(self) -> str:
        return str(self.platform().device)

    @cached_property
    def family(self) -> Family:
        return ICE40 if isinstance(self.platform(), SiliconBluePlatform) else ECP5

    @property
    def blocks(self) -> int:
        return next(count for part, count in self.family.blocks.items() if part in self.device)

    @property
    def large_ram(self) -> type[RAM] | None:
        """The memory to prefer for the frame store."""
        return SPRAM if self.device.startswith("iCE40UP") else None


def _header(label: str, connector: str, pins: Iterable[int]) -> HeaderPins:
    return tuple(HeaderPin(f"{label} pin {pin}", f"{connector}:{pin}") for pin in pins)


_PMOD_PINS = (1, 2, 3, 4, 7, 8, 9, 10)
_PMOD_1A, _PMOD_1B, _PMOD_2 = (
    _header(f"PMOD{label}", f"pmod_{number}", _PMOD_PINS)
    for number, label in enumerate(("1A", "1B", "2"))
)

_HX8K_PINS = [pin for pin in range(5, 39) if pin % 8 not in (7, 0)]

# Pairs 14 to 17 also go to the ADC, and 11 to 13 to the ESP32, so those come late.
_ULX3S = Board(
    name="ulx3s-12f",
    about="ULX3S with a 12F; GP and GN, then the OLED header",
    platform=ULX3S_12F_Platform,
    free=(
        *(
            HeaderPin(f"{label}{number}", f"gpio_0:{number}{sign}")
            for number in (*range(11), *range(18, 28), *range(14, 18), *range(11, 14))
            for label, sign in (("GP", "+"), ("GN", "-"))
        ),
        *(
            HeaderPin(f"OLED {label}", ball)
            for label, ball in {
                "CLK": "P4",
                "MOSI": "P3",
                "RES": "P2",
                "DC": "P1",
                "CS": "N2",
            }.items()
        ),
    ),
    preferred={"video_clk": (HeaderPin("GP0", "gpio_0:0+"),)},
    held_high=(HeaderPin("ESP32 GPIO0", "L2"),),
)

_COLORLIGHT = Board(
    name="colorlight-5a-75b",
    about="Colorlight 5A-75B V7.0; eight HUB75 connectors, Ethernet, no inputs",
    platform=Colorlight_5A75B_R70Platform,
    hub75={
        "sdi": sum((_header(f"J{n}", f"j_{n}", (1, 2, 3, 5, 6, 7)) for n in range(1, 9)), ()),
        **{
            name: _header("J1 to J8", "j_1", pins)
            for name, pins in {
                "row": (9, 10, 11, 12, 8),
                "clk": [13],
                "lat": [14],
                "oe_n": [15],
            }.items()
        },
    },
)

_BOARDS = (
    Board(
        name="icebreaker",
        about="iCEBreaker; PMOD 1A, 1B and 2",
        platform=ICEBreakerPlatform,
        free=_PMOD_1A + _PMOD_1B + _PMOD_2,
    ),
    Board(
        name="icebreaker-hub75",
        about="iCEBreaker with its HUB75 PMOD on 1A and 1B; other signals on PMOD 2",
        platform=ICEBreakerPlatform,
        free=_PMOD_2,
        hub75={
            "sdi": _PMOD_1A[:3] + _PMOD_1A[4:7],
            "row": _PMOD_1B[:4] + _PMOD_1B[7:],
            "oe_n": _PMOD_1B[4:5],
            "lat": _PMOD_1B[5:6],
            "clk": _PMOD_1B[6:7],
            "unused": (_PMOD_1A[3], _PMOD_1A[7]),
        },
    ),
    Board(
        name="ice40-hx8k",
        about="Lattice iCE40-HX8K breakout board; J2, then J4",
        platform=ICE40HX8KBEVNPlatform,
        # Pin 22 of J4 carries the oscillator.
        free=_header("J2", "j_2", _HX8K_PINS)
        + _header("J4", "j_4", (n for n in _HX8K_PINS if n != 22)),
    ),
    _ULX3S,
    replace(_ULX3S, name="ulx3s-85f", about="The same with an 85F", platform=ULX3S_85F_Platform),
    _COLORLIGHT,
    replace(
        _COLORLIGHT,
        name="colorlight-5a-75b-v8",
        about="The same, V8",
        platform=ColorlightV8Platform,
    ),
)

BOARDS: Mapping[str, Board] = MappingProxyType({board.name: board for board in _BOARDS})


class BoardError(ValueError):
    """A name that leads to no board that ledloom can build for."""


def find_board(name: str) -> Board:
    """One of ``BOARDS``, or a platform as ``module:Class`` or ``file.py:Class``."""
    if name.lower() in BOARDS:
        return BOARDS[name.lower()]
    place, _, class_name = name.rpartition(":")
    if not place:
        raise BoardError(f'unknown board "{name}"; {suggest(name, BOARDS)}')
    try:
        names = (
            runpy.run_path(place) if place.endswith(".py") else vars(importlib.import_module(place))
        )
        if class_name not in names:
            known = (each for each in names if each.endswith("Platform"))
            raise LookupError(f"there is no such class; {suggest(class_name, known)}")
        platform = names[class_name]()
    except Exception as error:  # It is the user's own code, which may raise anything.
        raise BoardError(f'board "{name}" cannot be loaded: {error}') from None
    is_ecp5 = isinstance(platform, LatticePlatform) and platform.device.startswith("LFE5U")
    if not (is_ecp5 or isinstance(platform, SiliconBluePlatform)):
        raise BoardError(f'board "{name}" is neither iCE40 nor ECP5; use `ledloom export`')
    if (platform.default_clk, 0) not in platform.resources or platform.default_clk_frequency < 10e6:
        raise BoardError(f'board "{name}" needs an oscillator of 10 MHz or more as its default_clk')
    return Board(name=name, platform=names[class_name])
