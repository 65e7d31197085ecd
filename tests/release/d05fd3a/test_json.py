"""The JSON fields and exit statuses that the release added, and its cache."""

import shutil

import pytest
from PIL import Image

from tests.release import support as earlier
from tests.release import test_json as before
from tests.release.board import Board, on_udp
from tests.release.d05fd3a.support import FILES, recorded, write_wall
from tests.release.support import assert_keeps, json_of

# What these hold depends on the wall and on wording, or is held by other tests.
OPEN = ("unchecked.", "failures.", "notes.", "wiring.")
OUTDOOR = "panel.width=32 panel.height=16 panel.scan=4 panel.wiring=zigzag"


def types(found):
    return {
        path: kind
        for path, kind in before.types(found).items()
        if not any(part in path for part in OPEN)
    }


def assert_keeps_types(found, promised):
    today = types(found)
    assert promised.keys() <= today.keys()
    assert_keeps(today, {path: kind for path, kind in promised.items() if kind != "null"})


def plan(folder):
    found = before.plan(folder)
    assert found["cable_enters"] == [{"port": 0, "x": 0, "y": 0}, {"port": 1, "x": 0, "y": 2}]
    return found


def plan_canvas(folder):
    """Four cards, and a wall of another kind."""
    shutil.copy(FILES / "offset.toml", folder)
    write_wall(folder / "other.toml", "")
    other = '[[tiles]]\nwall = "other.toml"\ny = 4'
    (folder / "canvas.toml").write_text((FILES / "cards.toml").read_text() + other)
    found = json_of("plan", folder / "canvas.toml")
    assert_keeps(found, {"width": 16, "height": 6, "controllers": 5, "staggered": False})
    return found


def simulate(folder):
    wall = write_wall(folder / "wall.toml", "panel.colours=mono picture.cycle_hz=100000")
    Image.new("RGB", (16, 2), "white").save(folder / "in.png")
    flags = ("-o", folder / "out.png", "--board", "icebreaker", "--backend", "amaranth")
    found = json_of("simulate", wall, folder / "in.png", *flags)
    assert_keeps(found, {"passed": True, "failures": {}, "memory": "SPRAM"})
    return found


def replay(folder):
    return before.replay(folder)


def status(folder):
    return before.status(folder)


def send(folder):
    return before.send(folder)


def identify(folder):
    """The panel has blocks of 4, and its top line comes first."""
    wall, seen = write_wall(folder / "wall.toml", OUTDOOR), ["--seen", "0=0,0"]
    assert json_of("pattern", wall, "identify", *seen)["wiring"] is None
    for position in (1, 4, 8, 13, 37, 63):
        block, (line, x) = position // 8, divmod(position % 8, 4)
        seen += ["--seen", f"{position}={4 * block + x},{4 * line}"]
    found = json_of("pattern", wall, "identify", *seen)
    assert found["fits"] == 1
    assert_keeps(found["wiring"]["panel"], {"wiring": "zigzag", "block": 4, "first_line": "top"})
    return found


def identify_nothing(folder):
    wall = write_wall(folder / "wall.toml", OUTDOOR)
    found = json_of("pattern", wall, "identify", "--seen=0=3,4", "--seen=1=3,4", status=1)
    assert found["fits"] == 0
    return found


def bridge(folder):
    with on_udp(Board("plain")) as port:
        flags = ("--port", port, "--timeout", 60, "--udp-port", 0, "--channels", 48)
        found = before.first_line("bridge", earlier.FILES / "plain.toml", "--protocol=sacn", *flags)
    assert found["universes"] == [1, 2]
    return found


CALLS = (plan, plan_canvas, simulate, replay, status, send)
CALLS += (identify, identify_nothing, bridge)


def record(folder):
    """A field that is null here may have any type."""
    found = {}
    for call in CALLS:
        held = earlier.recorded("json").get(call.__name__, {})
        found[call.__name__] = {k: v for k, v in types(call(folder)).items() if k not in held}
    return found


@pytest.mark.parametrize("call", CALLS)
def test_json_keeps_its_fields(call, tmp_path):
    assert_keeps_types(call(tmp_path), recorded("json")[call.__name__])


FLASH = ["1l", "0l", "0o", "0o", "1o"]


@pytest.mark.parametrize(
    ("rule", "cycle"),
    [
        (None, ["1c", "0c"] * 16 + FLASH),
        ("clocks a latch", ["1c", "0c"] * 17 + FLASH),
        ("X or Z", ["xs", "1c", "0c", "1s"] + ["1c", "0c"] * 15 + FLASH),
        ("no light", ["0s"] + ["1c", "0c"] * 16 + FLASH),
    ],
)
def test_replay_names_the_rule_that_is_broken(rule, cycle, tmp_path):
    wall = write_wall(tmp_path / "wall.toml", "panel.height=1 panel.colours=mono")
    lines = ["$timescale 1ns $end", "$scope module top $end"]
    lines += [f"$var wire 1 {name[0]} {name} $end" for name in ("clk", "lat", "oe_n", "sdi")]
    lines += ["$upscope $end", "$enddefinitions $end", "#0", "0c", "0l", "1o", "1s"]
    lines += [f"#{1000 * n}\n{change}" for n, change in enumerate(cycle * 5, 1)]
    (tmp_path / "in.vcd").write_text("\n".join(lines) + "\n")
    flags = ("-o", tmp_path / "out.png", "--sample-rate", "1000MHz")
    found = json_of("replay", wall, tmp_path / "in.vcd", *flags, status=int(bool(rule)))
    assert rule is None or rule in found["violation_counts"]


def test_the_cache_is_where_the_variable_says(cache, compiled):
    flags = ("--link-port", 0, "--http-port", 0, "--backend", compiled)
    found = before.first_line("serve", FILES / "hub12.toml", *flags)
    assert found["page"].startswith("http://127.0.0.1:")
    assert any(cache.iterdir())
