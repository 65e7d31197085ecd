"""Counts the pushes in a capture that make no picture of their own."""

from contextlib import suppress

from ..models.ethernet import Datagram
from .delivery import DDP_PORT, address_of, deliver
from .reasons import IgnoredError
from .reception import Reception

_PUSH = 0x01


def spare_pushes(reception: Reception) -> int:
    """At most so many come for a picture that its last pixel has already ended."""
    card, spare, ended = address_of(reception.pictures.wall), 0, 0
    times_ns = reception.pictures.times_ns
    next_starts_ns = [*(frame.time_ns for frame in reception.frames[1:]), float("inf")]
    for frame, next_ns in zip(reception.frames, next_starts_ns, strict=False):
        if ended < len(times_ns) and times_ns[ended] <= next_ns:
            ended += 1
            continue
        with suppress(IgnoredError):
            packet = deliver(card, frame.octets)
            if isinstance(packet, Datagram) and packet.target_port == DDP_PORT:
                spare += packet.payload[0] & _PUSH
    return spare
