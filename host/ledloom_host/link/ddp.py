"""DDP packets, on the host. The rules are those of the gateware's receiver."""

import struct
from collections.abc import Iterator

from ledloom.hdl.inputs.ddp import (
    CHECKED_FLAGS,
    CONFIG,
    DESTINATIONS,
    HEADER_BYTES,
    PUSH,
    QUERY,
    RGB_TYPES,
    STATUS,
    TIMECODE,
    TIMECODE_BYTES,
    VERSION_1,
)
from ledloom.hdl.inputs.discovery import discovery_reply

_HEADER = struct.Struct(">BBBBIH")
DATA_BYTES = 1440
_RGB_8_BITS, _DISPLAY = 0x0B, 1

PUSH_PACKET = _HEADER.pack(VERSION_1 | PUSH, 0, _RGB_8_BITS, _DISPLAY, 0, 0)


def data_packets(rgb: bytes, first: int = 0) -> Iterator[bytes]:
    """A picture with no push, whose first byte has the offset ``first``."""
    for offset in range(0, len(rgb), DATA_BYTES):
        part = rgb[offset : offset + DATA_BYTES]
        yield _HEADER.pack(VERSION_1, 0, _RGB_8_BITS, _DISPLAY, first + offset, len(part)) + part


def query_replies(packet: bytes, width: int, height: int) -> list[bytes]:
    """What a display of that size answers to ``packet``, if it is a query."""
    is_query = len(packet) >= HEADER_BYTES and packet[0] & CHECKED_FLAGS == VERSION_1 | QUERY
    if is_query and packet[3] in (STATUS, CONFIG):
        return [discovery_reply(packet[3], width, height)]
    return []


class DDPListener:
    """Fills ``canvas`` with the bytes from the offset ``first`` on.

    Attributes
    ----------
    stray_offset
        That of the latest data to miss the canvas altogether, until some has met it.
    """

    def __init__(self, canvas: bytearray, first: int = 0) -> None:
        self._canvas, self._first = canvas, first
        self._saw_push = self._saw_data = self._was_ended = False
        self.stray_offset: int | None = None

    def take(self, packet: bytes) -> bool:
        """Write a packet's data to the canvas. Returns whether to show it."""
        if len(packet) < HEADER_BYTES:
            return False
        flags, _, kind, destination, offset, length = _HEADER.unpack_from(packet)
        start = HEADER_BYTES + TIMECODE_BYTES * bool(flags & TIMECODE)
        is_rgb = (kind in RGB_TYPES or not length) and destination in DESTINATIONS
        if flags & CHECKED_FLAGS != VERSION_1 or not is_rgb or len(packet) < start + length:
            return False
        at = offset - self._first
        low, high = max(at, 0), min(at + length, len(self._canvas))
        if has_data := low < high:
            self._canvas[low:high] = packet[start + low - at : start + high - at]
        if length:
            self._saw_data |= has_data
            self.stray_offset = None if self._saw_data else offset

        has_push = bool(flags & PUSH)
        ends_picture = has_data and at + length == len(self._canvas)
        shows = has_push or (ends_picture and not self._saw_push)
        self._saw_push = has_push or (self._saw_push and not ends_picture)
        # A push for a picture that its last pixel has already ended makes no second picture.
        stays_ended = self._was_ended and not has_data
        self._was_ended = not has_push if shows else stays_ended
        return shows and not stays_ended
