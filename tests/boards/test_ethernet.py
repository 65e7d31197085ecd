"""The receiving card from the MAC side of its PHY: LiteEth's Verilog, then our gateware."""

import struct
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom_host import Client
from ledloom_host.link import ddp
from tests.domains import LAST, VALID, feed_rig
from tests.links import keep_simulated_time
from tests.senders import ddp_packets
from tests.walls import expected_codes, noise, reference_wall, shown_codes

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ethernet")]

WALL = reference_wall(
    "panel", layout__columns=2, layout__ports=2, network__ip="10.0.0.2", link__at_start="dark"
)
CARD, HOST, EVERYONE = bytes.fromhex("02000a000002"), bytes.fromhex("020000000001"), b"\xff" * 6
CARD_IP, HOST_IP = bytes([10, 0, 0, 2]), bytes([10, 0, 0, 1])
PREAMBLE = b"\x55" * 7 + b"\xd5"


def checksum(octets):
    total = sum(struct.unpack(f">{len(octets) // 2}H", octets))
    return struct.pack(">H", ~(total % 0xFFFF or 0xFFFF) & 0xFFFF)


def ip(protocol, payload, to=CARD):
    header = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(payload), 0, 0, 64, protocol)
    addresses = HOST_IP + (b"\xff" * 4 if to == EVERYONE else CARD_IP)
    return to + HOST + b"\x08\x00" + header + checksum(header + addresses) + addresses + payload


def udp(port, payload, to=CARD):
    return ip(17, struct.pack(">HHHH", 50_000, port, 8 + len(payload), 0) + payload, to)


def arp(operation, to):
    return (
        to
        + HOST
        + bytes.fromhex("0806000108000604")
        + bytes([0, operation])
        + HOST
        + HOST_IP
        + CARD
        + CARD_IP
    )


def wire(frame, *, crc_error=0, pad=60):
    """With the least gap that Ethernet allows."""
    frame = frame.ljust(pad, b"\0")
    octets = PREAMBLE + frame + (zlib.crc32(frame) ^ crc_error).to_bytes(4, "little")
    words = np.array([byte | VALID for byte in octets] + [0] * 12, np.uint32)
    words[len(octets) - 1] |= LAST
    return words[:, np.newaxis]


class Host:
    """The other end of the cable. It answers ARP, and is a transport for the client."""

    bytes_per_s = 1e8

    def __init__(self):
        self.rig, self.frames, self._octets = feed_rig(WALL, feed_ns=8), [], bytearray()

    def wait(self, ticks=2000):
        end = self.rig.upcoming.tick + ticks
        self.rig.run_until(lambda run: run.tick > end)
        events, self.rig.events = self.rig.events, []
        for event in events:
            if event & VALID:
                self._octets.append(event & 0xFF)
                continue
            frame, crc, self._octets = bytes(self._octets[8:-4]), self._octets[-4:], bytearray()
            assert zlib.crc32(frame) == int.from_bytes(crc, "little")
            if frame[12:14] + frame[20:22] == b"\x08\x06\x00\x01":
                self.rig.send(wire(arp(2, CARD)))
            else:
                self.frames.append(frame)

    def ask(self, frame):
        self.rig.send(wire(frame))
        for _ in range(40):
            self.wait()
            if self.frames:
                return self.frames.pop()
        raise AssertionError("no answer")

    def write(self, octets):
        reply = self.ask(udp(4049, octets))
        assert (reply[:6], reply[30:38]) == (HOST, HOST_IP + struct.pack(">HH", 4049, 50_000))
        self._reply = reply[42:]

    def read(self):
        return self._reply

    def close(self):
        pass


def burst(packets):
    return np.concatenate([wire(udp(4048, packet)) for packet in packets])


def test_arp_ping_and_the_link_after_abuse(monkeypatch):
    host, random = Host(), np.random.default_rng(0)
    picture = [*ddp.data_packets(noise(WALL).tobytes()), ddp.PUSH_PACKET]
    for packet in picture[-2:]:
        host.rig.send(wire(udp(4048, packet), crc_error=1), wire(udp(4048, packet, to=HOST)))
    for length in (1, 13, 20, 36, 43, 59):
        host.rig.send(wire(udp(4048, picture[0])[:length], pad=0))
    for payload in (b"", b"x", random.bytes(9), random.bytes(1472)):
        host.rig.send(*(wire(udp(port, payload)) for port in (4048, 9)), wire(ip(6, payload)))
    host.rig.send(wire(udp(4048, picture[0])[:100]), wire(CARD + random.bytes(9000)))
    host.rig.send(
        *(
            wire(CARD + HOST + kind + random.bytes(80))
            for kind in (b"\x08\x00", b"\x08\x06", b"\x86\xdd")
        )
    )

    reply = host.ask(arp(1, EVERYONE))
    assert (reply[:6], reply[20:32]) == (HOST, b"\0\2" + CARD + CARD_IP)
    echo = b"\x12\x34\0\1" + bytes(range(56))
    reply = host.ask(ip(1, b"\x08\0" + checksum(b"\x08\0" + echo) + echo))
    assert reply[34:] == b"\0\0" + checksum(echo) + echo

    keep_simulated_time(monkeypatch, host.rig)
    client = Client(WALL, host)
    assert client.write("brightness", brightness=255)["pictures"] == 0
    host.rig.send(burst(picture[:-1]), wire(udp(4048, picture[-1], to=EVERYONE)))
    host.rig.skip_to_next_picture()
    assert_array_equal(shown_codes(WALL, host.rig.next_cycle()), expected_codes(WALL, noise(WALL)))


def test_sixty_bursts_a_second_at_line_rate():
    rig, pictures = feed_rig(WALL, feed_ns=8), [noise(WALL, seed) for seed in range(4)]
    for picture in pictures:
        words = burst(ddp_packets(picture.tobytes()))
        rig.send(words, np.zeros((125_000_000 // 60 - len(words), 1), np.uint32))
    for picture in pictures:
        rig.skip_to_next_picture()
        assert_array_equal(shown_codes(WALL, rig.next_cycle()), expected_codes(WALL, picture))
    assert rig.model.violations == []
