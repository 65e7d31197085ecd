"""The link's packets: SLIP frames (RFC 1055) that end in a CRC-32."""

import enum
import zlib

from ...description.wall import Wall
from .registers import READABLE, REGISTERS

VERSION = 1

END, ESC, ESC_END, ESC_ESC = 0xC0, 0xDB, 0xDC, 0xDD

HEADER_BYTES = 3
"""The version, a sequence number, and a command or a status."""

CRC_BYTES = 4
REPLY_BYTES = HEADER_BYTES + 4 * READABLE
CARD_REPLY_BYTES = HEADER_BYTES + 4 * len(REGISTERS)

UDP_PORT = 4049


class Command(enum.IntEnum):
    POLL = 0
    WRITE = 1
    """A register's address, then its value, lowest byte first."""
    PICTURE = 2
    """The levels of every pixel."""


class Status(enum.IntEnum):
    OK = 0
    DAMAGED = 1
    """The sequence number of this reply is 0."""
    WRONG_VERSION = 2
    NOT_UNDERSTOOD = 3
    BUSY = 4
    """A picture came before the last was shown, or while the host was not the source."""


def reply_bytes(wall: Wall) -> int:
    return CARD_REPLY_BYTES if wall.network else REPLY_BYTES


def frame(body: bytes) -> bytes:
    """The first END cuts off whatever noise or a dead host left before it."""
    body += zlib.crc32(body).to_bytes(CRC_BYTES, "little")
    body = body.replace(bytes([ESC]), bytes([ESC, ESC_ESC]))
    return bytes([END]) + body.replace(bytes([END]), bytes([ESC, ESC_END])) + bytes([END])


def unframe(between_ends: bytes) -> bytes | None:
    """The body, unless it is damaged."""
    packet = between_ends.replace(bytes([ESC, ESC_END]), bytes([END]))
    packet = packet.replace(bytes([ESC, ESC_ESC]), bytes([ESC]))
    body, crc = packet[:-CRC_BYTES], int.from_bytes(packet[-CRC_BYTES:], "little")
    return body if len(body) >= HEADER_BYTES and zlib.crc32(body) == crc else None


def fields_of(reply: bytes) -> dict[str, int]:
    """Every field of the registers in a reply, by its name."""
    fields: dict[str, int] = {}
    for register, at in zip(REGISTERS, range(HEADER_BYTES, len(reply) - 3, 4), strict=False):
        if "r" in register.access:
            fields |= register.unpack(int.from_bytes(reply[at : at + 4], "little"))
    return fields
