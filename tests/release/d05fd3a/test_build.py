"""`build` keeps its files, its JSON, and each tile's own settings. Stand-ins play the tools."""

import io
import json
import shlex
import sys
from pathlib import Path

import pytest

import ledloom_boards
from ledloom import load_wall
from tests.release.d05fd3a.support import FILES, write_wall
from tests.release.support import assert_keeps, json_of

pytestmark = pytest.mark.slow

TOOLS = "YOSYS NEXTPNR_ICE40 ICEPACK ICEBRAM NEXTPNR_ECP5 ECPPACK OPENFPGALOADER"


@pytest.fixture(autouse=True)
def calls(tmp_path, monkeypatch):
    """Gives the arguments of each call of a tool."""
    stand_in, log = Path(__file__).with_name("stand_in.py"), tmp_path / "calls"
    for tool in TOOLS.split():
        command = shlex.join([sys.executable, "-S", str(stand_in), tool])
        (tmp_path / tool).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        (tmp_path / tool).chmod(0o755)
        monkeypatch.setenv(tool, str(tmp_path / tool))
    monkeypatch.setenv("CALLS", str(log))
    monkeypatch.setenv("FMAX_MHZ", "500")
    monkeypatch.chdir(tmp_path)
    return lambda tool: [
        words for name, *words in map(json.loads, log.read_text().splitlines()) if name == tool
    ]


def assert_tiles(found, names, promised):
    assert [tuple(tile[name] for name in names.split()) for tile in found["tiles"]] == promised
    assert all(Path(tile["file"]).is_file() for tile in found["tiles"])


def test_json_of_a_wall_that_is_flashed(calls, tmp_path):
    wall = write_wall(tmp_path / "wall.toml", "")
    found = json_of("build", wall, "--board", "icebreaker", "-o", "out", "--flash")
    promised = {"board": "icebreaker", "memory": "SPRAM", "sdram": None, "staggered": False}
    assert_keeps(found, promised | {"block_rams": 0, "other_tiles": [], "fmax_mhz": 500})
    assert_keeps(found["clocks"]["sync"], {"mhz": found["clock_mhz"], "fmax_mhz": 500})
    assert isinstance(found["notes"], list) and found["wiring"]["clk"] == "PMOD1A pin 1"
    assert_tiles(found, "file x y", [("out/top.bin", 0, 0)])
    (words,) = calls("OPENFPGALOADER")
    assert {"--write-flash", "--unprotect-flash", "--verify"} <= set(words)
    assert Path(words[-1]).samefile("out/top.bin")


def test_cards_count_on_from_their_wall(calls, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 4))
    flags = ("--board", "colorlight-5a-75b-v8", "-o", "out", "--program", "--cable", "ft2232")
    found = json_of("build", FILES / "cards.toml", *flags)
    promised = [
        ("out/tile-1/top.bit", 2, 0, "192.0.2.50", "02:00:c0:00:02:32", 1000),
        ("out/tile-2/top.bit", 6, 0, "192.0.2.51", "02:00:c0:00:02:33", 1024),
        ("out/tile-3/top.bit", 2, 2, "192.0.2.52", "02:00:c0:00:02:34", 1048),
        ("out/tile-4/top.bit", 6, 2, "192.0.2.53", "02:00:c0:00:02:35", 1072),
    ]
    assert_tiles(found, "file x y ip mac ddp_offset", promised)
    assert {"sync", "net", "eth"} <= found["clocks"].keys() and len(calls("NEXTPNR_ECP5")) == 1
    for words, (file, *_) in zip(calls("OPENFPGALOADER"), promised, strict=True):
        assert "--cable ft2232" in " ".join(words) and "--write-flash" not in words
        assert Path(words[-1]).samefile(file)


def test_a_cards_port_gives_its_address(tmp_path):
    write_wall(tmp_path / "wall.toml", "network.ip=192.0.2.50 network.mac=02:00:00:00:00:ff")
    ports = 'port = ["udp://192.0.2.9", "udp://192.0.2.7"]'
    (tmp_path / "canvas.toml").write_text(f'[[tiles]]\nwall = "wall.toml"\ncolumns = 2\n{ports}')
    found = json_of("build", "canvas.toml", "--board", "colorlight-5a-75b-v7", "-o", "out")
    promised = [("192.0.2.9", "02:00:00:00:00:ff", 0), ("192.0.2.7", "02:00:00:00:01:00", 0)]
    assert_tiles(found, "ip mac ddp_offset", promised)


@pytest.mark.parametrize(("keys", "x", "y"), [("", 5, 1), ("video.x=100 video.y=50", 100, 50)])
def test_video_tiles_take_their_own_windows(keys, x, y, tmp_path):
    write_wall(tmp_path / "wall.toml", f"video.bits=1 video.clock_mhz=25 {keys}")
    canvas = '[[tiles]]\nwall = "wall.toml"\nx = 5\ny = 1\ncolumns = 5\nrows = 2'
    (tmp_path / "canvas.toml").write_text(canvas)
    found = json_of("build", "canvas.toml", "--board", "icebreaker", "-o", "out")
    promised = [(f"out/tile-{n + 1:02}/top.bin", x + n % 5 * 16, y + n // 5 * 2) for n in range(10)]
    assert_tiles(found, "file window_x window_y", promised)


def test_missed_timing_leaves_only_a_log(tmp_path, monkeypatch):
    monkeypatch.setenv("FMAX_MHZ", "1")
    wall = write_wall(tmp_path / "wall.toml", "")
    assert json_of("build", wall, "--board", "icebreaker", "-o", "out", status=1)["error"]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["failed.log"]


def test_the_function_gives_the_clocks(tmp_path):
    built = ledloom_boards.build(load_wall(write_wall(tmp_path / "wall.toml", "")), "ulx3s-12f")
    assert (built.file_name, built.block_rams) == ("top.bit", 0)
    assert tuple(built.clocks["sync"]) == (built.plan.clock_mhz, 500)
