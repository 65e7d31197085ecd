"""`ledloom new` writes the same wall for the same flags of rpi-rgb-led-matrix."""

import functools
import shlex
import zlib

import pytest

from ledloom import RecordKind, decode_scan, load_wall, plan_wall
from tests.release.d05fd3a.support import recorded, slow
from tests.release.support import assert_keeps, json_of

SMALL = "--led-rows=4 --led-cols=16"
SIZES = {6: (32, 32), 10: (40, 20), 16: (40, 20), 22: (32, 40)}
MAPPERS = ("U-mapper", "V-mapper", "V-mapper:Z", "Rotate:90", "Mirror:H", "U-mapper;Rotate:270")
ORDERS = [
    "--led-cols={} --led-rows={} --led-multiplexing={}".format(*SIZES.get(n, (32, 16)), n)
    for n in range(23)
]
LAYOUTS = [
    "",
    f"{SMALL} --led-chain 3 --led-parallel 2",
    f"{SMALL} --led-rgb-sequence=BRG",
    f"{SMALL} --led-swap-green-blue",
    *(f"{SMALL} --led-chain=4 --led-pixel-mapper='{each}'" for each in MAPPERS),
]
KEYS = {
    "--led-row-addr-type=0": {"panel.row_driver": "binary", "driver.chip": "generic"},
    "--led-row-addr-type=1 --led-inverse": {"panel.row_driver": "ab", "panel.data_active": "low"},
    "--led-row-addr-type=2 --led-no-inverse": {
        "panel.row_driver": "one_hot_low",
        "panel.data_active": "high",
    },
    "--led-row-addr-type=3 --led-pwm-bits=2": {"panel.row_driver": "ac", "picture.bits": 2},
    "--led-row-addr-type=4 --led-rows=16": {"panel.row_driver": "sm5266p"},
    "--led-row-addr-type=5 --led-brightness=50": {
        "panel.row_driver": "shift",
        "colour.brightness": 47,
    },
    "--led-panel-type=FM6126A": {"driver.chip": "FM6126A", "picture.gamma": "cie1931"},
    "sudo ./demo -D0 --led-slowdown-gpio=4 --led-gpio-mapping regular": {"panel.width": 16},
}


def new(flags, folder):
    json_of(
        "new", "--output", folder / "wall.toml", "--force", "--led-pwm-bits=1", *shlex.split(flags)
    )
    return load_wall(folder / "wall.toml")


def wiring_of(flags, folder):
    """The wall's size, and a checksum of the LED that is on each lane, row and output."""
    wall = new(flags, folder)
    lanes, scan = plan_wall(wall).lanes, wall.panel.scan
    outputs = 3 * wall.width * wall.height // (lanes * scan)
    ends = [{"kind": RecordKind.CHAIN_OK, "lane": lane, "length": 16} for lane in range(lanes)]
    ends.append({"kind": RecordKind.COMPLETE, "scan": 0, "lost": 0})
    leds = []
    for row in range(scan):
        findings = [
            {"kind": RecordKind.SHORT, "lane": lane, "row": row, "chip": n // 16, "pin": n % 16}
            for lane in range(lanes)
            for n in range(outputs)
        ]
        faults = decode_scan(wall, findings + ends).faults
        leds += [f"{f.lane}.{row}.{f.chip}.{f.pin} {f.x},{f.y},{f.colour}" for f in faults]
    assert len(leds) == 3 * wall.width * wall.height
    return f"{wall.width}x{wall.height} {zlib.crc32(' '.join(sorted(leds)).encode()):08x}"


def record(folder):
    return {"wirings": {flags: wiring_of(flags, folder) for flags in ORDERS + LAYOUTS}}


@pytest.mark.parametrize("flags", [*LAYOUTS, *slow(*ORDERS)])
def test_flags_give_the_same_wiring(flags, tmp_path):
    assert wiring_of(flags, tmp_path) == recorded("new")["wirings"][flags]


@pytest.mark.parametrize("flags", KEYS)
def test_flags_give_the_same_keys(flags, tmp_path):
    wall = new(f"{SMALL} {flags}", tmp_path)
    today = {key: functools.reduce(getattr, key.split("."), wall) for key in KEYS[flags]}
    assert_keeps(today, KEYS[flags])


def test_files_are_named_and_replaced_only_by_force(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = json_of("new", "--led-rows=16", "--led-multiplexing=7", "--led-pwm-bits=1")
    assert found["files"] == ["wall.toml", "wall-map.csv"] and isinstance(found["notes"], list)
    text = (tmp_path / "wall.toml").read_text()
    assert json_of("new", "-o", "wall.toml", status=2)["error"]
    assert (tmp_path / "wall.toml").read_text() == text
