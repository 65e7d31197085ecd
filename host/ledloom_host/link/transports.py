"""Ways to get the link's bytes to a board and back."""

import contextlib
import errno
import re
import select
import socket
import time
from typing import Protocol, runtime_checkable
from urllib.parse import urlsplit

import serial

from ledloom import Wall
from ledloom.hdl.inputs.ddp import DDP_PORT
from ledloom.hdl.link.protocol import END, UDP_PORT
from ledloom.hdl.link.spi import SCK_TICKS_MIN
from ledloom.hdl.top.linked import baud_of

_POLL_S = 0.05
_SPI_CHUNK = 4096
_CONNECT_S = 10

STILL_WORKING = bytes([END]) * 4
"""What a virtual wall says while a reply is on its way. Other hosts see only empty frames.

A card pads its replies with ENDs, so on UDP it counts only as a datagram of its own.
"""

PORT_TAKEN = b"This virtual wall has another client."
"""What it says, between two ENDs, to a second host."""


class PortTakenError(OSError):
    """Another program has the port."""


class Transport(Protocol):
    bytes_per_s: float

    def write(self, octets: bytes) -> None: ...

    def read(self) -> bytes:
        """Whatever has come, after a short wait if nothing has."""

    def close(self) -> None: ...


@runtime_checkable
class CardTransport(Transport, Protocol):
    """To a receiving card, which takes its pictures as DDP. It reads a datagram at a time."""

    def write_ddp(self, packet: bytes) -> None: ...


def ddp_port_beside(link_port: int) -> int:
    return link_port + DDP_PORT - UDP_PORT


class SerialTransport:
    def __init__(self, url: str, baud: int) -> None:
        try:
            self._port = serial.serial_for_url(url, baudrate=baud, timeout=_POLL_S, exclusive=True)
        except serial.SerialException as error:
            if error.errno in (errno.EAGAIN, errno.EBUSY):
                raise PortTakenError from None
            raise
        self.bytes_per_s = baud / 10

    def write(self, octets: bytes) -> None:
        self._port.write(octets)

    def read(self) -> bytes:
        return bytes(self._port.read(max(1, self._port.in_waiting)))

    def close(self) -> None:
        self._port.close()


class SocketTransport:
    """A UART over TCP, as to the virtual wall. pyserial's would read a byte at a time."""

    def __init__(self, url: str, baud: int) -> None:
        parts = urlsplit(url)
        if parts.port is None:
            raise ValueError("it needs a port number, as in socket://127.0.0.1:7406")
        self._socket = socket.create_connection((parts.hostname, parts.port), _CONNECT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(None)
        self.bytes_per_s = baud / 10

    def write(self, octets: bytes) -> None:
        self._socket.sendall(octets)

    def read(self) -> bytes:
        if not select.select([self._socket], [], [], _POLL_S)[0]:
            return b""
        if octets := self._socket.recv(4096):
            return octets
        raise ConnectionError("it was closed at the other end")

    def close(self) -> None:
        # This also wakes another thread that is waiting on the socket.
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()


class SPITransport:
    """Every byte out brings one in, so listening is sending END."""

    def __init__(self, path: str, sck_hz: int) -> None:
        try:
            import spidev
        except ImportError:
            raise OSError('SPI needs the "spi" extra, as in pip install ".[spi]"') from None
        self._device = spidev.SpiDev()
        self._device.open(*map(int, re.findall(r"\d+", path)[-2:]))
        self._device.mode, self._device.max_speed_hz = 0, sck_hz
        self._received = bytearray()
        self.bytes_per_s = sck_hz / 8

    def write(self, octets: bytes) -> None:
        for start in range(0, len(octets), _SPI_CHUNK):
            self._received += bytes(self._device.xfer2(list(octets[start : start + _SPI_CHUNK])))

    def read(self) -> bytes:
        self.write(bytes([END]) * 64)
        received, self._received = bytes(self._received), bytearray()
        if not received.strip(bytes([END])):
            time.sleep(0.001)
        return received

    def close(self) -> None:
        self._device.close()


class UDPTransport:
    """The link to a receiving card. Its DDP port is the one below the link's."""

    bytes_per_s = 1e8

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._address = socket.gethostbyname(parts.hostname or ""), parts.port or UDP_PORT
        except (OSError, ValueError):
            self.close()
            raise

    def write(self, octets: bytes) -> None:
        self._socket.sendto(octets, self._address)

    def write_ddp(self, packet: bytes) -> None:
        self._socket.sendto(packet, (self._address[0], ddp_port_beside(self._address[1])))

    def read(self) -> bytes:
        # Windows reports a closed port on the next read.
        with contextlib.suppress(ConnectionResetError):
            if select.select([self._socket], [], [], _POLL_S)[0]:
                octets, sender = self._socket.recvfrom(2048)
                return octets if sender == self._address else b""
        return b""

    def close(self) -> None:
        self._socket.close()


def open_transport(port: str, wall: Wall) -> Transport:
    if port.startswith("udp://"):
        return UDPTransport(port)
    if port.startswith("socket://") and "?" not in port:
        return SocketTransport(port, baud_of(wall))
    if port.startswith(("http://", "https://")):
        raise ValueError("that is a page; the virtual wall's port is usually 127.0.0.1:7406")
    if re.fullmatch(r"/dev/spidev\d+\.\d+", port):
        # The board's PLL may give a little less than the wall's clock.
        return SPITransport(port, int(0.95e6 * wall.driver.clock_mhz / SCK_TICKS_MIN))
    return SerialTransport(port, baud_of(wall))
