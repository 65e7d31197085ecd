"""What the bridge does with a packet, for each protocol."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from ledloom.hdl.inputs.discovery import reply_ending

from ..pictures import Sized
from ..wording import counted
from . import artnet, ddp
from .dmx import Universes
from .listener import Address, Listener

_STRAYS_NAMED = 8
_SYNC_GROUPS_MAX = 64

Warn = Callable[[str], None]


class Receiver(ABC):
    """Writes packets into ``rgb``, answers those that ask, and warns of those that go astray.

    Attributes
    ----------
    expects
        What a sender must be set to, in words.
    """

    expects: str

    def __init__(self, wall: Sized, listener: Listener, warn: Warn) -> None:
        self._wall, self._listener, self._warn = wall, listener, warn
        self.rgb = bytearray(3 * wall.width * wall.height)

    @abstractmethod
    def take(self, packet: bytes, sender: Address) -> bool:
        """Returns whether to show ``rgb``."""


class DDPReceiver(Receiver):
    def __init__(self, wall: Sized, listener: Listener, warn: Warn, *, first: int) -> None:
        super().__init__(wall, listener, warn)
        self._ddp, self._has_warned = ddp.DDPListener(self.rgb, first), False
        self.expects = f"channels {first + 1:,} to {first + len(self.rgb):,}"

    def take(self, packet: bytes, sender: Address) -> bool:
        for reply in ddp.query_replies(packet, self._wall.width, self._wall.height):
            self._listener.reply(reply + reply_ending(sender[1]), sender)
        shows = self._ddp.take(packet)
        if (offset := self._ddp.stray_offset) is not None and not self._has_warned:
            self._has_warned = True
            self._warn(
                f"{sender[0]} sends from channel {offset + 1:,}, and the wall has {self.expects}. "
                f"If that is meant for its first pixel, give --offset {offset}."
            )
        return shows


class DMXReceiver(Receiver):
    def __init__(
        self, wall: Sized, listener: Listener, warn: Warn, *, first: int, channels: int
    ) -> None:
        super().__init__(wall, listener, warn)
        self.universes = Universes(self.rgb, first=first, channels=channels)
        last = self.universes.numbers[-1]
        self._numbers = f"universes {first} to {last}" if last > first else f"universe {first}"
        self.expects = f"{self._numbers}, of {counted(channels, 'channel')}"
        self._strays: set[int] = set()

    def _warn_of_strays(self, sender: Address) -> None:
        if len(self._strays) < _STRAYS_NAMED:
            for universe in self.universes.strays - self._strays:
                self._strays.add(universe)
                self._warn(
                    f"{sender[0]} sends universe {universe}, which is ignored: the wall has "
                    f"{self._numbers}. --universe sets the first."
                    + " No more of these will be named."
                    * (len(self._strays) == _STRAYS_NAMED)
                )


class E131Receiver(DMXReceiver):
    _sync_groups: set[int] | None = None

    def join_groups(self) -> None:
        """Take multicast: the picture's universes, and the sync's once a sender names it."""
        for universe in self.universes.numbers:
            self._listener.join(universe)
        self._sync_groups = {0}

    def take(self, packet: bytes, sender: Address) -> bool:
        shows = self.universes.take_e131(packet)
        self._warn_of_strays(sender)
        groups, address = self._sync_groups, self.universes.sync_address
        if groups is not None and address not in groups and len(groups) <= _SYNC_GROUPS_MAX:
            groups.add(address)
            try:
                self._listener.join(address)
            except OSError as error:
                self._warn(f"The sync universe, {address}, cannot be joined ({error.strerror}).")
        return shows


class ArtNetReceiver(DMXReceiver):
    def take(self, packet: bytes, sender: Address) -> bool:
        if artnet.operation_of(packet) == artnet.POLL:
            title = f"ledloom bridge, {self._wall.width}x{self._wall.height}"
            address = self._listener.address_seen_by(sender)
            for reply in artnet.poll_replies(self.universes.numbers, address, title):
                self._listener.reply(reply, sender)
        shows = self.universes.take_artnet(packet)
        self._warn_of_strays(sender)
        return shows
