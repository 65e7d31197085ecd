"""`send` and `status` against a stand-in for a board."""

import os
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from PIL import Image

from ledloom.hdl.link.registers import ADDRESSES, REGISTERS
from ledloom_host import progress
from ledloom_host.commands import send
from ledloom_host.link.client import Client
from ledloom_host.pictures import open_frames
from tests.release.board import Board, on_uart, scan_record
from tests.release.support import FILES, wall_of

PLAIN = FILES / "plain.toml"
CLEAN_SCAN = (scan_record(5, count=32), scan_record(5, lane=1, count=32), scan_record(10))


def pictures_of(board):
    return [heard[1:] for heard in board.heard if heard[0] == 2]


def test_slow_board_skips_frames_and_says_so(ledloom, monkeypatch):
    """By a made-up clock a picture takes 0.25 s to send, and a frame lasts 0.1."""
    clock, show = SimpleNamespace(now=0.0), Client.show

    def slowly(*arguments, **options):
        clock.now += 0.25
        show(*arguments, **options)

    monkeypatch.setattr(Client, "show", slowly)
    monkeypatch.setattr(send, "time", SimpleNamespace(monotonic=lambda: clock.now))
    first, *rest = (Image.new("L", (8, 4), level) for level in range(8))
    first.save("a.png", save_all=True, append_images=rest, duration=101)
    with on_uart(board := Board("plain")) as port:
        result = ledloom("send", PLAIN, "a.png", "--port", port)
    assert [picture[0] for picture in pictures_of(board)] == [0, 2, 4, 7]
    assert result.out == "Sent 4 pictures, and skipped 4 that the link was too slow for\n"


@pytest.mark.parametrize(
    ("mode", "checked", "verdict"),
    [
        ("full", "all", "Healthy."),
        ("live", "some", "No fault was found, but not every LED was checked."),
        ("off", "none", "The board answers, but no LED was checked."),
    ],
)
def test_status_claims_only_what_it_checked(mode, checked, verdict, ledloom, monkeypatch):
    wall = wall_of("scanned").changed({"detection.mode": mode})
    monkeypatch.setattr("ledloom_host.canvas.load_wall", lambda _: wall)
    with on_uart(Board("scanned", CLEAN_SCAN)) as port:
        words, data = (ledloom("status", PLAIN, "--port", port, *f) for f in ((), ("--json",)))
    assert (words.status, words.out.splitlines()[-1]) == (0, verdict)
    assert data.json["tiles"][0]["leds_checked"] == checked
    assert data.json["all_leds_checked"] == (checked == "all")


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({}, 0, "no LED was checked"),
        ({"memory": 1}, 0, "being tested"),
        ({"memory": 2, "margin": 23}, 0, "2.3 ns of margin"),
        ({"memory": 2, "late": 1023}, 1, "1,023 slots or more waited"),
        ({"memory": 3}, 1, "FAILED: no read timing"),
        ({"memory": 4}, 1, "FAILED: words read back wrong"),
        ({"memory": 4}, 1, "driver.sdram_max_mhz = 75 or 60"),
    ],
)
def test_status_of_the_memory(fields, status, words, ledloom):
    board, state = Board("plain"), REGISTERS[ADDRESSES["state"]]
    board.words[3] = state.pack(state.unpack(board.words[3]) | fields)
    with on_uart(board) as port:
        result = ledloom("status", PLAIN, "--port", port)
    assert result.status == status and words in result.out and "Healthy" not in result.out


def test_serial_port_that_is_in_use_is_said_to_be(ledloom):
    ends = os.openpty()
    with serial.Serial(name := os.ttyname(ends[1]), exclusive=True):
        assert "is taken by another program" in ledloom("status", PLAIN, "--port", name).err
    for end in ends:
        os.close(end)


def test_redirected_progress_is_plain_lines(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LINE_EVERY_S", 0.01)
    said = ""
    with progress.Meter("Sending", total=9, unit="pictures") as meter:
        meter.advance(3)
        while "Sending: 3 of 9 pictures" not in said:
            time.sleep(0.01)
            said += capsys.readouterr().err
    assert "\r" not in said and "|" not in said


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "is a HEIC picture; convert it with `heif-convert"),
        (b'<?xml version="1.0"?>\n<!-- a -->\n<svg>', "is an SVG drawing; convert it with `rsvg-"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\0\0\0\x18ftypisom", "is a video, which needs ffmpeg"),
        (b"Good morning", "is not a picture"),
    ],
)
@pytest.mark.parametrize("command", [("send",), ("simulate", "-o", "out.png")])
def test_file_is_named_for_what_it_is(start, words, command, ledloom, monkeypatch):
    monkeypatch.setenv("PATH", "")
    Path("photo.jpg").write_bytes(start + b" " * 500)
    result = ledloom(command[0], "small.toml", "photo.jpg", *command[1:])
    assert result.status == 2 and f"photo.jpg: {words}" in result.err


@pytest.mark.parametrize("name", ["a.mkv", "a:b.mp4"])
def test_video_file(name, program, ledloom):
    """A square that is red, green and blue for a tenth of a second each."""
    colours = 255 * np.eye(3, dtype=np.uint8)
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "32x32", "-r", "10", "-i", "-"]
    film = np.repeat(colours, 32 * 32, axis=0).tobytes()
    subprocess.run([program("ffmpeg"), "-v", "error", *raw, f"file:{name}"], input=film, check=True)

    for fit, lit_columns in (("contain", 4), ("cover", 8), ("stretch", 8)):
        frames = open_frames(Path(name), wall_of("plain"), fit)
        assert [frame.seconds for frame in frames] == [0.1] * 3
        assert np.abs([frame.levels[2, 4] for frame in frames] - colours.astype(int)).max() < 9
        assert frames[0].levels.any(axis=(0, 2)).sum() == lit_columns
    with on_uart(board := Board("plain")) as port:
        sent = ledloom("send", PLAIN, name, "--repeat", 2, "--port", port, "--json").json
    assert sent["pictures"] == len(pictures_of(board)) == 6 - sent["skipped"]

    Path(name).write_bytes(Path(name).read_bytes()[:60])
    assert f"{name}: cannot be read by ffmpeg" in ledloom("send", PLAIN, name).err
