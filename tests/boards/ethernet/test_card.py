"""The whole receiving card, from power-up and the bytes on the wire to the light."""

import functools
import json
import select
import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from PIL import Image

from ledloom.hdl.link.protocol import fields_of, unframe
from ledloom.hdl.link.protocol import frame as slip
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_host.cli import main
from ledloom_sim.bench.subject import Subject
from tests import packets as p
from tests.cards import CARD, Cable
from tests.senders import XLIGHTS_PUSH, ddp_packets, falcon_packets, xlights_packets, xlights_query
from tests.walls import noise, reference_wall

pytestmark = pytest.mark.xdist_group("ethernet")

FIRST = 1_000_001
PANEL = reference_wall("panel", network__ip="10.0.0.2", network__ddp_offset=FIRST)
# Its light tells every bit that was sent, in a short grey cycle.
FILE = f"""
driver = {{ chip = "SCT2026", vdd = 5, clock_mhz = 25 }}
panel = {{ width = 64, height = 32, scan = 8, colours = "rgb", wiring = "hub75" }}
picture = {{ bits = 8, gamma = 1.0, cycle_hz = 1000, refresh_hz = 2000 }}
network = {{ ip = "10.0.0.2", ddp_offset = {FIRST} }}
"""
WALL = PANEL.changed(
    {f"{table}.{key}": keys[key] for table, keys in tomllib.loads(FILE).items() for key in keys}
)


@functools.cache
def card(wall):
    return Subject.on_board(Fit.of(wall, BOARDS[CARD]))


@pytest.fixture
def cable(compiled):
    return Cable(card(WALL), compiled)


def test_xlights_finds_the_card_and_drives_it_after_abuse(cable):
    random, first = np.random.default_rng(0), noise(WALL, 1)
    # The pattern has to give way first: its new pictures would hide one that the abuse starts.
    unpushed = xlights_packets(first.tobytes(), first=FIRST, sync=True)[:-1]
    cable.assert_shows_first(first, come_ns=cable.send_ddp(unpushed))

    picture = xlights_packets(noise(WALL).tobytes(), first=FIRST, sync=True)
    for packet in picture[-2:]:
        cable.send_ddp([packet], crc_error=1)
        cable.send(p.udp(4048, packet, to=p.HOST))
    for payload in (b"x", random.bytes(9), random.bytes(1472)):
        cable.send(*(p.udp(port, payload) for port in (4048, 9)), p.ip(6, payload))
    cable.send(p.udp(4048, picture[-2])[:100], p.CARD + random.bytes(9000))

    echo, changes = random.bytes(1476), cable.changes
    [pong] = cable.answers(p.ip(1, p.icmp(8, echo)))
    assert p.ip_payload(pong, 1) == p.icmp(0, echo)
    queries = (p.udp(4048, xlights_query(to), to=p.EVERYONE) for to in (251, 250))
    status, config = (
        json.loads(p.udp_payload(frame, 4048)[10:]) for frame in cable.answers(*queries, count=2)
    )
    assert (status["status"]["mod"], config["config"]["ports"][0]["l"]) == ("64x32", "2048")

    cable.send_ddp(picture[:-1], preamble=5)
    cable.play_past(cable.send(p.udp(4048, XLIGHTS_PUSH, to=p.EVERYONE)))
    assert cable.changes == changes
    cable.assert_shows_next(noise(WALL))


def test_falcon_player_skips_the_packets_that_did_not_change(cable):
    before, after = noise(WALL), noise(WALL)
    after[10:20] = 7
    come_ns = cable.send_ddp(falcon_packets(before.tobytes(), first=FIRST))
    cable.assert_shows_first(before, come_ns=come_ns)
    packets = falcon_packets(after.tobytes(), first=FIRST, before=before.tobytes())
    assert len(packets) == 3
    cable.send_ddp(packets)
    cable.assert_shows_next(after)


@pytest.mark.parametrize(
    ("wall", "hz"),
    [(WALL, 900), pytest.param(PANEL, 60, marks=pytest.mark.long)],
    ids=["small", "panel"],
)
def test_bursts_at_line_rate_are_all_shown(wall, hz, compiled):
    cable, pictures = Cable(card(wall), compiled), [noise(wall, seed) for seed in range(3)]
    ends_ns = []
    for number, picture in enumerate(pictures):
        packets = [
            packet[:4] + (int.from_bytes(packet[4:8]) + FIRST).to_bytes(4) + packet[8:]
            for packet in ddp_packets(picture.tobytes())
        ]
        ends_ns.append(cable.send_ddp(packets, at_ns=cable.rig.now_ns + number * 1e9 / hz))
    cable.assert_shows_first(pictures[0], come_ns=ends_ns[0])
    for picture in pictures[1:]:
        cable.assert_shows_next(picture)


POLL = p.udp(4049, slip(bytes([1, 7, 0])))
FLOODS = {
    "ARP": [p.arp_request()] * 400,
    "tiny pings": [p.ip(1, p.icmp(8, bytes(4)))] * 400,
    "large pings": [p.ip(1, p.icmp(8, bytes(1476)))] * 24,
    "polls": [POLL] * 400,
    "queries": [p.udp(4048, xlights_query(251))] * 400,
    "all": [p.arp_request(), POLL, p.ip(1, p.icmp(8, bytes(200))), p.udp(4048, xlights_query(250))]
    * 100,
}


def registers(cable):
    """The first poll clears what a flood has left of its last request."""
    cable.play_past(cable.send(POLL) + 200_000)
    [reply] = cable.answers(POLL)
    return fields_of(unframe(p.udp_payload(reply, 4049).strip(b"\xc0")))


@pytest.mark.parametrize("kind", FLOODS)
def test_a_flood_between_its_packets_does_not_cost_a_picture(kind, cable):
    packets = xlights_packets(noise(WALL).tobytes(), first=FIRST, sync=True)
    frames = [each for packet in packets for each in (*FLOODS[kind], p.udp(4048, packet))]
    cable.assert_shows_first(noise(WALL), come_ns=cable.send(*frames, preamble=1))
    cable.send(POLL, crc_error=1)
    cable.send(p.udp(6454, b"Art-Net"), p.udp(6454, b"Art-Net"))
    counts = registers(cable)
    names = ("frames", "bad_checksums", "overflows", "rejected")
    assert [counts[name] for name in names] == [len(frames) + 4, 1, 0, 2]


def neighbouring_sockets(stack):
    """For DDP and for the link, whose port is the next."""
    while True:
        ddp, link = (stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2))
        ddp.bind(("127.0.0.1", 0))
        with suppress(OSError, OverflowError):
            link.bind(("127.0.0.1", ddp.getsockname()[1] + 1))
            return ddp, link


def test_ledloom_send(cable, tmp_path):
    """The command runs as it is, and its datagrams are carried from loopback to the wire."""
    (tmp_path / "card.toml").write_text(FILE)
    Image.fromarray(noise(WALL)).save(tmp_path / "picture.png")
    with ExitStack() as stack:
        ddp, link = neighbouring_sockets(stack)
        port = f"udp://127.0.0.1:{link.getsockname()[1]}"
        files = (str(tmp_path / name) for name in ("card.toml", "picture.png"))
        command = ["send", *files, "--port", port, "--timeout", "60"]
        sending = stack.enter_context(ThreadPoolExecutor(1)).submit(main, command)
        while not (is_done := sending.done()) or select.select([ddp], [], [], 0)[0]:
            ready = select.select([ddp, link], [], [], 0 if is_done else 0.05)[0]
            if ddp in ready:
                cable.send_ddp([ddp.recv(2048)])
            elif link in ready:
                request, asker = link.recvfrom(2048)
                for frame in cable.answers(p.udp(4049, request)):
                    link.sendto(p.udp_payload(frame, 4049), asker)
    assert sending.result() == 0
    for _ in range(4):
        cable.rig.next_cycle()
    cable.assert_shows(noise(WALL))
