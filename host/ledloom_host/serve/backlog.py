"""The DDP packets that wait for a card which is far slower than their sender."""

from ledloom import Wall
from ledloom.hdl.inputs.ddp import HEADER_BYTES, PUSH, canvas_bytes, first_offset

from ..link.ddp import DDPListener

_SPARE_PACKETS = 1024
_PACKET_BYTES_MIN = 150
"""Room is kept for a picture in packets as small as this."""


class Backlog:
    """Holds a picture back until it is whole, and then only until a newer one is.

    A sender may leave out what has not changed, so a newer picture does not take the older one's
    place: it takes that of each packet that it repeats, and of the push.
    """

    def __init__(self, wall: Wall) -> None:
        self._first, self._size = first_offset(wall), canvas_bytes(wall)
        self._listener = DDPListener(bytearray(self._size), self._first)
        self._packets_max = _SPARE_PACKETS + self._size // _PACKET_BYTES_MIN
        self._coming: dict[bytes, bytes] = {}
        self._whole: dict[bytes, bytes] = {}

    @property
    def waiting_bytes(self) -> int:
        return sum(map(len, self._whole.values()))

    def add(self, packet: bytes) -> bool:
        """Returns whether it ends a picture."""
        self._put(self._coming, packet)
        if ends_picture := self._listener.take(packet):
            self.add_picture(list(self._coming.values()))
            self._coming = {}
        return ends_picture

    def add_picture(self, packets: list[bytes]) -> None:
        self._whole = {place: _without_push(older) for place, older in self._whole.items()}
        for packet in packets:
            self._put(self._whole, packet)

    def take(self) -> list[bytes]:
        """The packets of the newest whole picture, if there is one."""
        packets, self._whole = list(self._whole.values()), {}
        return packets

    def _put(self, packets: dict[bytes, bytes], packet: bytes) -> None:
        # All that tells which bytes it draws, if any: its header but for the push and the sequence.
        place = _without_push(packet[:1]) + packet[2:HEADER_BYTES] + len(packet).to_bytes(2)
        if not -len(packet) < int.from_bytes(packet[4:8]) - self._first < self._size:
            place = b"other cards' part of a longer stream"
        packets.pop(place, None)
        packets[place] = packet
        if len(packets) > self._packets_max:
            del packets[next(iter(packets))]


def _without_push(packet: bytes) -> bytes:
    return bytes([packet[0] & ~PUSH]) + packet[1:] if packet and packet[0] & PUSH else packet
