"""Each board keeps its name, and gives a wall the pins that people have wired."""

import collections
import re

import pytest

from tests.release.d05fd3a.support import recorded, slow, write_wall
from tests.release.d05fd3a.test_json import assert_keeps_types, types
from tests.release.support import assert_keeps, json_of

ROWS = "panel.height=64 panel.scan=32"
VIDEO = "video.clock_mhz=25 sync.source=pin"
SCANS = "detection.chain_check=true"
EIGHT_PORTS = f"{ROWS} layout.rows=8 layout.ports=8"
NAMED = "pins.clk=pmod_0:1 pins.lat=pmod_0:2 pins.oe_n=pmod_0:3 pins.sdi=pmod_0:4"
LARGE = "panel.width=256 panel.height=64 panel.scan=32 picture.bits=10 picture.cycle_hz=30"

# The first wall of each board takes nearly all its pins, so that their whole order is held.
CASES = (
    f"icebreaker {ROWS} layout.rows=2 layout.ports=2 link.kind=spi",
    f"icebreaker-hub75 {ROWS} {SCANS} sync.source=pin",
    f"ice40-hx8k {ROWS} {SCANS} {VIDEO}",
    f"ulx3s-12f {ROWS} layout.rows=4 layout.ports=4 {VIDEO}",
    f"colorlight-5a-75b-v7 {EIGHT_PORTS}",
    f"colorlight-5a-75b-v8 {EIGHT_PORTS}",
    f"colorlight-5a-75e-v8 {ROWS} layout.rows=16 layout.ports=16",
)
COSTLY_CASES = (
    f"icebreaker panel.height=1 panel.colours=mono {SCANS} pins.lat=pmod_0:1",
    "icebreaker-hub75 panel.height=4 panel.scan=4 panel.row_driver=ab link.kind=spi",
    f"ulx3s-85f {ROWS} layout.rows=4 layout.ports=4 {SCANS} link.kind=spi",
    "colorlight-5a-75b panel.colours=rg layout.rows=3 layout.ports=3 network.ip=192.0.2.50",
    f"amaranth_boards.icestick:ICEStickPlatform panel.height=1 panel.colours=mono {NAMED}",
    *(
        f"{board} {LARGE} layout.rows=4 layout.ports=4"
        for board in (
            "ulx3s-12f",
            "colorlight-5a-75b-v7",
            "colorlight-5a-75b-v8",
            "colorlight-5a-75e-v8",
        )
    ),
)


def plan_on(case, folder, status=0):
    board, _, keys = case.partition(" ")
    return json_of("plan", write_wall(folder / "wall.toml", keys), "--board", board, status=status)


def facts(found):
    """The board, any SDRAM that the wall needs, and the pins of each signal, lowest bit first."""
    signals = collections.defaultdict(list)
    for name, pin in found["wiring"].items():
        signal, _, bit = name.rstrip("]").partition("[")
        pin = re.sub(r".*\((.*)\)", r"\1", pin)  # The words before a ball's name may change.
        signals[signal + "[]" * bool(bit)].append((int(bit or 0), pin))
    pins = {name: "; ".join(pin for _, pin in sorted(each)) for name, each in signals.items()}
    memory = {"memory": found["memory"], "part": found["sdram"]["part"]} if found["sdram"] else {}
    return {"board": found["board"], **memory, **pins}


def fit_types(found):
    fields = ("board", "memory", "block_rams", "wiring", "notes", "sdram")
    return types({name: found[name] for name in fields})


def devices():
    return {each["name"]: each["device"] for each in json_of("boards")["boards"]}


def record(folder):
    found = {case: plan_on(case, folder) for case in CASES + COSTLY_CASES}
    return {
        "devices": devices(),
        "fields": {
            "on chip": fit_types(found[CASES[0]]),
            "SDRAM": fit_types(found[COSTLY_CASES[-1]]),
        },
        "pins": {case: facts(each) for case, each in found.items()},
    }


def test_boards_keep_their_names():
    assert_keeps(devices(), recorded("boards")["devices"])


@pytest.mark.parametrize("case", [*CASES, *slow(*COSTLY_CASES)], ids=lambda case: case.split()[0])
def test_board_gives_the_same_pins(case, tmp_path):
    found, promised = plan_on(case, tmp_path), recorded("boards")["pins"][case]
    assert_keeps(facts(found), promised)
    assert_keeps_types(
        found, recorded("boards")["fields"]["SDRAM" if "part" in promised else "on chip"]
    )


@pytest.mark.slow
def test_a_board_may_be_a_class_in_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("from amaranth_boards.icestick import ICEStickPlatform as Own")
    found = plan_on(f"own.py:Own panel.height=1 panel.colours=mono {NAMED}", tmp_path)
    assert_keeps(found, {"memory": "block RAM", "sdram": None})
    assert found["wiring"]["sdi[0]"] == "pmod_0:4"


def test_a_wall_that_does_not_fit_gets_the_nearest_that_does(tmp_path):
    found = plan_on("icebreaker-hub75 layout.rows=2 layout.ports=2", tmp_path, status=2)
    assert found["error"] and found["key"] == "layout.ports"
    assert found["nearest"]["layout.ports"] == 1
