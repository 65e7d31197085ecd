"""A virtual card's two UDP ports: the link's, and below it DDP's."""

import errno
import select
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from ledloom import Wall
from ledloom.hdl.inputs.ddp import DDP_PORT, QUERY, canvas_bytes
from ledloom.hdl.inputs.discovery import reply_ending
from ledloom.hdl.link.protocol import UDP_PORT

from ..link.ddp import PUSH_PACKET
from ..link.listener import Address
from ..link.transports import STILL_WORKING, PortTakenError, ddp_port_beside
from .backlog import Backlog
from .port import POLL_S, Guest, Port

_PAYLOAD_BYTES_MAX = 1472
"""A network would cut a longer datagram into fragments, and a card does not join them."""

_BUFFER_BYTES = 1 << 23
_BURST_MAX = 1024
_REQUESTS_MAX = 64
_PAIR_TRIES = 32
_HOST_S = 2
"""A host counts as gone when it has been silent for this long."""

Sockets = dict[int, socket.socket]
"""By the port of a real card that each stands for."""


@contextmanager
def card_sockets(address: str, link_port: int) -> Iterator[Sockets]:
    """With a ``link_port`` of 0, any pair that is free. Raises :class:`OSError`."""
    with ExitStack() as stack:

        def bound(port: int) -> socket.socket:
            each = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            # Some systems refuse a large buffer, where others give what they can.
            with suppress(OSError):
                each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            each.bind((address, port))
            each.setblocking(False)
            return each

        if link_port and ddp_port_beside(link_port) < 1:
            raise OSError(errno.EINVAL, "DDP needs the port below the link's")
        for tries_left in reversed(range(1 if link_port else _PAIR_TRIES)):
            link = bound(link_port)
            try:
                ddp = bound(ddp_port_beside(link.getsockname()[1]))
                break
            except OSError:
                stack.close()
                if not tries_left:
                    raise
        yield {UDP_PORT: link, DDP_PORT: ddp}


class Request(NamedTuple):
    """A datagram that the card may answer: one for the link, or a DDP query."""

    port: int
    payload: bytes
    asker: "Address | GuestOfCard"


class CardPort(Port):
    """Any number of hosts may talk to it at once, as to a real card. ``warn`` is told of losses."""

    def __init__(self, sockets: Sockets, wall: Wall, warn: Callable[[str], None]) -> None:
        self._sockets, self._backlog, self._warn = sockets, Backlog(wall), warn
        self._requests: list[Request] = []
        self._asked: dict[int, Request] = {}
        self._awaited: Request | None = None
        self._painter: Address | GuestOfCard | None = None
        self._guest: GuestOfCard | None = None
        self._heard_s, self._has_warned = -float("inf"), False
        # The system counts about twice its bytes for a packet.
        room = sockets[DDP_PORT].getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) // 2
        if room < canvas_bytes(wall):
            warn(
                "This system's UDP buffers hold less than a picture, so other senders than ledloom "
                f"may lose packets; on Linux, run `sysctl -w net.core.rmem_max={_BUFFER_BYTES}`."
            )
        super().__init__()

    @property
    def has_host(self) -> bool:
        return time.monotonic() < self._heard_s + _HOST_S

    @property
    def unread(self) -> int:
        with self._lock:
            return self._backlog.waiting_bytes + sum(len(each.payload) for each in self._requests)

    def lend(self) -> "GuestOfCard":
        self._guest = GuestOfCard(self)
        return self._guest

    def put_request(self, request: Request) -> None:
        with self._lock:
            if len(self._requests) == _REQUESTS_MAX:
                return
            self._requests.append(request)
            self._tell_to_wait(request)
        self.wake()

    def put_picture(self, packets: list[bytes], painter: "GuestOfCard") -> None:
        with self._lock:
            self._backlog.add_picture(packets)
            self._painter = painter
        self.wake()

    def take_picture(self) -> list[bytes]:
        with self._lock:
            self._painter = None
            return self._backlog.take()

    def take_request(self, *, only_queries: bool) -> Request | None:
        """The one before is given up. None overtakes a picture of its own asker."""
        with self._lock:
            self._awaited = None
            for request in self._requests:
                if request.port == DDP_PORT or not (only_queries or request.asker == self._painter):
                    self._requests.remove(request)
                    self._awaited = self._asked[request.port] = request
                    break
            return self._awaited

    def answer(self, port: int, payload: bytes) -> None:
        """A datagram from the card's ``port``. As on the card, it goes to whoever asked last."""
        with self._lock:
            self._awaited = None
            self._tell(self._asked[port], payload)

    def _listen(self) -> None:
        select.select(list(self._sockets.values()), [], [], POLL_S)
        # The simulation soon stops at this lock, which leaves the interpreter to a burst.
        with self._lock:
            requests = [Request(UDP_PORT, *each) for each in self._receive(UDP_PORT)]
            # What a host drew before it asked is in the other socket by now.
            for packet, sender in self._receive(DDP_PORT):
                self._hear_ddp(packet, sender)
            for request in requests:
                self.put_request(request)

    def _receive(self, port: int) -> Iterator[tuple[bytes, Address]]:
        for _ in range(_BURST_MAX):
            try:
                payload, sender = self._sockets[port].recvfrom(1 << 16)
            except OSError:  # There is no more; or Windows tells of a reply that found nobody.
                return
            self._heard_s = time.monotonic()
            if 0 < len(payload) <= _PAYLOAD_BYTES_MAX:
                yield payload, sender
            elif payload and not self._has_warned:
                self._has_warned = True
                self._warn(
                    f"A datagram of {len(payload):,} bytes would reach a card in fragments, so it "
                    "is ignored; send at most 1,440 bytes of pixels in a packet."
                )

    def _hear_ddp(self, packet: bytes, sender: Address) -> None:
        if packet[0] & QUERY:
            self.put_request(Request(DDP_PORT, packet, sender))
        elif self._backlog.add(packet):
            self._painter = sender
            if self._guest is not None:
                self._guest.may_draw = False
            self.wake()

    def _beat(self) -> None:
        with self._lock:
            awaited = [self._awaited] if self._awaited and self.is_working else []
            for request in {each.asker: each for each in awaited + self._requests}.values():
                self._tell_to_wait(request)

    def _tell_to_wait(self, request: Request) -> None:
        # DDP has no word for this.
        if request.port == UDP_PORT:
            self._tell(request, STILL_WORKING)

    def _tell(self, request: Request, payload: bytes) -> None:
        if isinstance(request.asker, GuestOfCard):
            request.asker.replies.put(payload)
            return
        if request.port == DDP_PORT:
            # The simulated card does not see the asker's own port.
            payload += reply_ending(request.asker[1])
        with suppress(OSError):
            self._sockets[request.port].sendto(payload, request.asker)


class GuestOfCard(Guest):
    """It keeps the link whoever else talks, but stops drawing once a host has."""

    def __init__(self, port: CardPort) -> None:
        super().__init__()
        self._port, self.may_draw = port, True
        self._packets: list[bytes] = []

    def write(self, octets: bytes) -> None:
        self._port.put_request(Request(UDP_PORT, octets, self))

    def write_ddp(self, packet: bytes) -> None:
        if not self.may_draw:
            raise PortTakenError
        self._packets.append(packet)
        if packet == PUSH_PACKET:
            self._port.put_picture(self._packets, self)
            self._packets = []
