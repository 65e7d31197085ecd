"""Asks a card for its counters, after a stream."""

from ledloom.hdl.link.protocol import END, VERSION, Command, fields_of, frame, unframe
from ledloom.hdl.link.registers import TRAFFIC_REGISTERS

from ..bench.rig import Rig
from ..senders.network import Socket
from ..senders.sender import WireError

REPLY_NS = 200_000
"""A card has answered any request by then."""

_REPLY_TICKS = 1000
"""A slow shift clock needs longer."""

_HEADER = bytes([VERSION, 1, Command.POLL])


def read_counters(rig: Rig, socket: Socket) -> dict[str, int]:
    """Plays whole grey cycles. Replies to what a capture left unfinished are passed over."""
    socket.read()
    socket.write(frame(_HEADER))
    heard, due_ns = b"", rig.now_ns + REPLY_NS + _REPLY_TICKS * rig.tick_ns
    while True:
        is_overdue = rig.now_ns > due_ns
        *packets, heard = (heard + socket.read()).split(bytes([END]))
        for reply in map(unframe, packets):
            if reply and reply[:2] == _HEADER[:2]:
                fields = fields_of(reply)
                return {f.name: fields[f.name] for each in TRAFFIC_REGISTERS for f in each.fields}
        if is_overdue:
            raise WireError("the card does not answer a request for its counters")
        rig.next_cycle()
