"""`simulate` with a canvas."""

from pathlib import Path

import dpkt
import numpy as np
import pytest
from PIL import Image, ImageSequence

from ledloom_sim.runs import timetable
from tests import packets as p
from tests.senders import XLIGHTS_PUSH, xlights_packets
from tests.walls import five_bit_noise

pytestmark = pytest.mark.xdist_group("canvas")

BOARD = ("--board", "colorlight-5a-75b-v8")
CARD = '[network]\nip = "10.0.0.2"\nddp_offset = 0\n[sync]\nsource = "push"\nhz = 5000\n'
PERIOD_S = 1 / 5000


def picture(seed):
    """For two by two tiles."""
    return five_bit_noise(seed, (8, 40, 3))


def frames_in(name):
    with Image.open(name) as image:
        return [np.asarray(f.convert("RGB")).astype(int) for f in ImageSequence.Iterator(image)]


@pytest.fixture
def canvas(ledloom):
    """Takes tables to add to the tile's wall, and the command's other arguments."""
    Image.fromarray(picture(0)).save("in.png")
    Path("canvas.toml").write_text('[[tiles]]\nwall = "tile.toml"\ncolumns = 2\nrows = 2\n')

    def run(tables, *more):
        Path("tile.toml").write_text(Path("small.toml").read_text() + tables)
        return ledloom("simulate", "canvas.toml", "-o", "out.png", *more)

    return run


@pytest.mark.usefixtures("compiled")
def test_stamped_cards_show_every_frame_together(canvas):
    first, *rest = (Image.fromarray(picture(seed)) for seed in range(3))
    first.save("film.png", save_all=True, append_images=rest)
    result = canvas(CARD, "film.png", *BOARD, "--glow", "glow.png", "--json")
    assert (result.status, result.json["failures"], result.json["skipped"]) == (0, {}, 0)
    assert [(tile["x"], tile["y"]) for tile in result.json["tiles"]] == [
        (0, 0),
        (20, 0),
        (0, 4),
        (20, 4),
    ]
    assert result.json["pictures_hz"] == pytest.approx(5000)
    assert result.json["apart_ns"] < 1000
    assert np.abs(np.subtract(frames_in("out.png"), list(map(picture, range(3))))).max() <= 1


@pytest.mark.usefixtures("compiled")
def test_a_card_whose_pushes_come_a_sync_late_fails(canvas, monkeypatch):
    on_time, calls = timetable.in_turn, []

    def in_turn(pictures, pushes_ns, **options):
        calls.append(None)
        late_ns = 1e9 * PERIOD_S * (len(calls) == 3)
        return on_time(pictures, [time_ns + late_ns for time_ns in pushes_ns], **options)

    monkeypatch.setattr(timetable, "in_turn", in_turn)
    result = canvas(CARD, "in.png", *BOARD)
    assert result.status == 1
    assert "do not change together: tile 3 shows a frame 0.20 ms after" in result.out


def record(pictures, *, leaves_out=(), slip=0.3):
    """As xLights sends them. ``leaves_out`` has pairs of a card and a picture's number."""
    with Path("in.pcap").open("wb") as file:
        capture = dpkt.pcap.Writer(file, snaplen=65535)
        for number, levels in enumerate(pictures):
            time_s = (number + slip * bool(number)) * PERIOD_S
            for card, (y, x) in enumerate([(0, 0), (0, 20), (4, 0), (4, 20)]):
                ip, rgb = bytes([10, 0, 0, 2 + card]), levels[y : y + 4, x : x + 20].tobytes()
                [data, _] = xlights_packets(rgb, first=card * len(rgb), sync=True)
                if (card, number) not in leaves_out:
                    capture.writepkt(p.udp(4048, data, to=b"\2\0" + ip, to_ip=ip), time_s)
            capture.writepkt(p.udp(4048, XLIGHTS_PUSH, to=p.EVERYONE), time_s + 20e-6)
        capture.writepkt(p.udp(5568, b"E1.31", to=p.EVERYONE), time_s + 20e-6)


@pytest.mark.usefixtures("compiled")
def test_a_capture_is_played_at_every_card(canvas):
    record([picture(seed) for seed in range(5)], leaves_out=[(3, 4)])
    result = canvas(CARD, "in.pcap", *BOARD, "--json").json
    assert (result["failures"], result["pictures"], result["skipped"]) == ({}, 3, 0)
    assert [each["count"] for each in result["ignored"]] == [1]
    expected = picture(4)
    expected[4:, 20:] = picture(3)[4:, 20:]
    assert np.abs(frames_in("out.png")[0] - expected).max() <= 1


@pytest.mark.usefixtures("compiled")
def test_equal_pictures_are_all_counted_and_a_card_that_gets_none_is_named(canvas):
    record(7 * [picture(0)], leaves_out=[(1, number) for number in range(7)], slip=0)
    result = canvas(CARD, "in.pcap", *BOARD, "--json").json
    assert [tile["skipped"] for tile in result["tiles"]] == [0] * 4
    assert list(result["failures"]) == ["frames"]
    assert "reaches tile 2;" in result["failures"]["frames"]


@pytest.mark.usefixtures("compiled")
def test_a_capture_that_only_seeks_the_cards_claims_no_frames(canvas):
    with Path("in.pcap").open("wb") as file:
        capture = dpkt.pcap.Writer(file)
        for card in range(4):
            capture.writepkt(p.arp_request()[:38] + bytes([10, 0, 0, 2 + card]), 0)
    out = canvas(CARD, "in.pcap", *BOARD).out
    assert "only asks for the card by ARP" in out and "tiles apart" not in out


@pytest.mark.usefixtures("compiled")
def test_tiles_on_serial_links(canvas, monkeypatch):
    monkeypatch.setattr(timetable, "_USUAL_HZ", 2000)
    link = '[link]\nbaud = 3000000\non_silence = "hold"\n'
    changed = picture(0)
    changed[:4, :20] = 0  # The other tiles get the same picture twice.
    Image.fromarray(picture(0)).save(
        "film.png", save_all=True, append_images=[Image.fromarray(changed)]
    )
    result = canvas(link, "film.png", "--board", "icebreaker", "--json").json
    assert (result["failures"], result["pictures"], result["skipped"]) == ({}, 4, 0)
    assert "link.on_silence" in result["unchecked"]
    assert np.abs(frames_in("out.png")[0] - picture(0)).max() <= 1


@pytest.mark.usefixtures("compiled")
def test_faults_are_in_the_coordinates_of_the_canvas(canvas, monkeypatch):
    monkeypatch.setattr(timetable, "_USUAL_HZ", 2000)
    result = canvas('[detection]\nmode = "full"\n', "in.png", "--fault", "23,5,g,open", "--json")
    assert (result.status, result.json["failures"]) == (0, {})
    assert [(f["x"], f["y"], f["colour"]) for f in result.json["faults"]] == [(23, 5, "g")]
    expected = picture(0)
    expected[5, 23, 1] = 0
    assert np.abs(frames_in("out.png")[0] - expected).max() <= 1


def test_what_a_canvas_cannot_do_is_refused(canvas):
    assert "one tile's wall file" in canvas("", "in.png", "--vcd", "pins.vcd").err
    assert "X from 0 to 39" in canvas("", "in.png", "--fault", "40,0,r,open").err
    assert "already used" in canvas("", "in.png", "--glow", "tile.toml").err
    assert "canvas.toml: tiles.wall: network" in canvas(CARD, "in.png", "--board", "icebreaker").err
    assert not Path("out.png").exists()
