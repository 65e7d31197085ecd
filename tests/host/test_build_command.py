import io
from collections import Counter
from pathlib import Path

import pytest
from amaranth import Fragment

from ledloom_boards import bitstream, toolchain
from ledloom_boards.boards import BOARDS
from tests.walls import wall_path


@pytest.mark.long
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
        def implement(design, board):
            runs.append(Fragment.get(design, board.platform()))
            clocks = [toolchain.Clock("sync", 24.75, mhz)]
            files = {"bitstream": b"new", "routed": "", "pack_command": [], "log": "log"}
            return toolchain.Implementation(clocks=clocks, cells=Counter(), **files)

        runs = []
        monkeypatch.setattr(bitstream, "implement", implement)
        monkeypatch.setattr(bitstream, "find_tools", lambda board: {})
        monkeypatch.setattr(bitstream, "with_ram_contents", lambda result, board, old, new: new)
        return runs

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


@pytest.fixture
def loader(ledloom, monkeypatch):
    """Stands in for openFPGALoader. Returns the lines that it was run with."""
    monkeypatch.setenv("OPENFPGALOADER", script("loader", 'echo "$@" >> calls'))
    return lambda: Path("calls").read_text().replace(f"{Path.cwd()}/", "").splitlines()


FLASH = "--write-flash --unprotect-flash --verify"


@pytest.mark.parametrize(
    ("board", "flags", "call"),
    [
        ("ice40-hx8k", "--flash", f"--board ice40_generic {FLASH} out/top.bin"),
        ("ulx3s-12f", "--flash", f"--board ulx3s {FLASH} out/top.bit"),
        ("colorlight-5a-75b-v8", "--flash --cable ft2232", f"--cable ft2232 {FLASH} out/top.bit"),
        ("colorlight-5a-75b", "--program --cable jlink", "--cable jlink --write-sram out/top.bit"),
    ],
)
def test_flash_and_cable(board, flags, call, ledloom, tools_reach, loader):
    tools_reach(30)
    result = ledloom("build", "small.toml", "--board", board, "-o", "out", *flags.split())
    assert (result.status, loader()) == (0, [call])
    assert ("is taken as revision 7.0" in result.err) == (board == "colorlight-5a-75b")


@pytest.mark.parametrize(
    ("board", "flags", "problem"),
    [
        ("ulx3s-12f", "--cable ft232", "add --flash or --program"),
        ("icebreaker", "--program --cable ft232", "works only with --flash"),
        ("amaranth_boards.ecp5_5g_evn:ECP55GEVNPlatform", "--flash", "name yours with --cable"),
    ],
)
def test_a_board_that_cannot_be_reached_is_not_built_for(board, flags, problem, ledloom):
    result = ledloom("build", "small.toml", "--board", board, "-o", "out", *flags.split())
    assert (result.status, problem in result.err, Path("out").exists()) == (2, True, False)


def test_canvas_is_built_once_for_each_design_and_flashed_in_turn(
    ledloom, tools_reach, loader, monkeypatch
):
    runs, wall = tools_reach(200), Path("small.toml").read_text()
    Path("card.toml").write_text(wall + '[network]\nip = "10.0.0.255"\nddp_offset = 6')
    Path("spare.toml").write_text(wall + '[network]\nip = "10.0.0.9"')
    Path("canvas.toml").write_text(
        'tiles = [{ wall = "card.toml", columns = 2 }, { wall = "spare.toml", y = 4 },'
        '{ wall = "small.toml", y = 8, columns = 2 }]'
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("\ns\n\ns\ns\n"))
    command = ("build", "canvas.toml", "--board", "colorlight-5a-75b-v8", "-o", "out", "--flash")
    tiles = ledloom(*command, "--json").json["tiles"]
    assert len(runs) == 2
    assert [(tile.get("ip"), tile.get("ddp_offset")) for tile in tiles] == [
        ("10.0.0.255", 6),
        ("10.0.1.0", 6 + 3 * 20 * 4),
        ("10.0.0.9", 0),
        *2 * [(None, None)],
    ]
    assert Path(tiles[1]["file"]).read_bytes().startswith(bytes([0, 1, 0, 10]))
    assert Path(tiles[4]["file"]).read_bytes() == b"new"
    assert [call.split()[-1] for call in loader()] == ["out/tile-1/top.bit", "out/tile-3/top.bit"]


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
    assert "colorlight-5a-75b " not in ledloom("boards").out


def test_missing_tool_names_the_extra(ledloom, monkeypatch):
    monkeypatch.setenv("YOSYS", "no-such-yosys")
    result = ledloom("build", "small.toml", "--board", "icebreaker", "-o", "out")
    assert result.status == 2
    assert '"toolchain" extra' in result.err
