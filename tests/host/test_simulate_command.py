import itertools
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence
from vcd.reader import TokenKind, tokenize

from ledloom import plan_wall
from ledloom_host.simulating import job

# Levels that five linear bits show exactly.
CODES = np.random.default_rng(0).integers(0, 32, (4, 20, 3))
CODES[0, 0], CODES[1, 0] = 16, 1
LEVELS = np.rint(CODES * 255 / 31).astype(np.uint8)


@pytest.fixture
def simulate(ledloom):
    Image.fromarray(LEVELS).save("in.png")
    return lambda *more: ledloom("simulate", "small.toml", *more, "--backend", "amaranth")


def read_vcd(path):
    """Each time in picoseconds, with the pins after it."""
    names, pins, now = {}, {}, None
    with Path(path).open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.TIMESCALE:
                assert str(token.data) == "1 ps"
            elif token.kind is TokenKind.VAR:
                names[token.data.id_code] = token.data.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                if now is not None:
                    yield now, dict(pins)
                now = token.data
            elif token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
                pins[names[token.data.id_code]] = int(token.data.value)
    yield now, pins


def test_output_can_be_compared_with_the_input(simulate):
    result = simulate("in.png", "-o", "new/out.png", "--glow", "glow.png", "--json")
    assert result.status == 0
    assert (result.json["violations"], result.json["faults"]) == ([], [])
    with Image.open("new/out.png") as out, Image.open("glow.png") as glow:
        assert np.abs(np.asarray(out).astype(int) - LEVELS).max() <= 1
        assert glow.size == (20 * 32, 4 * 32)


def test_vcd_decodes_to_the_picture_and_the_figures(simulate):
    figures = simulate("in.png", "-o", "out.png", "--vcd", "pins.vcd", "--json").json
    trace = list(read_vcd("pins.vcd"))
    assert set(trace[0][1]) == {"clk", "lat", "oe_n", "sdi", "row", "sdo"}
    cycle_ps = 1e12 / figures["cycle_hz"]
    assert trace[-1][0] == pytest.approx(3 * cycle_ps)

    shifted, latch, light = [], [0] * 20, np.zeros((4, 20, 3))
    oe_ps, starts = 0, {0: [], 1: []}
    for (then, old), (now, new) in itertools.pairwise(trace):
        if new["clk"] > old["clk"]:
            assert len(shifted) < 32 or new["sdo"] == shifted[-32]
            shifted.append(new["sdi"])
        if new["lat"]:
            latch = shifted[-20:]
        if new["oe_n"] < old["oe_n"] and latch[0] & 1:
            starts[new["row"]].append(now)
        if not old["oe_n"] and cycle_ps <= then + 1 < 2 * cycle_ps:
            oe_ps += now - then
            stretch_ps = 20_250 * new["oe_n"]
            for lane in range(6):
                bits = np.array(latch) >> lane & 1
                light[lane // 3 * 2 + old["row"], :, lane % 3] += bits * (now - then + stretch_ps)

    assert np.abs(light / light[1, 0, 0] - CODES).max() < 0.5
    assert oe_ps / cycle_ps == pytest.approx(figures["light_duty"])
    assert 1e12 / np.diff(starts[0]).max() == pytest.approx(figures["refresh_hz"], rel=0.01)
    assert np.diff(starts[1]) == pytest.approx(cycle_ps)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.png", "-o", "out.png"], "missing.png: cannot be read"),
        (["small.toml", "-o", "out.png"], "small.toml: is not a picture"),
        (["in.png", "-o", "out.png", "--vcd", "small.toml/pins.vcd"], "cannot be written"),
        (["in.png", "-o", "out.png", "--glow", "out.png"], "already used"),
        (["in.png", "-o", "out.png", "--glow", "x" * 300], "xxx: cannot be written"),
        (["in.png", "-o", "in.png"], "already used"),
        (["in.png", "-o", "."], "is a folder"),
    ],
)
def test_bad_input_leaves_earlier_outputs_whole(simulate, arguments, message):
    Path("out.png").write_text("earlier")
    result = simulate(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert Path("out.png").read_text() == "earlier"
    assert {path.name for path in Path().iterdir()} == {"in.png", "out.png", "small.toml"}


def test_violation_exits_with_one(simulate, monkeypatch):

    def plan_for_half_the_clock(wall):
        slow = plan_wall(wall.changed({"driver.clock_mhz": 12.5}))
        return type(slow)(wall.changed({"panel.row_blank_ns": 1000}), slow.schedule)

    monkeypatch.setattr(job, "plan_wall", plan_for_half_the_clock)
    result = simulate("in.png", "-o", "out.png", "--json")
    assert result.status == 1
    violation = result.json["violations"][0]
    assert violation["rule"] == "row blank"
    assert violation["measured_ns"] < violation["required_ns"] == 1000


def test_says_what_failed_what_it_did_not_check_and_what_it_wrote(simulate, monkeypatch):
    with Path("small.toml").open("a") as file:
        file.write('[link]\nkind = "uart"\nbaud = 9600\n')

    def plan_too_slowly(wall):
        return replace(plan_wall(wall), wall=wall.changed({"picture.cycle_hz": 90_000}))

    monkeypatch.setattr(job, "plan_wall", plan_too_slowly)
    result = simulate("in.png", "-o", "out.png", "--glow", "glow.png")
    assert result.status == 1
    assert "link.kind, link.baud: only a board has that wire, so --board checks it" in result.out
    assert "Hz, and picture.cycle_hz is 90,000." in result.out
    assert result.out.endswith("FAILED. Wrote out.png, glow.png\n")


def test_the_wall_may_come_from_a_pipe(simulate, ledloom):
    out, into = os.pipe()
    with open(out, "rb") as _, open(into, "w") as pipe:  # noqa: PTH123
        pipe.write(Path("small.toml").read_text())
        pipe.close()
        command = ["in.png", "-o", "out.png", "--backend", "amaranth"]
        assert ledloom("simulate", f"/dev/fd/{out}", *command).status == 0


def test_board_gives_its_clock_and_its_memory(simulate, ledloom, compiled):
    options = ["--board", "icebreaker", "--backend", compiled, "--json"]
    found = ledloom("simulate", "small.toml", "in.png", "-o", "out.png", *options).json
    assert (found["passed"], found["failures"], found["unchecked"]) == (True, {}, {})
    assert found["memory"] == "SPRAM"
    assert 24 < found["clock_mhz"] < 25


def test_faults_are_listed_and_marked(ledloom, tmp_path):
    with (tmp_path / "small.toml").open("a") as file:
        file.write('[detection]\nmode = "full"\n')
    Image.new("RGB", (20, 4)).save("black.png")
    command = ["simulate", "small.toml", "black.png", "-o", "out.png", "--backend", "amaranth"]
    result = ledloom(*command, "--fault", "17,3,b,open", "--glow", "glow.png", "--json")
    assert result.status == 0
    place = {"x": 17, "y": 3, "colour": "b", "kind": "faulty", "lane": 5, "chip": 0, "pin": 2}
    assert result.json["faults"] == [{**place, "ys": [3]}]
    marked = np.argwhere((np.asarray(Image.open("glow.png")) == 255).all(axis=2))
    assert (marked.mean(axis=0) // 32).tolist() == [3, 17]


@pytest.mark.parametrize(
    "fault", ["1,1", "20,0,r,open", "0,0,mono,open", "0,0,r,bent", "a,0,r,open"]
)
def test_bad_fault(ledloom, fault):
    Image.new("RGB", (20, 4)).save("black.png")
    result = ledloom("simulate", "small.toml", "black.png", "-o", "out.png", "--fault", fault)
    assert result.status == 2
    assert "X from 0 to 19" in result.err


def test_animation_in_gives_animation_out(ledloom):
    colours = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
    first, *rest = (Image.new("RGB", (20, 4), colour) for colour in colours)
    first.save("in.gif", save_all=True, append_images=rest, duration=[40, 200, 80])
    command = ["simulate", "small.toml", "in.gif", "-o", "out.gif", "--backend", "amaranth"]
    assert ledloom(*command, "--photo", "photo.png", "--exposure", "1/1000").status == 0
    with Image.open("out.gif") as out, Image.open("photo.png") as photo:
        frames = [
            (f.convert("RGB").getpixel((3, 3)), f.info["duration"])
            for f in ImageSequence.Iterator(out)
        ]
        assert frames == list(zip(colours, [40, 200, 80], strict=True))
        assert photo.n_frames == 3
