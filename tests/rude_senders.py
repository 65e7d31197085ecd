"""DDP senders with bad manners, drawn from a seed."""

import struct

import numpy as np

from ledloom_sim.models.ethernet import Frame, wire_ns
from tests import packets
from tests.senders import XLIGHTS_PUSH, falcon_packets, xlights_packets

FLOOD_PICTURES = 120
_PICTURES = 24
_DATA_BYTES = 1440


class Draw:
    """Collects one sender's frames, for a wall of ``size`` bytes that is planned for ``hz``."""

    def __init__(self, size, hz, seed):
        self.size, self.period_ns, self.random = size, 1e9 / hz, np.random.default_rng(seed)
        self.frames, self.rgb = [], bytes(size)
        # A wall's cycles start at the same times in every run, so the first frame sets the phase.
        self._free_ns = self._due_ns = 0
        self.send_frame(packets.arp_request())
        self._due_ns = self._free_ns = self.random.uniform(0.1, 1.1) * self.period_ns

    def number(self, low, high):
        return int(self.random.integers(low, high + 1))

    def noise(self):
        self.rgb = self.random.bytes(self.size)
        return self.rgb

    def patch(self, most):
        """Changes up to so many bytes of the picture, and returns where they start and end."""
        start = self.number(0, self.size - 1)
        end = min(self.size, start + self.number(1, most))
        self.rgb = self.rgb[:start] + self.random.bytes(end - start) + self.rgb[end:]
        return start, end

    def packet(self, start, end, *, push=False):
        header = struct.pack(">BBBBIH", 0x40 | push, 0, 1, 1, start, end - start)
        return header + self.rgb[start:end]

    def cuts(self, least, most):
        """The whole picture in pieces, each as its start and end."""
        start, pieces = 0, []
        while start < self.size:
            pieces.append((start, start := min(self.size, start + self.number(least, most))))
        return pieces

    def turns(self, count=_PICTURES, *, rate=None, jitter=None):
        """Waits before each picture. ``rate`` is in shares of the planned one."""
        rate = rate or 0.3 * 10 ** self.random.random()
        jitter = self.random.choice([0, 0.05, 0.5]) if jitter is None else jitter
        for number in range(count):
            yield number
            self._due_ns += self.period_ns / rate * (1 + jitter * self.random.uniform(-1, 1))

    def send(self, *payloads):
        for payload in payloads:
            self.send_frame(packets.udp(4048, payload))

    def send_frame(self, octets):
        start_ns = max(self._due_ns, self._free_ns)
        self.frames.append(Frame(start_ns, octets))
        self._free_ns = start_ns + wire_ns(octets)


def flood(draw):
    for _ in range(FLOOD_PICTURES):
        draw.send(*xlights_packets(draw.noise()))


def _steady(rate=None, jitter=None):
    def sender(draw):
        for _ in draw.turns(rate=rate, jitter=jitter):
            draw.send(*xlights_packets(draw.noise()))

    return sender


def bursts(draw):
    """Each burst's last picture has a pause after it."""
    for _ in draw.turns(5, rate=0.15, jitter=0.5):
        for _ in range(draw.number(1, 8)):
            draw.send(*xlights_packets(draw.noise()))


def xlights(draw):
    """The first card of several: its next picture follows the push for all at once."""
    for number in draw.turns():
        draw.send(*[XLIGHTS_PUSH] * bool(number), *xlights_packets(draw.noise(), sync=True)[:-1])


def falcon(draw):
    before = None
    for _ in draw.turns():
        draw.patch(draw.size // 2) if before else draw.noise()
        draw.send(*falcon_packets(draw.rgb, before=before))
        before = draw.rgb


def no_pushes(draw):
    for _ in draw.turns():
        draw.noise()
        draw.send(*(draw.packet(*piece) for piece in draw.cuts(_DATA_BYTES, _DATA_BYTES)))


def pushes_in_every_packet(draw):
    for _ in draw.turns():
        draw.noise()
        draw.send(*(draw.packet(*piece, push=True) for piece in draw.cuts(100, 700)))


def repeated_pushes(draw):
    for _ in draw.turns():
        if draw.number(0, 2):
            draw.send(*xlights_packets(draw.noise()))
        draw.send(*[XLIGHTS_PUSH] * draw.number(1, 4))


def still(draw):
    """The wall's light cannot tell which of these pictures it shows."""
    for _ in range(3):
        rgb = draw.noise()
        for _ in draw.turns(10):
            draw.send(*xlights_packets(rgb))


def reordered(draw):
    """The picture's last byte, and even the push, may come before the rest."""
    for _ in draw.turns():
        draw.noise()
        payloads = [draw.packet(*piece) for piece in draw.cuts(200, 900)]
        payloads += [XLIGHTS_PUSH] * draw.number(0, 1)
        draw.send(*(payloads[n] for n in draw.random.permutation(len(payloads))))


def any_size(draw):
    for _ in draw.turns():
        draw.noise()
        pieces = draw.cuts(1, draw.random.choice([60, 300, _DATA_BYTES]))
        draw.send(*(draw.packet(start, end, push=end == draw.size) for start, end in pieces))


def few_leds(draw):
    draw.send(*xlights_packets(draw.noise()))
    for _ in draw.turns(2 * _PICTURES):
        draw.send(*(draw.packet(*draw.patch(7)) for _ in range(draw.number(0, 3))))
        draw.send(draw.packet(*draw.patch(7), push=True))


def cut_off(draw):
    """The picture after the last never gets its last byte."""
    for _ in draw.turns(draw.number(1, 12), rate=draw.random.choice([1, 3, 100])):
        draw.send(*xlights_packets(draw.noise()))
    draw.noise()
    pieces = draw.cuts(100, 500)
    draw.send(*(draw.packet(*piece) for piece in pieces[: draw.number(1, len(pieces) - 1)]))


def chatter(draw):
    """Slow enough to lose nothing, with a burst of requests before each packet."""
    for _ in draw.turns(8, rate=0.5, jitter=0.05):
        for payload in xlights_packets(draw.noise()):
            for _ in range(draw.number(5, 20)):
                ping = packets.ip(1, packets.icmp(8, bytes(draw.number(4, 400))))
                draw.send_frame(ping if draw.number(0, 1) else packets.arp_request())
            draw.send(payload)


SENDERS = {
    "just slow enough": _steady(0.895, 0),
    "at the planned rate": _steady(1, 0.03),
    "any rate": _steady(),
} | {
    sender.__name__.replace("_", " "): sender
    for sender in (
        *(flood, bursts, xlights, falcon, no_pushes, pushes_in_every_packet, repeated_pushes),
        *(still, reordered, any_size, few_leds, cut_off, chatter),
    )
}


def traffic(name, wall, hz, seed):
    draw = Draw(3 * wall.width * wall.height, hz, [seed, *name.encode()])
    SENDERS[name](draw)
    return draw.frames
