"""The wall description. Each class is a table of the wall file, and each field a key."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from .chips import Chip, Corner, find_chip
from .chips.ratings import GAIN_MAX, POWER_ON_GAIN, gain_share
from .errors import WallError, suggest
from .gamma import NAMED_CURVES
from .table import Table

SIDE_MAX = 4096
LEDS_MAX = 1 << 22

_COLOUR_SETS = ["mono"] + [
    "".join(order) for count in (3, 2, 1) for order in itertools.permutations("rgb", count)
]


@dataclass(frozen=True, kw_only=True)
class Driver(Table):
    """The driver chip, its supply in volts, and the shift clock wanted."""

    chip: str
    vdd: float
    clock_mhz: float
    corner: Corner = "worst"
    gain: int | None = None
    command_order: Literal["gain_first", "gain_last"] = "gain_first"

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "chip", find_chip(str(self.chip)).name)
        except ValueError as error:
            raise self._error("chip", str(error)) from None
        self._number("vdd", 0, 100)
        self._number("clock_mhz", 0.01, 1000)
        self._choice("corner", ("worst", "typical"))
        self._choice("command_order", ("gain_first", "gain_last"))
        if self.gain is not None:
            self._number("gain", 0, GAIN_MAX, whole=True)
            if not find_chip(self.chip).has_gain:
                raise self._error("gain", f"the {self.chip} has no gain; remove the key")


@dataclass(frozen=True, kw_only=True)
class Panel(Table):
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
class Layout(Table):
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
class Picture(Table):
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
class Detection(Table):
    """Whether the controller looks for broken LEDs."""

    mode: Literal["off", "live", "full"] = "off"
    chain_check: bool = False
    interval_s: float = 60
    method: Literal["smart", "realtime"] = "smart"
    short_threshold: Literal["high", "low"] = "high"
    error_bit: int = 0

    def __post_init__(self) -> None:
        self._choice("mode", ("off", "live", "full"))
        if not isinstance(self.chain_check, bool):
            raise self._error("chain_check", f"must be true or false, not {self.chain_check!r}")
        if self.interval_s != 0 or self.interval_s is False:
            self._number("interval_s", 1, 1e6)
        self._choice("method", ("smart", "realtime"))
        self._choice("short_threshold", ("high", "low"))
        self._number("error_bit", 0, 1, whole=True)


@dataclass(frozen=True, kw_only=True)
class Electrical(Table):
    """Currents, voltages and heat. Each key that is given lets more be worked out and checked."""

    rext_ohm: float | None = None
    current_ma: float | None = None
    led_supply_v: float | None = None
    forward_v: float | Mapping[str, float] | None = field(default=None, hash=False)
    package: str | None = None
    ambient_c: float = 25

    def __post_init__(self) -> None:
        ranges = {"rext_ohm": (10, 1e5), "current_ma": (0.1, 1000), "led_supply_v": (1, 100)}
        for name, (low, high) in ranges.items():
            if getattr(self, name) is not None:
                self._number(name, low, high)
        self._number("ambient_c", -100, 200)
        if isinstance(self.forward_v, Mapping):
            for volts in self.forward_v.values():
                self._in_range("forward_v", volts, 0.5, 100)
        elif self.forward_v is not None:
            self._number("forward_v", 0.5, 100)

    def check_against(self, chip: Chip, colours: tuple[str, ...]) -> None:
        knows_rext = bool(chip.ratings.rext_table)
        if self.rext_ohm and self.current_ma and knows_rext:
            raise self._error("rext_ohm", "sets the current too; give it or current_ma, not both")
        if self.rext_ohm and not self.current_ma and not knows_rext:
            problem = f"the current it sets on the {chip.name} is not known; give current_ma"
            raise self._error("rext_ohm", problem)
        if isinstance(self.forward_v, Mapping) and set(self.forward_v) != set(colours):
            example = ", ".join(f"{colour} = 2.0" for colour in colours)
            raise self._error("forward_v", f"must name each colour once, as in {{ {example} }}")
        packages = chip.ratings.packages
        if self.package is not None and str(self.package).upper() not in packages:
            cure = suggest(str(self.package), packages)
            raise self._error(
                "package", f"{self.package!r} is not known for the {chip.name}; {cure}"
            )

    def forward_volts(self, colour: str) -> float | None:
        return self.forward_v[colour] if isinstance(self.forward_v, Mapping) else self.forward_v

    def thermal_resistance(self, chip: Chip) -> float:
        """Of the package in °C/W; of the chip's worst if none is named."""
        packages = chip.ratings.packages
        return packages[self.package.upper()] if self.package else max(packages.values())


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
    electrical: Electrical = field(default_factory=Electrical)

    def __post_init__(self) -> None:
        leds = math.prod((self.width, self.height, len(self.colours)))
        if max(self.width, self.height) > SIDE_MAX or leds > LEDS_MAX:
            raise WallError(
                "layout",
                f"{self.width}x{self.height} is over the limit of {SIDE_MAX} pixels a side and "
                f"{LEDS_MAX:,} LEDs; split the wall over several controllers",
            )
        if self.detection.mode != "off" and self.chip.sensing is None:
            raise WallError(
                "detection.mode",
                f"the {self.chip.name} cannot detect errors; the SCT2027 can, and is pin "
                'compatible. Or use mode = "off" with chain_check = true',
            )
        self.electrical.check_against(self.chip, self.colours)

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
    def wired_colours(self) -> tuple[str, ...]:
        return ("mono",) if self.panel.colours == "mono" else tuple(self.panel.colours)

    @property
    def chip(self) -> Chip:
        return find_chip(self.driver.chip)

    @property
    def scans(self) -> bool:
        """Whether the controller reads SDO. Any detection brings the chain check with it."""
        return self.detection.mode != "off" or self.detection.chain_check

    @property
    def writes_registers(self) -> bool:
        """Whether the controller uses the chips' command mode."""
        return self.chip.has_gain and (self.driver.gain is not None or self.detection.mode != "off")

    @property
    def gain(self) -> int:
        return POWER_ON_GAIN if self.driver.gain is None else self.driver.gain

    @property
    def gain_share(self) -> float:
        """The share of the current set by Rext that reaches the LEDs."""
        return float(gain_share(self.gain)) if self.chip.has_gain else 1

    @property
    def rext_ma(self) -> float | None:
        """The current that Rext sets, if the wall says."""
        rext_ohm = self.electrical.rext_ohm
        return self.electrical.current_ma or (rext_ohm and self.chip.ratings.current_ma(rext_ohm))

    def changed(self, keys: dict[str, Any]) -> Wall:
        """A copy with other values for ``keys``, such as ``{"picture.bits": 8}``."""
        tables: dict[str, dict[str, Any]] = {table.name: {} for table in fields(self)}
        for key, value in keys.items():
            table, name = key.split(".")
            tables[table][name] = value
        return Wall(**{name: replace(getattr(self, name), **new) for name, new in tables.items()})
