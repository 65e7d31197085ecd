"""A key counts as checked only if gateware for another value fails; the others get a reason."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

from ledloom import Picture, Placement
from ledloom.description.wall import TABLES
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import in_turn, ready_ns
from ledloom_sim.verdict.keys import CUSTOM_CHIP, NEVER_CHECKED
from tests.sim.verdict.seeding import (
    CARD,
    GAIN,
    ICE,
    INTERPRETED,
    LIMITED,
    NETWORK,
    PLAIN,
    RAMP,
    SCANNED,
    UART,
    VIDEO,
    built_with,
    card,
    run,
    strip,
    subject_of,
)

ALL_KEYS = [f"{name}.{key.name}" for name, kind in TABLES.items() for key in fields(kind)]

COLOURED = strip(200, panel__colours="rgb", picture__bits=4)
ROWS = strip(300, panel__height=4, panel__scan=2)
ZIGZAG = strip(400, panel__height=4, panel__wiring="zigzag", panel__block=4)
GRID = strip(300, panel__width=4, layout__columns=2, layout__rows=2)
PLACED = strip(200, panel__width=4, layout__panels=(Placement(x=0, y=0), Placement(x=4, y=0)))
WINDOW = strip(200, **VIDEO)
WIDE_WINDOW = strip(3000, panel__width=32, panel__height=8, **VIDEO).changed(
    {"video.clock_mhz": 40, "video.line_khz": 1000, "video.bits": 2}
)
SHIFTED = strip(
    600, panel__height=4, panel__scan=2, panel__row_driver="shift", panel__row_pulse_ns=1000
)

# For each key: a wall on which it is checked, another value, and the board that this needs.
# For a rate or a limit, that value has to miss the one that is asked for.
RIVALS = {
    "driver.chip": (strip(200, driver__chip="FM6126A"), "SCT2027"),
    "driver.clock_mhz": (PLAIN, 4.5),
    "driver.registers": (strip(200, driver__chip="FM6126A", driver__registers=(5, 64)), (7, 64)),
    "driver.gain": (GAIN, 99),
    "driver.command_order": (GAIN, "gain_last"),
    "panel.width": (PLAIN, 7),
    "panel.height": (ROWS, 2),
    "panel.scan": (ROWS, 4),
    "panel.colours": (COLOURED, "rbg"),
    "panel.wiring": (ROWS, "chain"),
    "panel.map": None,
    "panel.row_driver": (ROWS, "one_hot"),
    "panel.row_blank_ns": (ROWS.changed({"panel.row_blank_ns": 2000}), 0),
    "panel.row_pulse_ns": (SHIFTED, 100),
    "panel.bands": (ZIGZAG, 1),
    "panel.block": (ZIGZAG, 2),
    "panel.half_block_first": (ZIGZAG, True),
    "panel.first_line": (ZIGZAG, "top"),
    "panel.reversed_lines": (ZIGZAG, "top"),
    "panel.oe_active": (PLAIN, "high"),
    "panel.data_active": (PLAIN, "low"),
    "layout.columns": (GRID, 1),
    "layout.rows": (GRID, 1),
    "layout.ports": (GRID, 2),
    "layout.order": (GRID, "serpentine"),
    "layout.panels": (PLACED, (Placement(x=0, y=0), Placement(x=4, y=0, mirror=True))),
    "picture.bits": (COLOURED, 5),
    "picture.refresh_hz": (strip(300, picture__refresh_hz=60_000), 17_000),
    "picture.cycle_hz": (PLAIN, 40_000),
    "picture.gamma": (COLOURED, "srgb"),
    "colour.effective_bits": (strip(150, colour__effective_bits=5), 4),
    "colour.white": (COLOURED.changed({"colour.white": {"g": 0.8}}), None),
    "colour.calibration": None,
    "colour.brightness": (strip(200, colour__brightness=150), 75),
    "colour.current_limit_a": (LIMITED, 0.09),
    "electrical.current_ma": (LIMITED, 17),
    "electrical.rext_ohm": (
        strip(200, electrical__rext_ohm=900, colour__current_limit_a=0.08),
        1e3,
    ),
    "detection.mode": (SCANNED, "off"),
    "detection.chain_check": (strip(120, detection__chain_check=True), False),
    "detection.error_bit": (SCANNED, 1),
    "link.kind": (strip(120, **UART), "spi", ICE),
    "link.baud": (strip(120, **UART), 700_000, ICE),
    "link.at_start": (strip(120, link__at_start="dark", **UART), "pattern", ICE),
    "video.x": (WINDOW, 3),
    "video.y": (WINDOW, 0),
    "video.bits": (WINDOW.changed({"video.bits": 4}), 3, ICE),
    "video.line_khz": (WIDE_WINDOW, 10, ICE),
    "network.ip": (card(), "192.0.2.8", CARD),
    "network.mac": (card(), "02:00:00:00:00:07", CARD),
    "network.ddp_offset": (strip(120, **NETWORK), 33),
    "sync.source": (strip(200, sync__source="video", **VIDEO), "pin"),
    "sync.hz": (strip(200, sync__source="pin"), 12_500),
}
QUICK = ("panel.colours", "picture.gamma", "driver.registers")
COMPILED = ("video.line_khz",)
"""Its wall would take minutes to interpret."""


def with_files(key, folder):
    """The entries that need files."""
    if key == "colour.calibration":
        np.save(folder / "gains.npy", np.full((1, 8, 1), 0.7))
        return PLAIN.changed({key: str(folder / "gains.npy")}), None
    for step in (1, 3):
        lines = [f"{x},0,0,{x * step % 8}" for x in range(8)]
        (folder / f"{step}.csv").write_text("\n".join(["x,y,row,output", *lines]))
    return PLAIN.changed({"panel.wiring": "map", key: str(folder / "1.csv")}), str(folder / "3.csv")


@pytest.mark.parametrize(
    "key", [pytest.param(key, marks=[pytest.mark.long] * (key not in QUICK)) for key in RIVALS]
)
def test_gateware_for_another_value_of_a_checked_key_fails(key, monkeypatch, request, tmp_path):
    wall, value, *board = RIVALS[key] or with_files(key, tmp_path)
    backend = request.getfixturevalue("compiled") if key in COMPILED else "amaranth"
    result = run(wall, *board, backend=backend, keys=ALL_KEYS)
    assert result.passed, result.failures
    assert result.unchecked.get(key) is None
    built_with({key: value}, *board)(monkeypatch)
    assert not run(wall, *board, backend=backend).passed


@pytest.mark.parametrize("board", [None, pytest.param(ICE, marks=pytest.mark.long)])
def test_gateware_for_the_same_values_passes(board, monkeypatch):
    """So the runs above fail by the other value, and not by the way that it is put in."""
    built_with({}, board)(monkeypatch)
    result = run(strip(120, **UART), board)
    assert result.passed, result.failures


def test_each_key_is_either_proved_above_or_never_checked():
    never = {key for key in ALL_KEYS if {key, key.split(".")[0]} & NEVER_CHECKED.keys()}
    # These reach only the planner, the models and the sender, whose own tests break each limit.
    limits = ["driver.vdd", "driver.corner", "video.clock_mhz", *CUSTOM_CHIP]
    assert sorted([*RIVALS, *never, *limits]) == sorted(ALL_KEYS)


def test_lists_what_is_named_or_off_its_default():
    wall = strip(120, link__baud=9600, panel__block=2, driver__clock_phase="late")
    unchecked = run(wall, keys=["link.kind", "picture.bits"]).unchecked
    assert {
        "link.kind",
        "link.baud",
        "panel.block",
        "driver.clock_phase",
        "panel.row_blank_ns",
    } <= {*unchecked}
    assert not {"picture.bits", "link.at_start", "panel.width"} & {*unchecked}
    assert "--board" in unchecked["link.kind"] and "--board" in unchecked["link.baud"]


LEFT_UNTESTED = {
    "colour.current_limit_a": (LIMITED.changed({"colour.current_limit_a": 1}), "reaches"),
    "colour.white": (strip(120, colour__white={"mono": 0.99}), "the same without it"),
    "colour.brightness": (strip(120, colour__brightness=3), "the same with 1"),
    "picture.gamma": (strip(120, picture__gamma="srgb", picture__bits=1, panel__width=1), "same"),
    "panel.colours": (strip(120, panel__colours="rg", colour__white={"r": 0, "g": 0}), "same"),
    "panel.wiring": (strip(120, panel__wiring="chain"), 'the same with "serpentine"'),
}


@pytest.mark.parametrize("key", LEFT_UNTESTED)
def test_a_wall_can_be_too_small_to_show_a_key(key):
    wall, words = LEFT_UNTESTED[key]
    assert words in run(wall, keys=[key]).unchecked[key]


@pytest.mark.long
def test_scan_cannot_be_read_on_a_board_without_a_link():
    result = run(SCANNED.changed({"link.kind": "none"}), ICE)
    assert result.passed and "needs a link" in result.unchecked["detection.mode"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pictures", "words"), [([], "no picture"), ([0 * RAMP], "the same"), ([RAMP], "")]
)
def test_stream_checks_only_what_its_last_picture_shows(pictures, words):
    subject = subject_of(strip(120, **NETWORK))
    levels = [each.reshape(1, 8, 1) for each in pictures]
    stream = in_turn(levels or [RAMP], [ready_ns(subject)], lead_ns=10_000, keeps=range(0))
    if not pictures:
        stream = replace(stream, agenda=lambda _: iter(()), pictures=[], times_ns=[])
    result = simulate_design(subject, stream, INTERPRETED)
    assert result.passed
    for key in ("picture.gamma", "panel.width", "network.ddp_offset"):
        assert words in result.unchecked[key] if words else key not in result.unchecked


def test_a_key_that_nobody_classified_is_listed():
    @dataclass(frozen=True, kw_only=True)
    class Sharper(Picture):
        sharpness: int = 0

    wall = strip(120)
    object.__setattr__(wall, "picture", Sharper(**vars(wall.picture), sharpness=1))
    assert "no check" in run(wall).unchecked["picture.sharpness"]
