"""Chips with no detection, driven by the real gateware."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import PlanError, WallError, plan_wall
from ledloom.chips import CHIPS
from ledloom.chips.generic import PLAIN_CHIPS
from ledloom.chips.steps import Clock, Data
from ledloom.planner.sequences import sequences_for
from ledloom.planner.slot_timing import SlotTiming
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.pin_trace import play
from tests.walls import expected_codes, next_scan, noise, rig_for, shown_codes, small_wall

EASY = {
    "driver__clock_mhz": 10,
    "panel__width": 20,
    "panel__colours": "mono",
    "picture__bits": 3,
    "picture__refresh_hz": None,
    "picture__cycle_hz": 20_000,
}


def wall_of(chip, **keys):
    return small_wall(driver__chip=chip, **EASY | keys)


def custom(registers=None, **figures):
    figures = {"max_clock_mhz": 25, "oe_pulse_ns": 100} | figures
    keys = {f"custom_chip__{name}": figure for name, figure in figures.items()}
    return wall_of("custom", driver__registers=registers, **keys)


def shown(wall, model=None):
    rig = rig_for(wall, model=model)
    rig.send(stimuli.frame(noise(wall)))
    rig.next_cycle()
    codes = shown_codes(wall, rig.next_cycle())
    assert rig.model.violations == []
    return codes


def start_up(wall):
    """Each LAT pulse of the register write: its clocks, and the bits since the pulse before."""
    steps = sequences_for(wall).chip.register_write()
    ticks = [step for step in steps for _ in range(step.ticks)]
    writes = []
    for is_clocked, run in itertools.groupby(ticks, lambda step: step.clk is Clock.PULSE):
        if is_clocked:
            run = list(run)
            count = sum(step.lat for step in run)
            assert all(step.lat for step in run[-count:])
            writes.append((count, "".join(str(int(step.data is Data.ONE)) for step in run)))
    return writes


# As the libraries that drive these chips send them.
@pytest.mark.parametrize(
    ("chip", "registers", "words"),
    [
        ("FM6126A", None, {11: "0111111111111111", 12: "0000000001000000"}),
        ("FM6126A", [0x37E0, "0x0040"], {11: "0011011111100000", 12: "0000000001000000"}),
        ("FM6127", None, {11: "1111111111001110", 12: "1110000001100010", 10: "0101111100000000"}),
        ("DP3246", None, {11: "0000000011111111", 12: "1111111100000000"}),
    ],
)
def test_start_up_words_go_to_both_chips(chip, registers, words):
    wall = wall_of(chip, driver__registers=registers)
    assert start_up(wall) == [(count, 2 * bits) for count, bits in words.items()]


@pytest.mark.parametrize("chip", CHIPS)
def test_a_register_write_is_played_if_there_is_one(chip):
    wall = wall_of(chip)
    assert wall.writes_registers == bool(sequences_for(wall).chip.register_write())


WALLS = {
    "FM6127": lambda: wall_of("FM6127"),
    "74HC595": lambda: wall_of("74HC595"),
    "one TPIC6B595": lambda: wall_of("TPIC6B595", panel__width=7, colour__brightness=255),
    "counted": lambda: custom(
        [0xA5, 3], outputs=8, latch="counted", latch_clocks=2, register_clocks=[8, 5]
    ),
    "words and a plain latch": lambda: custom([0x1234], register_clocks=[4]),
}


@pytest.mark.parametrize("name", WALLS)
def test_picture(name):
    wall = WALLS[name]()
    assert_array_equal(shown(wall), expected_codes(wall, noise(wall)))


def test_chip_that_wants_other_words_stays_dark():
    wall = wall_of("FM6126A", driver__registers=[0x37E0, 0x0040])
    assert shown(wall).any()
    assert not shown(wall, WallModel(wall_of("FM6126A"))).any()


def test_chain_check_counts_chips_of_eight_outputs():
    rig = rig_for(wall_of("74HC595", detection__chain_check=True, detection__interval_s=0))
    rig.model.chips.set_break("missing", lane=1, chip=0)
    rig.send(stimuli.scan_request())
    chains = next_scan(rig).chains
    assert [(chain.state, chain.chips) for chain in chains] == [("ok", 3), ("short", 2)]


def test_generic_timing_suits_every_plain_chip():
    wall = wall_of("generic", panel__width=32, picture__cycle_hz=10_000)
    rig, runs = rig_for(wall), []
    rig.send(stimuli.frame(noise(wall)))
    runs.append(rig.upcoming)
    rig.run_until(lambda run: runs.append(run) or sum(each.cycle_start for each in runs) == 2)
    start = next(run for run in runs if run.cycle_start)
    assert len(PLAIN_CHIPS) > 15
    for chip in PLAIN_CHIPS:
        model = WallModel(wall.changed({"driver.chip": chip.name}))
        for run in runs[:-1]:
            if run is start:
                model.expose(run.tick * rig.tick_ns)
            play(run, rig.tick_ns, model)
        light_ns = model.expose(runs[-1].tick * rig.tick_ns).light_ns
        assert model.violations == [], chip.name
        codes = np.rint(7 * light_ns / light_ns.max())
        assert_array_equal(codes, expected_codes(wall, noise(wall)), chip.name)


# From the datasheets: the longest OE to off delay, the longest stagger, and the longest fall.
@pytest.mark.parametrize(
    ("chip", "vdd", "dark_ns"),
    [
        ("SCT2026", 5, 100 + 80),
        ("SCT2027", 5, 60 + 15 * 1.2 + 50),
        ("STP16DPS05", 3.3, 77 + 53.5),
        ("DM13H", 5, 36 + 3 * 5.5 + 18),
        ("DM13H", 3.3, 46 + 3 * 6.5 + 21),
    ],
)
def test_row_changes_after_the_last_light(chip, vdd, dark_ns):
    timing = SlotTiming.of(
        wall_of(chip, driver__vdd=vdd, driver__clock_mhz=20, panel__row_blank_ns=0)
    )
    assert (timing.row_dark_ticks - timing.row_lead_ticks) * 50 >= dark_ns


def test_counted_latch_must_be_long_enough():
    with pytest.raises(PlanError, match="limited to 5 MHz by 400 ns of LAT pulse"):
        plan_wall(custom(latch="counted", latch_clocks=2, lat_pulse_ns=400))


@pytest.mark.parametrize(
    ("make", "key", "cure"),
    [
        (lambda: wall_of("FM6124", driver__registers=[1]), "driver.registers", "remove the key"),
        (lambda: wall_of("FM6127", driver__registers=[1]), "driver.registers", "0xFFCE, 0xE062"),
        (lambda: wall_of("FM6126A", driver__registers=7), "driver.registers", "a list"),
        (lambda: wall_of("DP3246", driver__registers=[1, 1 << 16]), "driver.registers", "65535"),
        (lambda: wall_of("DP3246", driver__registers=[1, [2]]), "driver.registers", "whole"),
        (lambda: custom(register_clocks=[4]), "driver.registers", "one word for each of the 1"),
        (lambda: custom([256], outputs=8, register_clocks=[4]), "driver.registers", "0 to 255"),
        (lambda: custom(outputs=12), "custom_chip.outputs", "8 or 16"),
        (lambda: custom(latch="counted"), "custom_chip.latch_clocks", "go together"),
        (lambda: custom(latch_clocks=3), "custom_chip.latch_clocks", "go together"),
        (lambda: custom(latch="counted", latch_clocks=16), "custom_chip.latch_clocks", "1 to 15"),
        (lambda: custom(register_clocks=11), "custom_chip.register_clocks", "a list"),
        (lambda: custom([0, 0], register_clocks=[4, 4]), "custom_chip.register_clocks", "differ"),
        (
            lambda: custom([0], outputs=8, register_clocks=[9]),
            "custom_chip.register_clocks",
            "to 8",
        ),
    ],
)
def test_mistakes_name_the_key_and_the_cure(make, key, cure):
    with pytest.raises(WallError) as error:
        make()
    assert error.value.key == key and cure in error.value.problem
