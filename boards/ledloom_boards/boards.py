"""The boards that ledloom knows by name."""

import importlib
import runpy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType

from amaranth.vendor import LatticePlatform, SiliconBluePlatform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.ulx3s import ULX3S_12F_Platform, ULX3S_85F_Platform

from ledloom.errors import suggest

from .board import Board, HeaderPin, HeaderPins
from .colorlight import (
    Colorlight5A75BV7Platform,
    Colorlight5A75BV8Platform,
    Colorlight5A75EV8Platform,
)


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
    about="ULX3S with a 12F; GP and GN, then the OLED header; 32 MB of SDRAM",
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
    sdram="MT48LC16M16",
    loader=("--board", "ulx3s"),
)


def _colorlight_connectors(count: int) -> dict[str, HeaderPins]:
    data = (_header(f"J{n}", f"j_{n}", (1, 2, 3, 5, 6, 7)) for n in range(1, count + 1))
    shared = {"row": (9, 10, 11, 12, 8), "clk": (13,), "lat": (14,), "oe_n": (15,)}
    return {
        "sdi": sum(data, ()),
        **{name: _header(f"J1 to J{count}", "j_1", pins) for name, pins in shared.items()},
    }


def _controls(*, led: str, button: str) -> tuple[HeaderPin, HeaderPin]:
    return HeaderPin(f"the card's LED ({led})", led), HeaderPin(
        f"the card's button ({button})", button
    )


_COLORLIGHT_V7 = Board(
    name="colorlight-5a-75b-v7",
    about="Colorlight 5A-75B V7.0; eight HUB75 connectors, Ethernet, 4 MB of SDRAM, no inputs",
    platform=Colorlight5A75BV7Platform,
    hub75=_colorlight_connectors(8),
    controls=_controls(led="P11", button="M13"),
    without_io_register=("M9",),
    is_buffered=True,
    sdram="2xM12L16161A",
    socket="the one next to the power connector",
    loader=("--cable", "ft232"),
)

_COLORLIGHT_V8 = replace(
    _COLORLIGHT_V7,
    name="colorlight-5a-75b-v8",
    about="Colorlight 5A-75B V8.0 and V8.2; the same with 8 MB",
    platform=Colorlight5A75BV8Platform,
    controls=_controls(led="T6", button="R7"),
    sdram="M12L64322A",
    socket="that of the PHY marked U11; try the one next to the power connector first",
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
    _COLORLIGHT_V7,
    _COLORLIGHT_V8,
    replace(
        _COLORLIGHT_V8,
        name="colorlight-5a-75e-v8",
        about="Colorlight 5A-75E V8.2; the same with sixteen HUB75 connectors",
        platform=Colorlight5A75EV8Platform,
        hub75=_colorlight_connectors(16),
        socket="that of the PHY marked U32; try the one next to the power connector first",
    ),
)

BOARDS: Mapping[str, Board] = MappingProxyType({board.name: board for board in _BOARDS})

AMBIGUOUS_NAME = "colorlight-5a-75b"
"""It does not say which revision, and stands for 7.0."""


class BoardError(ValueError):
    """A name that leads to no board that ledloom can build for."""


def warning_about(name: str) -> str | None:
    """What someone who names a board in this way should be told."""
    if name.lower() != AMBIGUOUS_NAME:
        return None
    return (
        f"{AMBIGUOUS_NAME} is taken as revision 7.0, whose bitstream drives against the PHYs of "
        f"an 8.x card; read the revision on the card, and say {_COLORLIGHT_V7.name} or "
        f"{_COLORLIGHT_V8.name}"
    )


def find_board(name: str) -> Board:
    """One of ``BOARDS``, or a platform as ``module:Class`` or ``file.py:Class``."""
    if name.lower() == AMBIGUOUS_NAME:
        return _COLORLIGHT_V7
    if name.lower() in BOARDS:
        return BOARDS[name.lower()]
    place, _, class_name = name.rpartition(":")
    if not place:
        cure = suggest(name, BOARDS)
        if "colorlight" in cure:  # A guess at the revision could harm the card.
            cards = (f'"{each}"' for each in BOARDS if each.startswith("colorlight"))
            cure = cure if "one of" in cure else f"read the card's revision: {', '.join(cards)}"
        raise BoardError(f'unknown board "{name}"; {cure}')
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
