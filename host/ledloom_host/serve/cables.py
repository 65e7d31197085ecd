"""What joins a port to the simulated design, and keeps to the design's time."""

from typing import Protocol

from ledloom.hdl.inputs.ddp import DDP_PORT
from ledloom.hdl.link.protocol import REPLY_BYTES, UDP_PORT
from ledloom_sim.bench.rig import Rig
from ledloom_sim.bench.subject import Subject
from ledloom_sim.senders.link import SerialWire
from ledloom_sim.senders.network import EthernetSocket

from .card_port import CardPort
from .port import Port
from .switchboard import Switchboard

_QUEUED_BYTES_MAX = 1 << 16
_RESET_TICKS = 256
"""A card hears nothing until then."""
_ANSWER_TICKS = 4096
"""A card that has not answered by then never will."""


class Cable(Protocol):
    """``reply_ticks`` is how long a reply is on its way, at most."""

    reply_ticks: float

    @property
    def unsent(self) -> int:
        """The bytes that are on their way to the design."""

    def hear(self) -> bytes:
        """Pass on what the design has said. Returns the link's part of it, in whole frames."""

    def feed(self, *, is_ready: bool) -> None:
        """Put on the wire what is due. What the design would lose waits until it ``is_ready``."""


def cable_between(port: Port, rig: Rig, subject: Subject) -> Cable:
    if isinstance(port, CardPort):
        return EthernetCable(port, rig, subject)
    assert isinstance(port, Switchboard)
    return SerialCable(port, rig)


class SerialCable:
    """A UART or SPI. Its host waits for each reply, so nothing piles up."""

    def __init__(self, port: Switchboard, rig: Rig) -> None:
        self._port, self._wire = port, SerialWire(rig)
        self.reply_ticks = 2 * REPLY_BYTES * self._wire.byte_ticks

    @property
    def unsent(self) -> int:
        return len(self._wire.line.stimuli)

    def hear(self) -> bytes:
        return self._port.answer(self._wire.read())

    def feed(self, *, is_ready: bool) -> None:
        if is_ready and self.unsent < _QUEUED_BYTES_MAX:
            self._wire.write(self._port.take(_QUEUED_BYTES_MAX))


class EthernetCable:
    """Undoes what the slowness does to traffic, which is to squeeze a second into milliseconds.

    A picture goes in one burst, and the next when the card has had time to show it. A request goes
    when the last has been answered.
    """

    reply_ticks: float = _ANSWER_TICKS

    def __init__(self, port: CardPort, rig: Rig, subject: Subject) -> None:
        plan = subject.plan
        self._port, self._rig, self._socket = port, rig, EthernetSocket(rig, plan.wall)
        self._line = rig.lines["ethernet"]
        # A wall that has had a sync waits a period and a half for the next.
        periods = 2 if plan.wall.sync else 1.25
        self._show_ns = (subject.write_ticks + periods * plan.period_ticks) * rig.tick_ns
        self._picture_due_ns = 0.0
        self._request_due_ns = _RESET_TICKS * rig.tick_ns

    @property
    def unsent(self) -> int:
        return len(self._line.stimuli)

    def hear(self) -> bytes:
        datagrams = self._socket.take_datagrams()
        for datagram in datagrams:
            self._port.answer(datagram.source_port, datagram.payload)
            self._request_due_ns = 0
        return b"".join(each.payload for each in datagrams if each.source_port == UDP_PORT)

    def feed(self, *, is_ready: bool) -> None:
        port, send, now_ns = self._port, self._socket.send, self._rig.now_ns
        if is_ready and now_ns >= self._picture_due_ns:
            for packet in port.take_picture():
                self._picture_due_ns = send(DDP_PORT, packet) + self._show_ns
        is_due = now_ns >= self._request_due_ns
        if is_due and (request := port.take_request(only_queries=not is_ready)):
            sent_ns = send(request.port, request.payload)
            self._request_due_ns = sent_ns + _ANSWER_TICKS * self._rig.tick_ns
