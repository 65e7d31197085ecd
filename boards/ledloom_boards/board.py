"""What ledloom needs to know of a board."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from amaranth.vendor import SiliconBluePlatform

from ledloom import RAM

from .families import ECP5, ICE40, Family
from .spram import SPRAM


class HeaderPin(NamedTuple):
    """A pin as it is printed on the board, and as Amaranth names it."""

    label: str
    name: str


HeaderPins = tuple[HeaderPin, ...]


@dataclass(frozen=True, kw_only=True)
class Board:
    """An Amaranth platform, and how a wall is best wired to it."""

    name: str
    platform: Callable[[], Any]
    """Makes a new platform. Each can be built only once."""
    about: str = ""
    free: HeaderPins = ()
    """Pins for any signal, in the order that they are given out."""
    hub75: Mapping[str, HeaderPins] = field(default_factory=dict)
    """The pins of HUB75 connectors, by signal. Those that a wall does not use are held low."""
    preferred: Mapping[str, HeaderPins] = field(default_factory=dict)
    """Pins that suit one signal better than the next free ones."""
    held_high: HeaderPins = ()
    controls: tuple[HeaderPin, HeaderPin] | None = None
    """The LED and the button of a receiving card. Both are active low."""
    without_io_register: tuple[str, ...] = ()
    """Balls whose I/O register the open tools cannot configure."""
    is_buffered: bool = False
    """Its connectors are behind buffers that only drive outwards."""
    sdram: str | None = None
    """The name of the part on the platform's resource ``sdram``."""
    socket: str = "that of the platform's first `eth_rgmii`"
    """Which Ethernet socket is live."""
    loader: tuple[str, ...] = ()
    """The options by which openFPGALoader reaches the board if the user names no cable."""

    @cached_property
    def facts(self) -> Any:
        """A platform to look things up in. It is never built."""
        return self.platform()

    def ball(self, name: str) -> str | None:
        """The FPGA's own name for a pin, which may be given as ``connector_number:pin``."""
        while ":" in name:
            if name not in self._aliases:
                return None
            name = self._aliases[name]
        return name

    @cached_property
    def _aliases(self) -> dict[str, str]:
        return {alias: pin for each in self.facts.connectors.values() for alias, pin in each}

    @property
    def device(self) -> str:
        return str(self.facts.device)

    @property
    def family(self) -> Family:
        return ICE40 if isinstance(self.facts, SiliconBluePlatform) else ECP5

    @property
    def oscillator_mhz(self) -> float:
        return float(self.facts.default_clk_frequency / 1e6)

    @property
    def has_ethernet(self) -> bool:
        return self.family is ECP5 and ("eth_rgmii", 0) in self.facts.resources

    @property
    def blocks(self) -> int:
        """How many block RAMs it has."""
        return next(count for part, count in self.family.blocks.items() if part in self.device)

    @property
    def large_ram(self) -> type[RAM] | None:
        """The memory to prefer for a frame store on chip."""
        return SPRAM if self.device.startswith("iCE40UP") else None
