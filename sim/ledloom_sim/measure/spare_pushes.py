"""Finds the pushes in a capture that make no picture of their own."""

from bisect import bisect

from ..models.ethernet import Datagram, Frame, wire_ns
from .delivery import DDP_PORT, address_of, deliver
from .reasons import IgnoredError
from .reception import Reception

_PUSH = 0x01


def spare_pushes_ns(reception: Reception) -> list[float]:
    """Among them is each that comes for a picture which its last pixel has already ended."""
    card, times_ns = address_of(reception.pictures.wall), reception.pictures.times_ns

    def is_spare(frame: Frame) -> bool:
        end_ns = frame.time_ns + wire_ns(frame.octets)
        if bisect(times_ns, frame.time_ns) < bisect(times_ns, end_ns):
            return False
        try:
            packet = deliver(card, frame.octets)
        except IgnoredError:
            return False
        if not isinstance(packet, Datagram) or packet.target_port != DDP_PORT:
            return False
        return bool(packet.payload[0] & _PUSH)

    return [frame.time_ns for frame in reception.frames if is_spare(frame)]
