"""The virtual wall's serial port: a socket for one host at a time, and a way in for its page."""

import select
import socket
import time
from contextlib import suppress

from ledloom.hdl.link.protocol import END

from ..link.transports import PORT_TAKEN, STILL_WORKING, PortTakenError
from .port import POLL_S, Guest, Port

_GRACE_S = 0.5
"""A host that has just left may not be seen to have, so the next is not refused at once."""

_UNREAD_BYTES_MAX = 1 << 24
_OTHERS_MAX = 16
_HTTP_METHODS = (b"GET ", b"POST ", b"HEAD ", b"OPTIONS ")


class Switchboard(Port):
    """Passes bytes between the simulation and whoever has the port."""

    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        self._host: socket.socket | None = None
        self._guest: GuestPort | None = None
        self._host_has_spoken = False
        self._waiting: dict[socket.socket, float] = {}
        self._refused: list[socket.socket] = []
        self._unread, self._unsent = bytearray(), b""
        super().__init__()

    def close(self) -> None:
        super().close()
        self._hang_up()
        for other in (*self._waiting, *self._refused):
            other.close()

    @property
    def has_host(self) -> bool:
        return self._host is not None

    @property
    def unread(self) -> int:
        return len(self._unread)

    def put(self, octets: bytes) -> None:
        """Bytes for the controller."""
        with self._lock:
            self._unread += octets
        self.wake()

    def take(self, most: int) -> bytes:
        with self._lock:
            octets = bytes(self._unread[:most])
            self.is_working |= bool(octets)
            del self._unread[:most]
        return octets

    def answer(self, octets: bytes) -> bytes:
        """Bytes from the controller. Returns those that were passed on, which are whole frames."""
        whole, end, self._unsent = (self._unsent + octets).rpartition(bytes([END]))
        if end:
            with self._lock:
                if self._guest is not None:
                    self._guest.replies.put(whole + end)
                self._tell_host(whole + end)
        return whole + end

    def lend(self) -> "GuestPort":
        """The port, until a host wants it. Raises :class:`PortTakenError` if one has it."""
        with self._lock:
            if self._host is not None:
                raise PortTakenError
            self._guest = GuestPort(self)
            return self._guest

    def _listen(self) -> None:
        host = self._host
        hosts = [host] if host and self.unread < _UNREAD_BYTES_MAX else []
        for each in select.select([*hosts, *self._refused, self._listener], [], [], POLL_S)[0]:
            if each is self._listener:
                self._accept()
            elif each is host:
                self._hear(each)
            elif not _read(each):
                self._refused.remove(each)
                each.close()
        self._serve_the_waiting()

    def _beat(self) -> None:
        if self.is_working or self._unread:
            self._tell_host(STILL_WORKING)

    def _accept(self) -> None:
        with suppress(OSError):
            other = self._listener.accept()[0]
            other.settimeout(1)
            self._waiting[other] = time.monotonic()
            other.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _serve_the_waiting(self) -> None:
        for other, since_s in list(self._waiting.items()):
            if self._host is None:
                with self._lock:
                    if self._guest is not None:
                        self._guest.is_lost = True
                    self._host, self._guest, self._host_has_spoken = other, None, False
            elif time.monotonic() - since_s > _GRACE_S or len(self._waiting) > _OTHERS_MAX:
                # Closing now could discard the answer, so that is left to the other end.
                with suppress(OSError):
                    other.sendall(bytes([END]) + PORT_TAKEN + bytes([END]))
                self._refused.append(other)
                if len(self._refused) > _OTHERS_MAX:
                    self._refused.pop(0).close()
            else:
                continue
            del self._waiting[other]

    def _hear(self, host: socket.socket) -> None:
        octets = _read(host)
        # Any web page can have a browser post to this port, and so reach the link.
        if not octets or (not self._host_has_spoken and octets.startswith(_HTTP_METHODS)):
            self._hang_up()
            return
        if not self._host_has_spoken:
            self._host_has_spoken = True
            self._tell_host(STILL_WORKING)
        self.put(octets)

    def _tell_host(self, octets: bytes) -> None:
        with self._lock:
            if self._host is not None and self._host_has_spoken:
                try:
                    self._host.sendall(octets)
                except OSError:
                    # The thread that waits on the socket sees its end, and closes it.
                    with suppress(OSError):
                        self._host.shutdown(socket.SHUT_RDWR)

    def _hang_up(self) -> None:
        with self._lock:
            if self._host is not None:
                self._host.close()
            self._host = None


class GuestPort(Guest):
    def __init__(self, switchboard: Switchboard) -> None:
        super().__init__()
        self._switchboard = switchboard

    def write(self, octets: bytes) -> None:
        if not self.is_lost:
            self._switchboard.put(octets)


def _read(connection: socket.socket) -> bytes:
    """Nothing, once the connection has ended."""
    try:
        return connection.recv(1 << 16)
    except OSError:
        return b""
