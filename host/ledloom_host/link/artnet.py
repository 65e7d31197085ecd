"""Art-Net's packets, as far as a node that only has outputs needs them."""

import socket
import struct
from collections.abc import Sequence
from itertools import groupby

ARTNET_PORT = 6454
UNIVERSE_MAX = 0x7FFF
POLL, DMX, SYNC = 0x2000, 0x5000, 0x5200

_NAME = b"Art-Net\0"
_POLL_REPLY = 0x2100
_PORTS_A_REPLY = 4
_REPLIES_MAX = 255

# The name, operation, address and port; net and sub-net; maker's code and status; two names and a
# report; the number of ports, their types, states and universes; the root's address, this reply's
# number, and a second status.
_REPLY = struct.Struct("<8sH4sH2x BB 2sxB2x 18s64s64s xB4s4x4s4x4s 13x 4sBB26x")
_UNKNOWN_MAKER = b"\x00\xff"
_SET_ON_THE_NODE, _LONG_ADDRESSES = 0xD0, 0x08
_DMX_OUTPUT = _IS_SENDING = b"\x80"


def operation_of(packet: bytes) -> int | None:
    is_artnet = packet.startswith(_NAME) and len(packet) >= 10
    return int.from_bytes(packet[8:10], "little") if is_artnet else None


def dmx_of(packet: bytes) -> tuple[int, bytes] | None:
    """The universe and the data of an ArtDmx packet, unless it is cut short."""
    length = int.from_bytes(packet[16:18])
    if len(packet) < 18 + length:
        return None
    return int.from_bytes(packet[14:16], "little"), packet[18 : 18 + length]


def poll_replies(universes: Sequence[int], address: str, title: str) -> list[bytes]:
    """The answer to an ArtPoll, from a node at ``address``.

    xLights joins replies into one controller by their short name, so all have the same.
    """
    ip = socket.inet_aton(address)
    return [
        _REPLY.pack(
            *(_NAME, _POLL_REPLY, ip, ARTNET_PORT),
            *(ports[0] >> 8, ports[0] >> 4 & 15),
            *(_UNKNOWN_MAKER, _SET_ON_THE_NODE),
            *(b"ledloom", title.encode()[:63], b"#0001 [0000] Ready"),
            *(len(ports), _DMX_OUTPUT * len(ports), _IS_SENDING * len(ports)),
            bytes(universe & 15 for universe in ports),
            *(ip, number, _LONG_ADDRESSES),
        )
        for number, ports in zip(range(1, _REPLIES_MAX + 1), _by_reply(universes), strict=False)
    ]


def _by_reply(universes: Sequence[int]) -> list[list[int]]:
    """One port a reply, as Art-Net 4 prefers: xLights reads only the first.

    If that would take too many replies, the last ones share theirs. The ports of a reply must have
    all but the last four bits of their universes in common.
    """
    groups = [list(each) for _, each in groupby(universes, lambda n: n // _PORTS_A_REPLY)]
    replies: list[list[int]] = []
    for number, group in enumerate(groups):
        spare = _REPLIES_MAX - len(replies) - (len(groups) - number)
        if spare < len(group) - 1:
            return replies + groups[number:]
        replies += [[universe] for universe in group]
    return replies
