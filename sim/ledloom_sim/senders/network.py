"""A host's end of the network: a card's Ethernet socket, or a linked controller's datagrams."""

import math
from abc import abstractmethod

import numpy as np

from ledloom import Wall
from ledloom.hdl.link.protocol import UDP_PORT

from ..bench.rig import Rig
from ..measure.delivery import address_of
from ..models import ethernet
from ..models.ethernet import BYTE_NS, EVERYONE, GAP_BYTES, Address, Datagram, Frame
from .link import Wire
from .sender import Track, WireError

HOST_PORT = 50_000
_CLOCK_MASK = 0xFFFF_FFFF
_HEADER_BYTES = ethernet.HEADER_BYTES + ethernet.IP_HEADER_BYTES + ethernet.UDP_HEADER_BYTES


def datagram_ns(payload_bytes: int) -> float:
    """On a gigabit wire."""
    return ethernet.wire_ns(bytes(_HEADER_BYTES + payload_bytes))


class Socket(Wire):
    """Sends UDP to the wall. On it, a byte of the link takes four ticks."""

    byte_ticks: float = 4

    @abstractmethod
    def send(self, port: int, payload: bytes, at_ns: float = 0, *, to_all: bool = False) -> float:
        """Returns when it has been sent."""

    def write(self, octets: bytes) -> None:
        self.send(UDP_PORT, octets)


class DatagramSocket(Socket):
    """At the pace of a gigabit wire, if the clock of the domain ``net`` allows."""

    def __init__(self, rig: Rig) -> None:
        self._track = Track(rig, "udp")

    def send(self, port: int, payload: bytes, at_ns: float = 0, *, to_all: bool = False) -> float:
        track, length = self._track, len(payload)
        words = np.frombuffer(payload + bytes(-length % 4), "<u4")
        left = length - 4 * np.arange(len(words))
        fields = {"keep": (1 << np.minimum(left, 4)) - 1, "last": left <= 4, "length": length}
        gap = max(1, math.ceil(datagram_ns(length) / track.clock_ns) - len(words) - 1)
        datagram = track.levels(len(words), data=words, valid=1, local_port=port, **fields)
        parts = (track.levels(clocks=gap), datagram, track.levels(listens=1))
        return track.play(np.concatenate(parts), at_ns)

    def read(self) -> bytes:
        return b"".join((e >> 32).to_bytes(4, "little") for e in self._track.line.take_events())


class EthernetSocket(Socket):
    """Bytes on the wire of the card of ``wall``.

    Attributes
    ----------
    replies, announcements
        The frames that :meth:`listen` has had from the card, until :meth:`take_datagrams`.
    """

    def __init__(self, rig: Rig, wall: Wall) -> None:
        self._track = Track(rig, "ethernet")
        self.card = address_of(wall)
        self.host = Address(*(each[:-1] + bytes([each[-1] ^ 0x80]) for each in self.card))
        self.replies: list[Frame] = []
        self.announcements: list[Frame] = []
        self._coming: list[tuple[int, bytearray]] = []
        self._next_clock, self._read = -1, 0

    def send(self, port: int, payload: bytes, at_ns: float = 0, *, to_all: bool = False) -> float:
        target = EVERYONE if to_all else self.card
        return self.send_frame(
            ethernet.udp_frame(self.host, target, HOST_PORT, port, payload), at_ns
        )

    def send_frame(self, octets: bytes, at_ns: float = 0) -> float:
        levels, wire = self._track.levels, np.frombuffer(ethernet.on_wire(octets), np.uint8)
        parts = (levels(len(wire), data=wire, valid=1), levels(clocks=GAP_BYTES))
        return self._track.play(np.concatenate(parts), at_ns)

    def listen(self) -> None:
        for event in self._track.line.take_events():
            if (clock := event & _CLOCK_MASK) != self._next_clock:
                self._coming.append((clock, bytearray()))
            self._coming[-1][1].append(event >> 32)
            self._next_clock = clock + 1 & _CLOCK_MASK
        may_go_on = (self._track.now + 2 - self._next_clock) & _CLOCK_MASK < GAP_BYTES
        while len(self._coming) > may_go_on:
            clock, wire = self._coming.pop(0)
            if (octets := ethernet.off_wire(bytes(wire))) is None:
                raise WireError("the card sent a frame that Ethernet does not allow")
            frames = self.announcements if ethernet.is_announcement(octets) else self.replies
            frames.append(Frame(clock * BYTE_NS, octets))

    def read(self) -> bytes:
        return b"".join(d.payload for d in self._unread() if d.source_port == UDP_PORT)

    def take_datagrams(self) -> list[Datagram]:
        """Those for the host. No frame is kept, so this can go on for ever."""
        datagrams, self.replies, self._read = self._unread(), [], 0
        self.announcements.clear()
        return datagrams

    def _unread(self) -> list[Datagram]:
        self.listen()
        frames, self._read = self.replies[self._read :], len(self.replies)
        datagrams = (ethernet.datagram_in(frame.octets) for frame in frames)
        return [each for each in datagrams if each and each.target == self.host]
