from pathlib import Path

import pytest
from PIL import Image

from tests.markers import long_but
from tests.walls import REFERENCE_WALLS, wall_path


@pytest.mark.parametrize("name", long_but(REFERENCE_WALLS, "panel", "scoreboard"))
def test_words_and_json_agree(ledloom, name):
    words, figures = (
        ledloom("plan", wall_path(name)),
        ledloom("plan", wall_path(name), "--json").json,
    )
    assert words.status == 0
    assert f"{figures['refresh_hz']:,.0f} Hz" in words.out
    assert f"{figures['cycle_hz']:.1f} Hz" in words.out
    assert f"{figures['light_duty']:.1%}" in words.out
    assert f"{figures['clock_mhz']:g} MHz" in words.out


def test_impossible_wall(ledloom):
    Path("fast.toml").write_text(wall_path("scoreboard").read_text().replace("typical", "worst"))
    result = ledloom("plan", "fast.toml", "--json")
    assert result.status == 2
    assert result.err.startswith("ledloom: error: fast.toml: driver.clock_mhz: 30 MHz is too fast")
    assert "28.57 MHz" in result.err
    assert 'driver.corner = "typical"' in result.err
    assert result.json["nearest"] == {"driver.clock_mhz": 28.5}


def test_board_needs_no_toolchain(ledloom, monkeypatch):
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    fit = ledloom("plan", wall_path("card"), "--board", "colorlight-5a-75b-v8", "--json").json
    assert (fit["memory"], fit["sdram"]["part"]) == ("SDRAM", "M12L64322A")
    assert fit["sdram"]["pictures_hz"] >= 60
    assert fit["wiring"]["sdi[47]"] == "J8 pin 7"
    words = ledloom("plan", "small.toml", "--board", "icebreaker").out
    assert all(each in words for each in ("24.75 MHz", "in SPRAM", "PMOD1A pin 1", "2.2 kΩ"))


def test_wall_too_much_for_the_board(ledloom):
    result = ledloom("plan", wall_path("panel"), "--board", "ice40-hx8k", "--json")
    assert (result.status, result.json["key"]) == (2, "picture.bits")
    assert "ice40-hx8k has 32. The nearest wall that works has picture.bits" in result.err
    assert result.json["nearest"].keys() == {"picture.bits"}


@pytest.mark.parametrize("path", ["missing.toml", "."])
def test_unreadable_wall(ledloom, path):
    result = ledloom("plan", path)
    assert (result.status, result.out) == (2, "")
    assert f"{path}: cannot be read" in result.err


def test_plot(ledloom):
    result = ledloom("plan", "small.toml", "--plot", "trade.png", "--json")
    assert result.json["light_duty"] < result.json["light_bound"] < 1
    with Image.open("trade.png") as plot:
        assert len(plot.getcolors(1 << 16)) > 20
