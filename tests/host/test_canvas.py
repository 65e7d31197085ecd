import socket
import sys
from dataclasses import astuple
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ledloom_boards.boards import BOARDS
from ledloom_host.canvas import load_canvas
from ledloom_host.designs import designs_of
from ledloom_host.link.dmx import Universes
from ledloom_host.link.transports import open_transport
from tests.walls import ROOT, small_wall


def test_totals_of_the_full_hd_example(ledloom):
    result = ledloom(
        "plan", ROOT / "examples/full-hd/canvas.toml", "--cabling", "cables.png", "--json"
    )
    totals = result.json
    assert (totals["width"], totals["height"], totals["controllers"]) == (1920, 1080, 18)
    assert (totals["panels"], totals["leds"]) == (24 * 27, 1920 * 1080 * 3)
    assert totals["pixel_mbit_s"] == pytest.approx(1920 * 1080 * 24 * 60 / 1e6)
    assert totals["ddp_mbit_s"] / totals["pixel_mbit_s"] == pytest.approx(1516 / 1440, abs=0.002)
    assert totals["total_power_w"] == pytest.approx(totals["total_supply_a"] * 4.2)
    with Image.open("cables.png") as drawing:
        assert drawing.width > drawing.height


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("wall = 'small.toml'\ncolums = 2", 'did you mean "columns"'),
        ("wall = 'none.toml'", "none.toml: cannot be read"),
        ("wall = 'canvas.toml'", "tiles.wall"),
        ("wall = 'small.toml'\ncolumns = 2\nport = 'a'", "must list 2 ports"),
        ("wall = 'small.toml'\n[[tiles]]\nwall = 'small.toml'\nx = 19", "overlap"),
        ("wall = 'small.toml'\ncolumns = 1000\nrows = 1000", "more than 1024"),
        ("wall = 'small.toml'\nx = 16384", "pixels a side"),
    ],
)
def test_bad_canvas(keys, problem, ledloom):
    Path("canvas.toml").write_text(f"[[tiles]]\n{keys}")
    result = ledloom("plan", "canvas.toml")
    assert result.status == 2
    assert problem in result.err


def canvas_of(text, **tables):
    for name, table in tables.items():
        Path(f"{name}.toml").write_text(Path("small.toml").read_text() + table)
    Path("canvas.toml").write_text(f"tiles = [{text}]")
    return load_canvas(Path("canvas.toml"))


def test_cards_count_on_from_their_wall_unless_a_port_names_an_address(ledloom):
    canvas = canvas_of(
        '{ wall = "a.toml", columns = 2 }, { wall = "a.toml", y = 4, port = "udp://10.0.0.7:9" },'
        '{ wall = "b.toml", y = 8, columns = "2", port = ["udp://left", "/dev/right"] }',
        a='[network]\nip = "10.0.0.2"\nmac = "02:00:00:00:00:ff"\nddp_offset = 0',
        b='[network]\nip = "10.0.1.2"',
    )
    assert [(tile.port, *astuple(tile.wall.network)[:3]) for tile in canvas.tiles] == [
        ("udp://10.0.0.2", "10.0.0.2", "02:00:00:00:00:ff", 0),
        ("udp://10.0.0.3", "10.0.0.3", "02:00:00:00:01:00", 240),
        ("udp://10.0.0.7:9", "10.0.0.7", "02:00:00:00:01:01", 480),
        ("udp://left", "10.0.1.2", None, None),
        ("/dev/right", "10.0.1.3", None, None),
    ]


def test_each_tile_has_its_own_window_of_the_video(ledloom):
    canvas = canvas_of(
        '{ wall = "a.toml", y = 4, columns = 2 }, { wall = "b.toml", x = 40, rows = 2 }',
        a="[video]",
        b="[video]\nx = 640\ny = 360",
    )
    [design] = designs_of(canvas, BOARDS["ulx3s-12f"])
    windows = [(wall.video.x, wall.video.y) for wall in design.walls.values()]
    assert (design.fit.is_stamped, windows) == (True, [(0, 4), (20, 4), (640, 360), (640, 364)])


def test_two_cards_may_not_share_an_address(ledloom):
    canvas_of(
        '{ wall = "a.toml", columns = 2 }, { wall = "b.toml", y = 4 }',
        a='[network]\nip = "10.0.0.2"',
        b='[network]\nip = "10.0.0.3"',
    )
    result = ledloom("plan", "canvas.toml", "--board", "colorlight-5a-75b-v8")
    assert result.status == 2
    assert "those at 20,0 and 0,4 have the same network.ip, 10.0.0.3" in result.err


def artnet(universe, data):
    return (
        b"Art-Net\0\0\x50\0\x0e\0\0" + universe.to_bytes(2, "little") + len(data).to_bytes(2) + data
    )


ART_SYNC = b"Art-Net\0\0\x52\0\x0e\0\0"


def test_universes_end_a_picture_by_the_last_or_by_a_sync():
    universes = Universes(canvas := bytearray(7), first=5, channels=3)
    packets = [artnet(5, b"abcd"), artnet(4, b"!"), artnet(6, b"def"), artnet(7, b"gh")]
    assert list(map(universes.take_artnet, packets)) == [False, False, False, True]
    assert canvas == b"abcdefg"
    assert list(map(universes.take_artnet, [ART_SYNC, *packets, ART_SYNC])) == [
        True,
        *4 * [False],
        True,
    ]


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        ("012 012 012 012", ["bbb.", "ccc.", "ddd."]),
        ("0 0 0", ["b...", "c..."]),
        ("01 01 0123 0123", ["bb..", "cc..", "ccc.", "cccc", "dddd"]),
        ("0123 012 0123 0123", ["aaaa", "ccca", "cccc", "dddd"]),
    ],
    ids=["part of the wall", "one universe", "a sender that grows", "a lost packet"],
)
def test_universes_follow_a_sender_that_stops_short(sent, shown):
    universes = Universes(canvas := bytearray(b"...."), first=0, channels=1)
    packets = [
        artnet(int(universe), level.encode())
        for level, picture in zip("abcd", sent.split(), strict=False)
        for universe in picture
    ]
    assert [canvas.decode() for packet in packets if universes.take_artnet(packet)] == shown


@given(
    st.sampled_from([b"", artnet(1, b"")[:14], b"\0\x10\0\0ASC-E1.17\0\0\0"]),
    st.binary(max_size=200),
)
def test_any_datagram_leaves_the_canvas_its_size(start, rest):
    universes = Universes(canvas := bytearray(7), first=0, channels=3)
    universes.take_artnet(start + rest)
    universes.take_e131(start + rest)
    assert len(canvas) == 7


def test_spi_transport_listens_by_sending_end(monkeypatch):
    calls = []
    device = SimpleNamespace(
        open=lambda *numbers: calls.append(numbers),
        xfer2=lambda out: calls.append(out) or [7] * len(out),
    )
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: device))
    transport = open_transport("/dev/spidev1.2", small_wall())
    transport.write(bytes(5000))
    assert transport.read() == b"\7" * 5064
    assert [calls[0], len(calls[1]), set(calls[3])] == [(1, 2), 4096, {0xC0}]
    assert device.mode == 0 and device.max_speed_hz <= 24.25e6 / 6


def test_udp_transport_sends_ddp_to_the_port_below_the_links():
    with socket.socket(type=socket.SOCK_DGRAM) as card:
        card.bind(("127.0.0.1", 0))
        port = card.getsockname()[1]
        link, ddp = (open_transport(f"udp://127.0.0.1:{port + n}", small_wall()) for n in (0, 1))
        ddp.write_ddp(b"pixels")
        link.write(b"request")
        assert card.recv(99) == b"pixels"
        card.sendto(b"reply", card.recvfrom(99)[1])
        assert link.read() == b"reply"
        link.close()
        ddp.close()
