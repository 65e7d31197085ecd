"""A sender of the Distributed Display Protocol."""

import struct

from ledloom import Wall

from ..bench.rig import Rig
from ..bench.subject import Subject
from ..measure.delivery import DDP_PORT
from ..models import ethernet
from .link import LinkHost
from .network import DatagramSocket, EthernetSocket, datagram_ns
from .sender import Picture, Sender, WireError, to_rgb

_HEADER = struct.Struct(">BBBBIH")
_VERSION_1, _PUSH, _RGB_8_BITS, _DISPLAY = 0x40, 0x01, 0x0B, 1
_DATA_BYTES = 1440
_ARP_WAIT_TICKS = 200


def _packets(wall: Wall, rgb: bytes, *, pushes: bool) -> list[bytes]:
    assert wall.network is not None
    first, packets = wall.network.ddp_offset or 0, []
    for at in range(0, len(rgb), _DATA_BYTES):
        data = rgb[at : at + _DATA_BYTES]
        flags = _VERSION_1 | _PUSH * (pushes and at + len(data) == len(rgb))
        packets.append(_HEADER.pack(flags, 0, _RGB_8_BITS, _DISPLAY, first + at, len(data)) + data)
    return packets


class DDPSender(Sender):
    """Sends each picture in one burst, with the least gaps that Ethernet allows."""

    def __init__(self, subject: Subject, rig: Rig) -> None:
        super().__init__(subject, rig)
        self.socket = EthernetSocket(rig, self.wall) if subject.is_on_board else DatagramSocket(rig)
        self.host = LinkHost(rig, self.socket)
        if self.wall.sync and self.wall.sync.source == "push":
            obstacle = "gigabit Ethernet cannot bring frames at that rate"
            self._lock_to_frames(rig.bench.clocks["net"], obstacle)

    @staticmethod
    def picture_ns(subject: Subject) -> float:
        wall, word_ns = subject.plan.wall, 1000 / subject.bench.clocks["net"]
        sizes = map(len, _packets(wall, bytes(3 * wall.width * wall.height), pushes=True))
        return sum(max(datagram_ns(size), (size / 4 + 2) * word_ns) + word_ns for size in sizes)

    def greet(self) -> None:
        """Asks who has the card's address, and does not wait for the answer."""
        if not isinstance(socket := self.socket, EthernetSocket):
            return
        sent_ns = socket.send_frame(ethernet.arp_request(socket.host, socket.card.ip))

        def check() -> None:
            if self.rig.now_ns > sent_ns + _ARP_WAIT_TICKS * max(self.rig.tick_ns, 40):
                self.rig.attendants.remove(check)
                socket.listen()
                if socket.card not in [ethernet.arp_sender(f.octets) for f in socket.replies]:
                    raise WireError("the card does not answer ARP with its own addresses")
                self.feed.checks.update(("network.ip", "network.mac"))

        self.rig.attendants.append(check)

    def send(self, picture: Picture, at_ns: float = 0) -> float:
        """With the push in the last packet, as Falcon Player has it."""
        return self._burst(picture, at_ns, pushes=True)

    def send_in_turn(self, picture: Picture, *, turn_ns: float, push_ns: float) -> None:
        """With one push for all cards, as xLights has it."""
        self._burst(picture, turn_ns, pushes=False)
        push = _HEADER.pack(_VERSION_1 | _PUSH, 0, 0, _DISPLAY, 0, 0)
        self.socket.send(DDP_PORT, push, push_ns, to_all=True)

    def _burst(self, picture: Picture, at_ns: float, *, pushes: bool) -> float:
        packets = _packets(self.wall, to_rgb(self.wall, picture).tobytes(), pushes=pushes)
        return max(self.socket.send(DDP_PORT, packet, at_ns) for packet in packets)
