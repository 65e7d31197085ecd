"""Where pictures and their timing come from: ``[link]``, ``[video]``, ``[network]``, ``[sync]``."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Literal

from .section import Section

DDP_OFFSET_MAX = 2_000_000_000
"""This leaves room for any wall within the 32 bits of DDP's offsets."""


@dataclass(frozen=True, kw_only=True)
class Link(Section):
    """The link to a host."""

    kind: Literal["uart", "spi", "none"] = "uart"
    baud: int | None = None
    at_start: Literal["pattern", "dark"] = "pattern"
    on_silence: Literal["hold", "blank"] = "hold"
    silence_s: float = 5

    def __post_init__(self) -> None:
        self._choice("kind")
        if self.baud is not None:
            self._number("baud", 300, 3_000_000, whole=True)
        self._choice("at_start")
        self._choice("on_silence")
        self._number("silence_s", 1e-4, 1e5)


@dataclass(frozen=True, kw_only=True)
class Video(Section):
    """Parallel video in. The wall shows the window whose top left corner is ``x``, ``y``."""

    x: int = 0
    y: int = 0
    bits: int = 8
    clock_mhz: float = 74.25
    line_khz: float = 67.5
    clock_edge: Literal["rising", "falling"] = "rising"
    delay_ns: float | None = None

    def __post_init__(self) -> None:
        self._number("x", 0, 8191, whole=True)
        self._number("y", 0, 8191, whole=True)
        self._number("bits", 1, 8, whole=True)
        self._number("clock_mhz", 0.1, 200)
        self._number("line_khz", 1, 1000)
        self._choice("clock_edge")
        if self.delay_ns is not None:
            self._number("delay_ns", 0, 3)


@dataclass(frozen=True, kw_only=True)
class Network(Section):
    """The addresses of an Ethernet receiving card, and the delays on the wires to its PHY."""

    ip: str
    mac: str | None = None
    ddp_offset: int | None = None
    # As LiteX has them on the Colorlight boards, whose PHYs delay the transmit clock themselves.
    rx_delay_ns: float = 2
    tx_delay_ns: float = 0

    def __post_init__(self) -> None:
        try:
            ipaddress.IPv4Address(str(self.ip))
        except ValueError:
            raise self._error("ip", f'must be like "192.168.1.50", not {self.ip!r}') from None
        unicast = r"[\da-f][02468ace]([:-][\da-f]{2}){5}"
        if self.mac is not None and not re.fullmatch(unicast, str(self.mac).lower(), re.ASCII):
            raise self._error("mac", f'must be like "02:00:c0:a8:01:32", not {self.mac!r}')
        if self.ddp_offset is not None:
            self._number("ddp_offset", 0, DDP_OFFSET_MAX, whole=True)
        self._number("rx_delay_ns", 0, 3)
        self._number("tx_delay_ns", 0, 3)

    @property
    def ip_number(self) -> int:
        return int(ipaddress.IPv4Address(self.ip))

    @property
    def mac_number(self) -> int:
        """By default a locally administered address that is as unique as the IP address."""
        return int(re.sub("[:-]", "", self.mac), 16) if self.mac else 0x02 << 40 | self.ip_number


@dataclass(frozen=True, kw_only=True)
class Sync(Section):
    """What the grey cycle locks to, and at what rate that comes."""

    source: Literal["video", "pin", "push"]
    hz: float = 60

    def __post_init__(self) -> None:
        self._choice("source")
        self._number("hz", 10, 1e6)
