from dataclasses import replace
from pathlib import Path

import pytest

from ledloom_boards import bitstream
from tests.walls import wall_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "board", "wanted_mhz", "file_name", "sync_word", "cells"),
    [
        ("panel", "icebreaker", 25, "top.bin", "7eaa997e", ["SB_SPRAM256KA", "SB_PLL40_PAD"]),
        ("scoreboard", "ulx3s-12f", 30, "top.bit", "ffffbdb3", ["ODDRX1F", "EHXPLLL", "DP16KD"]),
    ],
)
def test_reference_wall_meets_timing(ledloom, name, board, wanted_mhz, file_name, sync_word, cells):
    result = ledloom("build", wall_path(name), "--board", board, "-o", "out", "--json")
    assert result.status == 0, result.err
    report = result.json
    assert 0.97 * wanted_mhz <= report["clock_mhz"] <= wanted_mhz
    assert report["fmax_mhz"] >= report["system_mhz"] == report["clock_mhz"]
    assert min(report["luts"], report["ffs"]) > 100
    assert bytes.fromhex(sync_word) in Path("out", file_name).read_bytes()[:200]
    final_cells = Path("out/build.log").read_text().split("Printing statistics")[-1]
    assert all(cell in final_cells for cell in cells)


@pytest.mark.slow
def test_missed_timing_fails_and_keeps_the_earlier_bitstream(ledloom, monkeypatch):
    # No wall is too slow for these boards, so the real result gets a slower part's speed.
    implement = bitstream.implement
    monkeypatch.setattr(bitstream, "implement", lambda *a: replace(implement(*a), fmax_mhz=9.0))
    Path("slow.toml").write_text(wall_path("sign").read_text().replace("mhz = 25", "mhz = 15"))
    Path("top.bin").write_text("earlier")
    result = ledloom("build", "slow.toml", "--board", "icebreaker", "-o", ".")
    assert result.status == 1
    assert "reaches 9.00 MHz and must run at 15 MHz" in result.err
    assert Path("top.bin").read_text() == "earlier"
    assert "Max frequency" in Path("failed.log").read_text()


def test_missing_tool_names_the_extra(ledloom, monkeypatch):
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    result = ledloom("build", "small.toml", "--board", "icebreaker", "-o", "out")
    assert result.status == 2
    assert '"toolchain" extra' in result.err
