"""The wall description. Each class is a table of the wall file, and each field a key."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from .chips import Chip, Corner, find_chip
from .errors import WallError, suggest
from .gamma import NAMED_CURVES

SIDE_MAX = 4096
LEDS_MAX = 1 << 22

_COLOUR_SETS = ["mono"] + [
    "".join(order) for count in (3, 2, 1) for order in itertools.permutations("rgb", count)
]


class _Table:
    """Checks of one table's keys, with errors that name them as the wall file does."""

    def _error(self, name: str, problem: str) -> WallError:
        return WallError(f"{type(self).__name__.lower()}.{name}", problem)

    def _number(self, name: str, low: float, high: float, *, whole: bool = False) -> None:
        value = getattr(self, name)
        kinds = (int,) if whole else (int, float)
        if type(value) is bool or not isinstance(value, kinds) or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            advice = ", without quotes" if isinstance(value, str) else ""
            raise self._error(
                name, f"must be {kind} from {low:g} to {high:g}{advice}, not {value!r}"
            )

    def _choice(self, name: str, choices: Iterable[str]) -> None:
        value = getattr(self, name)
        if not isinstance(value, str) or value.lower() not in choices:
            raise self._error(name, f"{value!r} is not known; {suggest(str(value), choices)}")
        object.__setattr__(self, name, value.lower())


@dataclass(frozen=True, kw_only=True)
class Driver(_Table):
    """The driver chip, its supply in volts, and the shift clock wanted."""

    chip: str
    vdd: float
    clock_mhz: float
    corner: Corner = "worst"

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "chip", find_chip(str(self.chip)).name)
        except ValueError as error:
            raise self._error("chip", str(error)) from None
        self._number("vdd", 0, 100)
        self._number("clock_mhz", 0.01, 1000)
        self._choice("corner", ("worst", "typical"))


@dataclass(frozen=True, kw_only=True)
class Panel(_Table):
    """One panel: its size, and how its LEDs are wired to the chips."""

    width: int
    height: int
    scan: int
    colours: str
    wiring: Literal["hub75", "chain"]
    row_blank_ns: float = 500

    def __post_init__(self) -> None:
        self._number("width", 1, SIDE_MAX, whole=True)
        self._number("height", 1, SIDE_MAX, whole=True)
        self._number("scan", 1, 64, whole=True)
        if self.scan > self.height:
            raise self._error(
                "scan", f"{self.scan} rows do not fit a height of {self.height}; lower it"
            )
        self._choice("colours", _COLOUR_SETS)
        self._choice("wiring", ("hub75", "chain"))
        self._number("row_blank_ns", 0, 100_000)


@dataclass(frozen=True, kw_only=True)
class Layout(_Table):
    """Panels across and down, split evenly over parallel ports in raster order."""

    columns: int = 1
    rows: int = 1
    ports: int = 1

    def __post_init__(self) -> None:
        for name in ("columns", "rows", "ports"):
            self._number(name, 1, 256, whole=True)
        panels = self.columns * self.rows
        if panels % self.ports:
            even = ", ".join(str(n) for n in range(1, min(panels, 256) + 1) if panels % n == 0)
            raise self._error(
                "ports", f"{panels} panels do not split evenly over {self.ports}; use one of {even}"
            )


@dataclass(frozen=True, kw_only=True)
class Picture(_Table):
    """How pictures are shown: depth, rates and gamma."""

    bits: int
    refresh_hz: float | None = None
    cycle_hz: float = 60
    gamma: str | float = "srgb"
    schedule: Literal["spread", "classic"] = "spread"

    def __post_init__(self) -> None:
        self._number("bits", 1, 16, whole=True)
        if self.refresh_hz is not None:
            self._number("refresh_hz", 1, 1e7)
        self._number("cycle_hz", 1, 1e6)
        if isinstance(self.gamma, str):
            self._choice("gamma", NAMED_CURVES)
        else:
            self._number("gamma", 0.1, 10)
        self._choice("schedule", ("spread", "classic"))


@dataclass(frozen=True, kw_only=True)
class Detection(_Table):
    """Whether the controller looks for broken LEDs."""

    mode: Literal["off"] = "off"

    def __post_init__(self) -> None:
        self._choice("mode", ("off",))


@dataclass(frozen=True, kw_only=True)
class Wall:
    """Everything that one controller drives.

    Raises :class:`WallError` for a value that makes no sense. Whether the chips can do what is
    asked is for the planner to say.
    """

    driver: Driver
    panel: Panel
    picture: Picture
    layout: Layout = field(default_factory=Layout)
    detection: Detection = field(default_factory=Detection)

    def __post_init__(self) -> None:
        leds = math.prod((self.width, self.height, len(self.colours)))
        if max(self.width, self.height) > SIDE_MAX or leds > LEDS_MAX:
            raise WallError(
                "layout",
                f"{self.width}x{self.height} is over the limit of {SIDE_MAX} pixels a side and "
                f"{LEDS_MAX:,} LEDs; split the wall over several controllers",
            )

    @property
    def width(self) -> int:
        return self.panel.width * self.layout.columns

    @property
    def height(self) -> int:
        return self.panel.height * self.layout.rows

    @property
    def colours(self) -> tuple[str, ...]:
        """The colours of a pixel as pictures hold them: r, g, b, whatever the wiring's order."""
        if self.panel.colours == "mono":
            return ("mono",)
        return tuple(colour for colour in "rgb" if colour in self.panel.colours)

    @property
    def chip(self) -> Chip:
        return find_chip(self.driver.chip)

    def changed(self, keys: dict[str, Any]) -> Wall:
        """A copy with other values for ``keys``, such as ``{"picture.bits": 8}``."""
        tables: dict[str, dict[str, Any]] = {table.name: {} for table in fields(self)}
        for key, value in keys.items():
            table, name = key.split(".")
            tables[table][name] = value
        return Wall(**{name: replace(getattr(self, name), **new) for name, new in tables.items()})
