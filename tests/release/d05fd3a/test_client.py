"""Today's client and commands talk to a board that was built by the release."""

import contextlib
import io
import json
import socket
import socketserver
import struct
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

from ledloom_host import Client, LinkError
from tests.release import support as earlier
from tests.release.board import END, PICTURE, STATE, Board, _serving, on_uart, on_udp
from tests.release.d05fd3a.support import FILES, WALLS, board_of, wall_of
from tests.release.d05fd3a.test_gateware import LARGE_WALLS, assert_describes_a_card
from tests.release.support import assert_keeps, json_of
from tests.release.test_client import TIMEOUT_S

GOOD, NO_TIMING, BAD_WORDS = 2, 3, 4

FONT = """\
STARTFONT 2.1
FONT dot
SIZE 5 75 75
FONTBOUNDINGBOX 4 5 0 0
STARTPROPERTIES 2
FONT_ASCENT 5
FONT_DESCENT 0
ENDPROPERTIES
CHARS 1
STARTCHAR L
ENCODING 76
SWIDTH 1000 0
DWIDTH 4 0
BBX 3 4 0 0
BITMAP
80
80
80
E0
ENDCHAR
ENDFONT
"""


def run(name, wall, board, *flags, status=0):
    with on_uart(board) as port:
        return json_of(name, wall, *flags, "--port", port, "--timeout", TIMEOUT_S, status=status)


def pictures(board):
    return [packet[1:] for packet in board.heard if packet[0] == PICTURE]


@pytest.mark.parametrize("wall", WALLS + LARGE_WALLS)
def test_fingerprint_is_accepted(wall):
    with on_udp(board := board_of(wall)) as port:
        Client(wall_of(wall), port, timeout_s=TIMEOUT_S).close()
        board.words[2] ^= 1
        with pytest.raises(LinkError):
            Client(wall_of(wall), port, timeout_s=TIMEOUT_S)
    assert not board.refused


def test_the_new_fields_are_read():
    board = board_of("hub12")
    board.words[STATE] |= 5 << 11 | 0x81 << 14 | 0x201 << 22
    with on_udp(board) as port, Client(wall_of("hub12"), port, timeout_s=TIMEOUT_S) as client:
        assert_keeps(client.read(), {"memory": 5, "margin": 0x81, "late": 0x201, "scanning": 0})
        assert client.is_virtual is False


@pytest.mark.parametrize(
    ("memory", "late", "promised"),
    [
        (0, 0, {"healthy": True, "memory": "on chip", "margin_ns": None, "late": 0}),
        (1, 0, {"healthy": True, "memory": "testing"}),
        (GOOD, 0, {"healthy": True, "memory": "good", "margin_ns": 1.5, "late": 0}),
        (GOOD, 7, {"healthy": False, "memory": "good", "late": 7}),
        (NO_TIMING, 0, {"healthy": False, "memory": "no timing"}),
        (BAD_WORDS, 0, {"healthy": False, "memory": "bad words"}),
    ],
)
def test_status_judges_the_memory(memory, late, promised):
    board = board_of("hub12")
    board.words[STATE] |= memory << 11 | 15 * (memory == GOOD) << 14 | late << 22
    found = run("status", FILES / "hub12.toml", board, status=int(not promised["healthy"]))
    assert_keeps(found, {"healthy": promised["healthy"], "all_leds_checked": False})
    assert_keeps(found["tiles"][0], promised | {"leds_checked": "none"})


@pytest.mark.parametrize(("wall", "checked"), [("scanned", "all"), ("chain", "some")])
def test_status_says_which_leds_were_checked(wall, checked):
    sound_lane, end = (1 | 5 << 1, 0, 32), (1 | 10 << 1, 0, 0)
    found = run("status", earlier.FILES / f"{wall}.toml", Board(wall, (sound_lane, end)))
    assert_keeps(found, {"healthy": True, "all_leds_checked": checked == "all"})
    assert found["tiles"][0]["leds_checked"] == checked


def test_a_port_may_be_a_host_and_a_number():
    with on_uart(board := board_of("hub12")) as url:
        flags = ("--port", url.removeprefix("socket://"), "--timeout", "60000ms")
        json_of("send", FILES / "hub12.toml", *flags, "--brightness", "25%")
    assert board.heard == [bytes([1, 6, 64, 0, 0, 0])]


def test_a_port_may_be_a_cards_address():
    """A card's port is fixed, so this one has a loopback address to itself."""

    def talk(request, sender, _):
        request[1].sendto(board.take(request[0]).ljust(120, END), sender)

    board = board_of("offset")
    with _serving(socketserver.UDPServer(("127.0.5.3", 4049), talk)):
        flags = ("--port", "127.0.5.3", "--timeout", TIMEOUT_S)
        assert json_of("status", FILES / "offset.toml", *flags)["healthy"]


def test_each_card_of_a_canvas_gets_its_own_channels(tmp_path):
    picture = np.random.default_rng(1).integers(256, size=(4, 10, 3), dtype=np.uint8)
    Image.fromarray(picture).save(tmp_path / "in.png")
    boards = [board_of("offset") for _ in range(4)]
    with contextlib.ExitStack() as stack:
        flags = [f"--port={stack.enter_context(on_udp(board))}" for board in boards]
        json_of("send", FILES / "cards.toml", tmp_path / "in.png", *flags, "--timeout", TIMEOUT_S)
    for number, (x, y) in enumerate([(2, 0), (6, 0), (2, 2), (6, 2)]):
        part = picture[y : y + 2, x : x + 4].tobytes()
        assert boards[number].ddp[0][4:] == struct.pack(">IH", 1000 + 24 * number, 24) + part


def test_frames_from_standard_input_are_never_skipped(monkeypatch):
    frames = [bytes([level] * 96) for level in (1, 2, 3)]
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"".join(frames))))
    sent = run("send", earlier.FILES / "plain.toml", board := Board("plain"), "-")
    assert_keeps(sent, {"pictures": 3, "skipped": 0})
    assert pictures(board) == frames


def test_text_in_a_bitmap_font_stands_still_unless_it_is_scrolled(tmp_path):
    (tmp_path / "dot.bdf").write_text(FONT)
    text = ("--text", "L", "--font", tmp_path / "dot.bdf", "--size", 5, "--colour", "#ffb000")
    run("send", earlier.FILES / "plain.toml", board := Board("plain"), *text)
    (picture,) = pictures(board)
    assert picture.count(b"\xff\xb0\x00") == 6

    sent = run("send", earlier.FILES / "plain.toml", board, *text, "--scroll", "--speed", 1000)
    assert sent["pictures"] + sent["skipped"] > 1


@pytest.mark.parametrize(
    ("flags", "lit"),
    [
        (("rows",), [[*range(8), *range(16, 24)], [*range(8, 16), *range(24, 32)]]),
        (("order", "--row", 1, "--position", 2), [[8]]),
    ],
)
def test_pattern_lights_the_same_leds(flags, lit):
    run(
        "pattern", FILES / "half_block.toml", board := board_of("half_block"), *flags, "--seconds=0"
    )
    assert [np.flatnonzero(list(picture)).tolist() for picture in pictures(board)] == lit


@contextlib.contextmanager
def bridge(board, *flags):
    """Gives the first line of a bridge to `board`, and a socket that is connected to it."""
    with on_uart(board) as port, socket.socket(type=socket.SOCK_DGRAM) as sender:
        command = [sys.executable, "-m", "ledloom_host", "bridge", earlier.FILES / "plain.toml"]
        command += ["--port", port, "--timeout", str(TIMEOUT_S), "--udp-port", "0", "--json"]
        with subprocess.Popen([*command, *flags], stdout=subprocess.PIPE) as process:
            try:
                found = json.loads(process.stdout.readline())
                sender.settimeout(TIMEOUT_S)
                sender.connect(("127.0.0.1", found["udp_port"]))
                yield found, sender
            finally:
                process.kill()


def first_picture(board):
    deadline = time.monotonic() + TIMEOUT_S
    while not pictures(board) and time.monotonic() < deadline:
        time.sleep(0.01)
    return pictures(board)[0]


@pytest.mark.slow
def test_the_bridge_is_found_and_takes_ddp_at_its_offset():
    with bridge(board := Board("plain"), "--offset", "300") as (_, sender):
        replies = []
        for destination in (251, 250):
            sender.send(struct.pack(">4BIH", 0x42, 0, 0, destination, 0, 0))
            replies.append(sender.recv(2048))
        assert_describes_a_card(*replies, pixels=32)
        sender.send(struct.pack(">4BIH", 0x41, 0, 0x0B, 1, 300, 96) + bytes(range(96)))
        assert first_picture(board) == bytes(range(96))


@pytest.mark.slow
def test_the_bridge_is_found_and_takes_art_net():
    with bridge(board := Board("plain"), "--protocol", "artnet") as (found, sender):
        assert found["universes"] == [0]
        sender.send(b"Art-Net\0\x00\x20\x00\x0e\x00\x00")
        assert sender.recv(2048).startswith(b"Art-Net\0\x00\x21")
        sender.send(b"Art-Net\0\x00\x50\x00\x0e\x00\x00\x00\x00\x00\x60" + bytes(range(96)))
        assert first_picture(board) == bytes(range(96))
