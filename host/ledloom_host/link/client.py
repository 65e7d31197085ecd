"""The Python client of the link."""

import time
from typing import Self

import numpy as np

from ledloom import RecordKind, ScanReport, Wall, decode_scan
from ledloom.hdl.inputs.ddp import first_offset
from ledloom.hdl.link.protocol import END, VERSION, Command, Status, fields_of, frame, unframe
from ledloom.hdl.link.registers import ADDRESSES, REGISTERS, Source, fingerprint

from ..pictures import Levels, to_image
from . import ddp
from .ports import usual_port
from .transports import (
    PORT_TAKEN,
    STILL_WORKING,
    CardTransport,
    PortTakenError,
    Transport,
    open_transport,
)

_TRIES = 8
_SILENT_TRIES = 3
_NOISE_BYTES_MAX = 4096
_SCAN_S = 300
_VIRTUAL_SILENCE_S = 5
_VIRTUAL_BURST = 48
"""So many DDP packets fit in the buffer that any system gives a socket."""


class LinkError(RuntimeError):
    """The board cannot be reached, or will not do what it is asked."""


class WrongWallError(LinkError):
    """The board was built for another wall."""


class Client:
    """A connection to the board of ``wall``. Damaged packets are sent again.

    Parameters
    ----------
    port
        A serial port or pyserial URL, ``HOST:PORT``, ``/dev/spidevB.D``, or ``udp://ADDRESS``.
    timeout_s
        How long to wait for each reply, beyond the time that its request takes to send. A virtual
        wall is waited for as long as it says that it is working.

    Attributes
    ----------
    is_virtual
        Whether the other end is a virtual wall.
    """

    def __init__(
        self, wall: Wall, port: str | Transport, *, timeout_s: float | None = None
    ) -> None:
        port = usual_port(port) if isinstance(port, str) else port
        self.wall, self._name = wall, port if isinstance(port, str) else "the board"
        self.is_virtual = False
        self._timeout_s = timeout_s or (20 if self._name.startswith("socket:") else 1)
        self._sequence, self._received = 0, b""
        self._fields: dict[str, int] = {}
        try:
            self._transport = open_transport(port, wall) if isinstance(port, str) else port
        except PortTakenError:
            raise self._taken() from None
        except ConnectionRefusedError:
            cure = "start `ledloom serve`, or check the port"
            raise LinkError(f"{port}: cannot be opened (nothing listens there); {cure}") from None
        except (OSError, ValueError) as error:
            raise LinkError(f"{port}: cannot be opened ({error}); check the port") from None
        self._card = self._transport if isinstance(self._transport, CardTransport) else None
        try:
            if self.read()["fingerprint"] != fingerprint(wall):
                size = "{width}x{height}".format(**self._fields)
                raise WrongWallError(
                    f"{self._name}: was built for another wall ({size}); use that file"
                )
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def read(self) -> dict[str, int]:
        """Every field of the registers that can be read, by its name."""
        return self._request(Command.POLL)

    def write(self, register: str, **fields: int) -> dict[str, int]:
        """As in ``write("brightness", brightness=128)``. Returns what :meth:`read` would."""
        address = ADDRESSES[register]
        value = REGISTERS[address].pack(fields)
        return self._request(Command.WRITE, bytes([address]) + value.to_bytes(4, "little"))

    def show(self, levels: Levels, *, push: bool = True) -> None:
        """Show a picture, as (y, x, colour). A receiving card may wait for :meth:`push`."""
        shape = (self.wall.height, self.wall.width, len(self.wall.colours))
        if levels.shape != shape or levels.dtype != np.uint8:
            raise ValueError(
                f"levels must be uint8 of shape {shape}, not {levels.dtype} {levels.shape}"
            )
        source = Source.FEED if self._card else Source.HOST
        if self._fields["source"] != source:
            self.write("source", source=source)
        if not self._card:
            self._request(Command.PICTURE, levels.tobytes())
            return
        rgb = to_image(levels, self.wall).convert("RGB").tobytes()
        for number, packet in enumerate(ddp.data_packets(rgb, first_offset(self.wall))):
            if self.is_virtual and number % _VIRTUAL_BURST == 0:
                self.read()  # It answers once it has taken all that was sent, so nothing is lost.
            self._write_ddp(packet)
        if push:
            self.push()

    def push(self) -> None:
        self._write_ddp(ddp.PUSH_PACKET)

    def scan(self) -> ScanReport:
        """A scan that starts after this call."""
        fields, deadline = self.read(), time.monotonic() + _SCAN_S * self._timeout_s
        if not fields["can_scan"] or fields["sleep"]:
            reason = "is asleep" if fields["sleep"] else "was built without [detection]"
            raise LinkError(f"{self._name}: cannot scan, as it {reason}")
        is_fresh = not fields["scanning"]
        records: list[dict[str, int]] = []
        while self.is_virtual or time.monotonic() < deadline:
            if not fields["valid"]:
                time.sleep(0.01)
                fields = self.read() if fields["scanning"] else self.write("scan", start=1)
                continue
            records.append(fields | {"length": fields["count"], "lost": fields["count"]})
            fields = self.write("take", taken=fields["number"])
            if RecordKind(records[-1]["kind"]) == RecordKind.COMPLETE:
                if is_fresh:
                    return decode_scan(self.wall, records)
                is_fresh, records = True, []
        raise LinkError(f"{self._name}: the scan did not end; reset the board")

    def _write_ddp(self, packet: bytes) -> None:
        if self._card:
            try:
                self._card.write_ddp(packet)
            except OSError as error:
                raise LinkError(f"{self._name}: the connection broke ({error})") from None

    def _taken(self) -> LinkError:
        return LinkError(
            f"{self._name}: is taken by another program, such as a `ledloom send` or `bridge`; "
            "stop that first"
        )

    def _silence_cure(self) -> str:
        if self.is_virtual:
            return "see whether `ledloom serve` was paused, or give a longer --timeout"
        if self._name.startswith("socket:"):
            return "check that it is the port that `ledloom serve` printed, and not its page"
        if self._card:
            is_local = self._name.startswith(("udp://127.", "udp://localhost"))
            virtual = "; or for a virtual card, that `ledloom serve --board` printed this port"
            led = (
                ". If the card's LED is steady or flashes once a second, no sound frame reaches "
                "it: try its other socket, and another network.rx_delay_ns. If it winks, and the "
                "address is right, try another network.tx_delay_ns"
            )
            cure = "check network.ip, the cable (gigabit only) and the bitstream"
            return cure + (virtual if is_local else led)
        if self._name.startswith("/dev/spidev"):
            return "check the wires, link.kind and the bitstream"
        return "check the port, link.baud and the bitstream"

    def _request(self, command: Command, payload: bytes = b"") -> dict[str, int]:
        silences = 0
        for _ in range(_TRIES):
            status = self._exchange(command, payload)
            if status == Status.OK:
                return self._fields
            if status in (Status.WRONG_VERSION, Status.NOT_UNDERSTOOD):
                raise LinkError(f"{self._name}: refused a request ({status.name}); build it again")
            silences += status is None
            if silences == _SILENT_TRIES:
                raise LinkError(f"{self._name}: gives no reply; {self._silence_cure()}")
            if command == Command.PICTURE:
                # This waits out any earlier reply, and restores a board that was reset meanwhile.
                self.write("source", source=Source.HOST)
        raise LinkError(
            f"{self._name}: packets keep getting damaged; check the cable, or lower link.baud"
        )

    def _exchange(self, command: Command, payload: bytes) -> Status | None:
        self._sequence = self._sequence % 255 + 1
        packet = frame(bytes([VERSION, self._sequence, command]) + payload)
        status = None
        try:
            self._transport.write(packet)
            # A port may block until it has sent the packet, or only queue it.
            sending_s = len(packet) / self._transport.bytes_per_s
            deadline = time.monotonic() + sending_s + self._timeout_s
            while time.monotonic() < deadline:
                heard = self._transport.read()
                if self._is_still_working(heard):
                    self.is_virtual = True
                    deadline = time.monotonic() + max(self._timeout_s, _VIRTUAL_SILENCE_S)
                *frames, rest = (self._received + heard).split(bytes([END]))
                self._received = rest[-_NOISE_BYTES_MAX:]
                if PORT_TAKEN in frames:
                    raise self._taken()
                for reply in map(unframe, filter(None, frames)):
                    if reply and reply[1] == self._sequence:
                        return self._take(reply)
                    if reply is None or reply[1] == 0:
                        # It may be about something earlier, so the real reply gets a little longer.
                        status = Status.DAMAGED
                        deadline = min(deadline, time.monotonic() + self._timeout_s / 10)
        except (OSError, ValueError) as error:
            raise LinkError(f"{self._name}: the connection broke ({error})") from None
        return status

    def _is_still_working(self, heard: bytes) -> bool:
        if self._card:
            return heard == STILL_WORKING
        return self._name.startswith("socket:") and STILL_WORKING in heard

    def _take(self, reply: bytes) -> Status:
        if reply[0] != VERSION or reply[2] >= len(Status):
            return Status.WRONG_VERSION
        self._fields = fields_of(reply)
        return Status(reply[2])
