"""The release's files open whole, and its keys, values and chips mean what they meant."""

import dataclasses
import functools
import itertools
import tomllib
from pathlib import Path

import numpy as np
import pytest

from ledloom import RecordKind, WallError, decode_scan, plan_wall
from ledloom_sim import WallModel, chip_model, simulate
from tests.release import support as earlier
from tests.release.d05fd3a.support import FILES, WALLS, plan_of, recorded, slow, wall_of
from tests.release.support import assert_keeps
from tests.release.test_files import STEP_NS, assert_holds, places, shifted

TYPED = {
    "driver": {"chip": "74HC595", "vdd": 5, "clock_mhz": 4, "clock_phase": "centre"},
    "panel": {"width": 8, "height": 4, "scan": 2, "colours": "mono", "wiring": "hub75"}
    | {"row_blank_ns": 500, "row_driver": "one_hot", "oe_active": "high"},
    "layout": {"panels": [{"x": 0, "y": 0, "rotate": 180, "mirror": True}]},
    "picture": {"bits": 2, "cycle_hz": 4000, "gamma": 1, "stagger": False},
    "colour": {"brightness": 128},
    "electrical": {"current_ma": 5, "led_supply_v": 4.2, "forward_v": 2, "ambient_c": 40},
    "link": {"baud": 115_200, "silence_s": 0.5},
}
SPELLINGS = [
    ("panel.scan", "2S", 2),
    ("panel.scan", "1:2", 2),
    ("panel.scan", "static", 1),
    ("panel.colours", "grey", "mono"),
    ("panel.colours", "monochrome", "mono"),
    ("panel.row_driver", "one hot low", "one_hot_low"),
    ("panel.row_blank_ns", "1 µs", 1000),
    ("driver.clock_mhz", "12.5 MHz", 12.5),
    ("picture.stagger", "true", True),
    ("picture.stagger", "yes", True),
    ("picture.stagger", "off", False),
    ("electrical.rext_ohm", "1.2k", 1200),
    ("electrical.rext_ohm", "910 Ω", 910),
    ("link.baud", "1,000,000", 1_000_000),
    ("link.baud", "1 Mbaud", 1_000_000),
    ("video.clock_edge", "Rising", "rising"),
]

# For each chip: its outputs, the clocks that latch a picture, and the clocks that store each word.
PLAIN, EIGHT = (16, 0, {}), (8, 0, {})
CHIPS = {
    **dict.fromkeys(("MBI5124", "SM16208", "DP5125", "DP5135", "generic"), PLAIN),
    **dict.fromkeys(("74HC595", "TPIC6B595"), EIGHT),
    **dict.fromkeys(("FM6126A", "ICN2038S"), (16, 3, {11: 0x7FFF, 12: 0x0040})),
    "FM6127": (16, 3, {11: 0xFFCE, 12: 0xE062, 10: 0x5F00}),
    "DP3246": (16, 3, {11: 0x00FF, 12: 0xFF00}),
}
PRINTED = {"SM16208S": "SM16208", "FM6124D": "FM6124", "ICND2037": "ICN2037"}
PRINTED |= {"ICND2038S": "ICN2038S", "mbi5124gp-b": "MBI5124", "TPIC6B595N": "TPIC6B595"}
PRINTED |= dict.fromkeys(("SN74HC595N", "74HCT595", "SN74HCT595", "MC74HC595", "HC595"), "74HC595")

# The same for the chips of each wall, and then the levels on OE and on SDI that light an LED.
CONNECTORS = {
    "both_reversed": (*CHIPS["FM6127"], 0, 1),
    "counted": (8, 2, {6: 0xA5, 4: 0x03}, 0, 1),
    "half_block": (16, 3, {11: 0x37E0, 12: 0x0040}, 0, 1),
    "hub12": (*EIGHT, 1, 0),
    "offset": (*PLAIN, 0, 1),
    "typed": (*EIGHT, 1, 1),
}
OUTPUTS_MAX = 48  # No lane of these walls is longer.


def tables_of(wall):
    return TYPED if wall == "typed" else tomllib.loads((FILES / f"{wall}.toml").read_text("utf-8"))


@pytest.mark.parametrize("wall", WALLS)
def test_wall_opens_whole_and_is_planned(wall):
    for table, keys in tables_of(wall).items():
        held = getattr(wall_of(wall), table)
        assert_holds(held, {key: value for key, value in keys.items() if key != "map"})
        assert "map" not in keys or Path(held.map) == FILES / keys["map"]
    assert plan_of(wall).cycle_hz >= wall_of(wall).picture.cycle_hz


def test_the_walls_use_every_new_key():
    def keys_of(signatures, table):
        keys = signatures.get(f"ledloom.{table.title().replace('_', '')}", "").strip("(*, )")
        return {key.partition("=")[0] for key in keys.split(", ") if key}

    before, now = earlier.recorded("names")["signatures"], recorded("names")["signatures"]
    for table in keys_of(before, "wall"):
        used = {key for wall in WALLS for key in tables_of(wall).get(table, ())}
        assert keys_of(now, table) - keys_of(before, table) <= used


@pytest.mark.parametrize(("key", "typed", "meant"), SPELLINGS)
def test_value_is_read_as_it_was(key, typed, meant):
    wall = earlier.wall_of("plain").changed({key: typed})
    assert functools.reduce(getattr, key.split("."), wall) == meant


def test_a_unit_of_another_kind_is_an_error():
    with pytest.raises(WallError) as bad:
        earlier.wall_of("plain").changed({"driver.clock_mhz": "5 V"})
    assert bad.value.key == "driver.clock_mhz"


@pytest.mark.parametrize("printed", PRINTED)
def test_chip_is_known_as_it_is_printed(printed):
    assert wall_of("offset").changed({"driver.chip": printed}).driver.chip == PRINTED[printed]


class Bus:
    """Drives a model slowly, as the manual says that its chips are driven."""

    def __init__(self, model, outputs, latch_clocks, words, oe_active=0, data_active=1, *, lanes=1):
        self._model, self._latch_clocks, self._oe = model, latch_clocks, oe_active
        self._inverse = (not data_active) * ((1 << lanes) - 1)
        self.times = itertools.count(0, STEP_NS)
        self.drive(clk=0, lat=0, oe_n=1 - oe_active)
        for clocks, word in words.items():
            bits = [word >> n % outputs & 1 for n in reversed(range(OUTPUTS_MAX))]
            self.load([bit * ((1 << lanes) - 1) for bit in bits], clocks)

    def drive(self, **pins):
        self._model.drive(next(self.times), **pins)

    def load(self, bits, clocks=None):
        clocks = self._latch_clocks if clocks is None else clocks
        for left, sdi in zip(range(len(bits), 0, -1), bits, strict=True):
            self.drive(sdi=sdi ^ self._inverse, lat=int(left <= clocks))
            self.drive(clk=1)
            self.drive(clk=0)
        self.drive(lat=1)
        self.drive(lat=0)

    def light(self, is_lit):
        self.drive(oe_n=self._oe if is_lit else 1 - self._oe)


def outputs_lit(chip, outputs, latch_clocks, words):
    """The chip and pin that the eleventh bit from the end reaches."""
    model = chip_model(chip, vdd=5, chips=2)
    bus = Bus(model, outputs, latch_clocks, words)
    bus.load([n == 10 for n in reversed(range(32))])
    bus.light(True)
    assert not model.violations
    return np.argwhere(model.outputs(next(bus.times))[0]).tolist()


@pytest.mark.parametrize("chip", CHIPS)
def test_chip_keeps_its_outputs_latch_and_words(chip):
    outputs, latch_clocks, words = CHIPS[chip]
    assert outputs_lit(chip, outputs, latch_clocks, words) == [list(divmod(10, outputs))]
    for clocks, word in words.items():
        assert not outputs_lit(chip, outputs, latch_clocks, words | {clocks: word ^ 1})
    plan_wall(wall_of(f"offset driver.chip={chip} driver.clock_mhz=4"))


def lit(name):
    """Where each LED is, by lighting a model through its connector. A flash gives a bit of each."""
    wall, lanes = wall_of(f"{name} panel.row_driver=binary"), plan_of(name).lanes
    model = WallModel(dataclasses.replace(wall, electrical=wall_of("offset").electrical))
    bus = Bus(model, *CONNECTORS[name], lanes=lanes)
    numbers = np.zeros((wall.height, wall.width, len(wall.colours)), int)
    rows = numbers.copy()
    for bit in range((lanes * OUTPUTS_MAX).bit_length()):
        bus.load(
            [
                sum((1 + n * OUTPUTS_MAX + output >> bit & 1) << n for n in range(lanes))
                for output in reversed(range(OUTPUTS_MAX))
            ]
        )
        for row in range(wall.panel.scan):
            bus.drive(row=row)
            bus.light(True)
            bus.light(False)
            is_lit = model.expose(next(bus.times)).light_ns > 0
            numbers[is_lit], rows[is_lit] = numbers[is_lit] | 1 << bit, row
    spots = {}
    for y, x, colour in np.argwhere(numbers):
        lane, output = divmod(numbers[y, x, colour] - 1, OUTPUTS_MAX)
        spots[x, y, wall.colours[colour]] = f"{lane}.{rows[y, x, colour]}.{output}"
    return spots


def decoded(wall, lane, row, output, *, outputs=16):
    chip, pin = divmod(output, outputs)
    records = [
        {"kind": RecordKind.SHORT, "lane": lane, "row": row, "chip": chip, "pin": pin},
        {"kind": RecordKind.CHAIN_OK, "lane": lane, "length": 16},
        {"kind": RecordKind.COMPLETE, "scan": 0, "lost": 0},
    ]
    (fault,) = decode_scan(wall, records).faults
    return fault.x, fault.y, fault.colour


def record(folder):
    return {"places": {wall: places(wall_of(wall), lit(wall)) for wall in WALLS}}


@pytest.mark.parametrize("name", WALLS)
def test_every_led_is_where_it_was(name):
    wall, spots = wall_of(name), lit(name)
    assert_keeps(places(wall, spots), recorded("files")["places"][name])
    for led, spot in spots.items():
        assert decoded(wall, *map(int, spot.split(".")), outputs=CONNECTORS[name][0]) == led


@pytest.mark.parametrize(
    ("driver", "row_pins"),
    [
        # Both pins rest high, and the outputs are a clock late.
        ("ab", [3, *shifted([n != 5 for n in range(17)], clock=1, enable=0, data=2)]),
        ("ac", shifted([n == 5 for n in range(16)], clock=1, enable=0, data=4)),
    ],
)
def test_row_driver_selects_row_ten(driver, row_pins):
    wall = earlier.wall_of(f"plain panel.height=16 panel.scan=16 panel.row_driver={driver}")
    bus = Bus(model := WallModel(wall), *PLAIN)
    bus.load([1] * 16)
    for pins in row_pins:
        bus.drive(row=pins)
    bus.light(True)
    bus.light(False)
    assert set(model.expose(next(bus.times)).light_ns.nonzero()[0]) == {10}


@pytest.mark.parametrize(("pulse_ns", "is_too_short"), [(STEP_NS, False), (STEP_NS + 100, True)])
def test_row_pulse_is_each_half_of_the_clock(pulse_ns, is_too_short):
    bus = Bus(model := WallModel(wall_of(f"both_reversed panel.row_pulse_ns={pulse_ns}")), *PLAIN)
    for pins in (1, 0, 1, 0):
        bus.drive(row=pins)
    assert bool(model.violations) == is_too_short


@pytest.mark.parametrize("name", ["half_block", *slow("both_reversed", "counted", "hub12")])
def test_gateware_lights_the_wall(name):
    """The tests above hold the models to the release, and this holds the gateware to the models."""
    wall = wall_of(name)
    shape = wall.height, wall.width, len(wall.colours)
    levels = np.random.default_rng(1).integers(256, size=shape, dtype=np.uint8)
    result = simulate(plan_of(name), levels, backend="amaranth")
    assert result.passed and result.failures == {} and result.light.any()
    assert min(result.figures.grain, result.figures.bands) >= 0 < result.figures.darkest_hz
