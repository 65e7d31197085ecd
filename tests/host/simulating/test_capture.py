"""`simulate` with recorded traffic, on a card."""

import itertools
from pathlib import Path

import dpkt
import numpy as np
import pytest
from PIL import Image

from ledloom.hdl.link.protocol import fields_of, frame, unframe
from ledloom_sim.models.ethernet import wire_ns
from ledloom_sim.senders.network import EthernetSocket
from tests import packets as p
from tests.senders import falcon_packets, xlights_packets
from tests.walls import five_bit_noise

pytestmark = pytest.mark.xdist_group("capture")

BOARD = ("--board", "colorlight-5a-75b-v8")
CYCLE_S = 1e-4


def picture(seed):
    return five_bit_noise(seed, (4, 20, 3))


def ddp(levels, sender=xlights_packets, **addresses):
    return [p.udp(4048, packet, **addresses) for packet in sender(levels.tobytes())]


def record(bursts, name="in.pcap", writer=dpkt.pcap.Writer):
    """``bursts`` are times in seconds, each with its frames."""
    with Path(name).open("wb") as file:
        capture = writer(file, snaplen=65535)
        for time_s, frames in bursts:
            for octets in frames:
                capture.writepkt(octets, 1000 + time_s)


def light():
    with Image.open("out.png") as image:
        return np.asarray(image).astype(int)


@pytest.fixture
def card(ledloom):
    with Path("small.toml").open("a") as file:
        file.write('[network]\nip = "10.0.0.2"\n')
    return lambda *more: ledloom("simulate", "small.toml", "-o", "out.png", *more)


@pytest.fixture
def play(card, compiled):
    return lambda *more, name="in.pcap": card(name, *BOARD, *more)


def test_it_shows_the_first_picture_keeps_the_timing_and_says_what_was_skipped(play):
    calm = [(5 * CYCLE_S * n, ddp(picture(n), falcon_packets)) for n in range(3)]
    hasty = (20 * CYCLE_S, [octets for n in range(3, 9) for octets in ddp(picture(n))])
    record([*calm, hasty], "in.pcapng", dpkt.pcapng.Writer)
    result = play("--json", name="in.pcapng").json
    # Six come within a fifth of a grey cycle, so the card keeps only three: in its back
    # buffer, on the way there, and the last.
    assert (result["passed"], result["pictures"] + result["skipped"]) == (True, 9)
    [why] = result["why_skipped"]
    assert "the next came sooner" in why["reason"] and why["count"] == result["skipped"] in (2, 3)
    assert np.abs(light() - picture(8)).max() <= 1


def record_flood():
    record([(0, [octets for n in range(400) for octets in ddp(picture(n))])])


def test_a_flood_is_shown_at_the_rate_of_the_wall(play):
    record_flood()
    result = play("--json").json
    assert (result["failures"], result["pictures"] + result["skipped"]) == ({}, 400)
    assert result["pictures"] >= 400 * wire_ns(*ddp(picture(0))) / 1e9 / CYCLE_S
    assert np.abs(light() - picture(399)).max() <= 1


def test_a_stream_that_freezes_the_card_fails(play, monkeypatch):
    """The mistake is in the cable, so that the card need not be compiled again."""
    sound, numbers = EthernetSocket.send_frame, itertools.count()

    def send_frame(socket, octets, at_ns=0):
        return sound(socket, bytes(len(octets)) if 9 < next(numbers) < 400 else octets, at_ns)

    monkeypatch.setattr(EthernetSocket, "send_frame", send_frame)
    record_flood()
    result = play("--json")
    assert result.status == 1 and "The wall freezes" in result.json["failures"]["freeze"]
    assert result.json["pictures"] + result.json["skipped"] == 400


def test_it_says_what_was_ignored_and_fails_if_that_is_all(play):
    stranger = {"to": bytes([2, 0, 0, 0, 0, 9]), "to_ip": bytes([10, 0, 0, 9])}
    record(
        [
            (
                0,
                [
                    p.arp_request(),
                    *ddp(picture(0), **stranger),
                    p.udp(6454, b"Art-Net\0"),
                    p.udp(6454, b""),
                ],
            )
        ]
    )
    result = play()
    assert result.status == 1
    for words in ("0 of 0 shown", "2: Art-Net", "1: DDP for another IP", "10.0.0.9"):
        assert words in result.out
    assert "No picture of the capture reaches this card" in result.out
    assert light()[0, 0].tolist() == [255] * 3, "the test pattern goes on"


def test_replies_and_brightness(play):
    white = np.full((4, 20, 3), 255, np.uint8)
    dim = p.udp(4049, frame(bytes([1, 7, 1, 6, 128, 0, 0, 0])))
    ping = p.ip(1, p.icmp(8, b"anybody there"))
    record([(0, [p.arp_request(), ping]), (CYCLE_S, [dim]), (2 * CYCLE_S, ddp(white))])
    assert play("--replies", "replies.pcap").status == 0
    assert np.abs(light() - 128).max() <= 8

    with Path("replies.pcap").open("rb") as file:
        times, (hello, arp, pong, reply) = zip(*dpkt.pcap.Reader(file), strict=True)
    assert (hello[:6], hello[20:22], hello[28:32], hello[38:42]) == (
        p.EVERYONE,
        b"\0\1",
        *2 * [p.CARD_IP],
    )
    assert arp[20:32] == b"\0\2" + p.CARD + p.CARD_IP
    assert p.ip_payload(pong, 1) == p.icmp(0, b"anybody there")
    assert fields_of(unframe(p.udp_payload(reply, 4049).strip(b"\xc0")))["brightness"] == 128
    assert 0 == times[0] < times[1] < times[2] < CYCLE_S < times[3] < 2 * CYCLE_S


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda octets: octets[:-20], "cut"),
        (lambda octets: octets[:20] + b"\x69" + octets[21:], "Ethernet"),
    ],
    ids=["cut", "foreign"],
)
def test_a_bad_capture_is_refused_and_nothing_is_lost(card, damage, words):
    record([(0, ddp(picture(0)))])
    Path("in.pcap").write_bytes(damage(Path("in.pcap").read_bytes()))
    Path("out.png").write_text("earlier")
    result = card("in.pcap", *BOARD)
    assert (result.status, Path("out.png").read_text()) == (2, "earlier")
    assert result.err.startswith("ledloom: error: in.pcap: ") and words in result.err


@pytest.mark.long
def test_a_card_that_stays_dark_leaves_an_earlier_vcd(play):
    with Path("small.toml").open("a") as file:
        file.write('[link]\nat_start = "dark"\n')
    record([(0, [p.arp_request()])])
    Path("pins.vcd").write_text("earlier")
    result = play("--vcd", "pins.vcd")
    assert (result.status, Path("pins.vcd").read_text()) == (0, "earlier")
    assert result.out.endswith("Wrote out.png\n") and not light().any()
    assert "only asks for the card by ARP" in result.out


def test_a_capture_needs_a_card(ledloom, card):
    record([(0, ddp(picture(0)))])
    assert "--board colorlight" in card("in.pcap").err
    assert "already used" in card("in.pcap", *BOARD, "--replies", "in.pcap").err
    Image.new("RGB", (2, 2)).save("in.png")
    assert "no packet capture" in card("in.png", *BOARD, "--replies", "replies.pcap").err
    Path("small.toml").write_text(Path("small.toml").read_text().partition("[network]")[0])
    assert "add a [network] table" in card("in.pcap", *BOARD).err
