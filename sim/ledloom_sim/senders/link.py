"""A host on the link."""

import math
from collections import deque
from collections.abc import Generator
from typing import Protocol

import numpy as np

from ledloom import RecordKind, ScanReport, Wall, decode_scan
from ledloom.hdl.link.protocol import (
    CRC_BYTES,
    END,
    VERSION,
    Command,
    Status,
    fields_of,
    frame,
    reply_bytes,
    unframe,
)
from ledloom.hdl.link.registers import ADDRESSES, Source
from ledloom.planner.scan_cost import scan_ticks

from ..bench.ends.serial import byte_ticks
from ..bench.rig import BATCH_TICKS_MAX, Rig
from ..bench.subject import Subject
from .sender import Picture, Sender, WireError

Talk = Generator[bytes, dict[str, int], None]
"""Yields commands with their payloads, and is sent the registers that each reply gave."""

_POLL = bytes([Command.POLL])


def _reply_bytes_max(wall: Wall) -> int:
    return 2 * (reply_bytes(wall) + CRC_BYTES) + 2


class Wire(Protocol):
    """Carries the link's bytes."""

    byte_ticks: float

    def write(self, octets: bytes) -> None: ...

    def read(self) -> bytes: ...


class SerialWire:
    """A UART or SPI."""

    def __init__(self, rig: Rig) -> None:
        self.line, self.byte_ticks = rig.lines["link"], byte_ticks(rig.plan)

    def write(self, octets: bytes) -> None:
        self.line.send(np.frombuffer(octets, np.uint8).astype(np.uint32)[:, np.newaxis])

    def read(self) -> bytes:
        return bytes(self.line.take_events())


def _write(register: str, value: int) -> bytes:
    return bytes([Command.WRITE, ADDRESSES[register]]) + value.to_bytes(4, "little")


def _once(request: bytes) -> Talk:
    yield request


class LinkHost:
    """Sends each request as soon as the last is answered, and never sends one again.

    It is a :class:`ScanReader`.
    """

    def __init__(self, rig: Rig, wire: Wire) -> None:
        self._rig, self.wire = rig, wire
        self.report: ScanReport | None = None
        self.talks: deque[Talk] = deque()
        self._sequence, self._heard, self.has_answer = 0, b"", False
        self._due_tick: float | None = None
        self._wait_ticks = rig.patience_ticks + scan_ticks(rig.plan) + self.request_ticks
        rig.attendants.append(self._attend)

    @property
    def request_ticks(self) -> float:
        """From one short request to the next, at most."""
        return (
            2 * _reply_bytes_max(self._rig.plan.wall) * self.wire.byte_ticks
            + 2 * self._rig.batch_ticks
        )

    def poll(self) -> None:
        self.talks.append(_once(_POLL))

    def write(self, register: str, value: int) -> None:
        self.talks.append(_once(_write(register, value)))

    def scan(self, *, asks: bool) -> None:
        self.talks.append(self._scan(asks))

    def _scan(self, asks: bool) -> Talk:
        fields, records = (yield _POLL), []
        is_stale = asks and fields["scanning"]
        while True:
            if not fields["valid"]:
                fields = yield _write("scan", 1) if asks and not fields["scanning"] else _POLL
                continue
            records.append(fields | dict.fromkeys(("length", "lost"), fields["count"]))
            if RecordKind(fields["kind"]) == RecordKind.COMPLETE:
                if not is_stale:
                    self.report = decode_scan(self._rig.plan.wall, records)
                    return
                is_stale, records = False, []
            fields = yield _write("take", fields["number"])

    def _attend(self) -> None:
        fields = None
        if self._due_tick is not None and (fields := self._reply(self._due_tick)) is None:
            return
        self._due_tick = None
        while self.talks and self._due_tick is None:
            try:
                request = self.talks[0].send(fields) if fields else next(self.talks[0])
            except StopIteration:
                self.talks.popleft()
                fields = None
                continue
            # What came unasked answers the requests of a capture.
            self.wire.read()
            self._sequence = self._sequence % 255 + 1
            self.wire.write(packet := frame(bytes([VERSION, self._sequence]) + request))
            self._due_tick = self._rig.tick + len(packet) * self.wire.byte_ticks + self._wait_ticks

    def _reply(self, due_tick: float) -> dict[str, int] | None:
        *packets, self._heard = (self._heard + self.wire.read()).split(bytes([END]))
        for reply in map(unframe, filter(None, packets)):
            if (
                reply is None
                or len(reply) != reply_bytes(self._rig.plan.wall)
                or reply[0] != VERSION
            ):
                raise WireError("a reply on the link is damaged")
            if reply[2] != Status.OK or reply[1] != self._sequence:
                status = Status(reply[2]).name if reply[2] < len(Status) else reply[2]
                raise WireError(
                    f"the link answered the sound request {self._sequence} with {status} for "
                    f"request {reply[1]}"
                )
            self.has_answer = True
            return fields_of(reply)
        if self._rig.tick > due_tick:
            raise WireError("the link gives no reply")
        return None


class LinkSender(Sender):
    """Sends pictures as `ledloom send` does, at the full rate of the wall's UART or SPI."""

    def __init__(self, subject: Subject, rig: Rig) -> None:
        super().__init__(subject, rig)
        self.host: LinkHost = LinkHost(rig, SerialWire(rig))

    @staticmethod
    def picture_ns(subject: Subject) -> float:
        plan, wall = subject.bench.plan, subject.plan.wall
        octets = wall.width * wall.height * len(wall.colours) * 1.01 + _reply_bytes_max(wall)
        wait_ticks = min(BATCH_TICKS_MAX, plan.period_ticks)
        return (octets * byte_ticks(plan) + wait_ticks) * 1000 / plan.clock_mhz

    def greet(self) -> None:
        self.host.write("source", Source.HOST)

    def send(self, picture: Picture, at_ns: float = 0) -> float:
        def talk() -> Talk:
            request = bytes([Command.PICTURE]) + picture.tobytes()
            ticks = (len(frame(request)) + 4) * self.host.wire.byte_ticks
            self.has_come_ns = self.rig.now_ns + ticks * self.rig.tick_ns
            yield request

        self.host.talks.append(talk())
        return math.inf
