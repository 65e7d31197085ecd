from collections import Counter
from pathlib import Path

import pytest

from ledloom_boards import bitstream, toolchain
from ledloom_boards.boards import BOARDS
from tests.walls import wall_path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "board", "wanted_mhz", "file_name", "sync_word", "cells"),
    [
        ("scoreboard", "icebreaker", 30, "top.bin", "7eaa997e", ["SB_SPRAM256KA", "SB_PLL40_PAD"]),
        ("roadside", "ulx3s-12f", 25, "top.bit", "ffffbdb3", ["IDDRX1F", "EHXPLLL", "DP16KD"]),
    ],
)
def test_reference_wall_meets_timing(ledloom, name, board, wanted_mhz, file_name, sync_word, cells):
    Path("wall.toml").write_text(wall_path(name).read_text() + '[detection]\nmode = "full"\n')
    result = ledloom("build", "wall.toml", "--board", board, "-o", "out", "--json")
    assert result.status == 0, result.err
    report = result.json
    assert 0.97 * wanted_mhz <= report["clock_mhz"] <= wanted_mhz
    assert report["fmax_mhz"] >= report["system_mhz"] == report["clock_mhz"]
    assert min(report["luts"], report["ffs"]) > 100
    assert bytes.fromhex(sync_word) in Path("out", file_name).read_bytes()[:200]
    final_cells = Path("out/build.log").read_text().split("Printing statistics")[-1]
    assert all(cell in final_cells for cell in cells)


@pytest.fixture
def tools_reach(monkeypatch):
    """Stands in for place and route, to test what follows it."""

    def reach(mhz):
        def implement(design, board, **options):
            toolchain.prepare(design, board)
            clocks = [toolchain.Clock("sync", 24.75, mhz)]
            counts = {"luts": 1, "ffs": 1, "cells": Counter()}
            return toolchain.Implementation(bitstream=b"new", log="log", clocks=clocks, **counts)

        monkeypatch.setattr(bitstream, "implement", implement)
        monkeypatch.setattr(bitstream, "find_tools", lambda board: {})

    return reach


def test_missed_timing_fails_and_keeps_the_earlier_bitstream(ledloom, tools_reach):
    tools_reach(24.7)
    Path("top.bin").write_text("earlier")
    result = ledloom("build", "small.toml", "--board", "icebreaker", "-o", ".")
    assert result.status == 1
    assert "reaches 24.70 MHz and must run at 24.75 MHz" in result.err
    assert (Path("top.bin").read_text(), Path("failed.log").read_text()) == ("earlier", "log")


def script(name, text):
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)
    return str(Path(name).resolve())


def test_programming(ledloom, tools_reach, monkeypatch):
    tools_reach(30)
    command = ("build", "small.toml", "--board", "icebreaker", "-o", "out", "--program")
    monkeypatch.setenv("ICEPROG", script("programmer", 'cp "$1" board'))
    assert "sdi[5]" in ledloom(*command).out
    assert Path("board").read_text() == "new"
    monkeypatch.setenv("ICEPROG", "no-such-programmer")
    assert "is built, but the programmer no-such-programmer was not found" in ledloom(*command).err


@pytest.mark.parametrize(("version", "is_used"), [("0.51", True), ("0.23", False)])
def test_native_yosys_is_preferred_if_it_is_recent(
    version, is_used, ledloom, compiled, monkeypatch
):
    native = script("yosys", f"echo Yosys {version}")
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=":")
    assert (toolchain.find_tools(BOARDS["icebreaker"])["YOSYS"] == native) == is_used


def test_boards_are_listed(ledloom):
    names = {board["name"] for board in ledloom("boards", "--json").json["boards"]}
    assert names >= {"icebreaker", "ice40-hx8k", "ulx3s-12f", "ulx3s-85f", "colorlight-5a-75b"}


def test_missing_tool_names_the_extra(ledloom, monkeypatch):
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    result = ledloom("build", "small.toml", "--board", "icebreaker", "-o", "out")
    assert result.status == 2
    assert '"toolchain" extra' in result.err
