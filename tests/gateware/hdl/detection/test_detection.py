"""Scans by the real gateware, against models with faults in them."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import Chain, Heat, WallError
from ledloom.hdl.commands import register_writer
from ledloom.hdl.detection import reporter
from ledloom.planner.scan_cost import scan_ticks
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.return_path import ReturnPath
from ledloom_sim.senders.ports import take_scan
from tests.markers import long_but
from tests.walls import (
    every_reading,
    expected_codes,
    next_scan,
    noise,
    reference_wall,
    rig_for,
    shown_codes,
    small_wall,
)

CHIPS = ["SCT2027", "STP16DPS05", "DM13H"]
FAULTS = {(0, 0, "r"): "open", (19, 2, "g"): "short", (4, 1, "g"): "open", (3, 1, "g"): "short"}


def scanning_wall(chip, **keys):
    """Four lanes of two chips. The far chip is partly used, and the last band lacks a row."""
    return small_wall(
        **{
            "driver__chip": chip,
            "panel__width": 20,
            "panel__height": 3,
            "panel__colours": "rg",
            "picture__refresh_hz": None,
            "picture__cycle_hz": 15_000,
            "detection__mode": "off" if chip == "SCT2026" else "full",
            "detection__chain_check": True,
            "detection__interval_s": 0,
        }
        | keys
    )


def broken_rig(wall, backend, faults=FAULTS, return_path=None, **options):
    model = WallModel(wall, **options)
    for led, kind in faults.items():
        model.set_fault(*led, kind)
    return rig_for(wall, backend=backend, model=model, return_path=return_path)


def scan(rig):
    rig.send(stimuli.scan_request())
    report = next_scan(rig)
    assert rig.model.violations == []
    return report


def found(report):
    return {(fault.x, fault.y, fault.colour): fault.kind for fault in report.faults}


def as_told_by(wall, faults):
    return dict.fromkeys(faults, "faulty") if wall.driver.chip == "STP16DPS05" else faults


def assert_finds(rig, faults):
    report = scan(rig)
    assert found(report) == as_told_by(rig.plan.wall, faults)
    assert {chain.state for chain in report.chains} == {"ok"}
    assert (report.heat, report.lost) == ([], 0)


def assert_shows(rig, levels):
    rig.next_cycle()
    sound = ~rig.model.broken
    shown = shown_codes(rig.plan.wall, rig.next_cycle())
    assert_array_equal(shown[sound], expected_codes(rig.plan.wall, levels)[sound])


def show(rig, levels):
    rig.send(stimuli.frame(levels))
    rig.next_cycle()
    rig.skip_to_next_picture()


SETTLED = {"error_bit": None, "command_order": None}
NOT_SMART = {"smart_short_channels": None}


@pytest.mark.parametrize(
    ("chip", "keys"),
    [
        ("SCT2027", {}),
        ("STP16DPS05", {}),
        pytest.param(
            "STP16DPS05",
            {"detection__error_bit": 1, "panel__wiring": "chain"},
            marks=pytest.mark.long,
        ),
        ("DM13H", {}),
        pytest.param(
            "DM13H",
            {"detection__method": "realtime", "driver__command_order": "gain_last"},
            marks=pytest.mark.long,
        ),
    ],
)
def test_full_scan_under_every_reading(chip, keys, compiled):
    wall = scanning_wall(chip, **keys)
    # Where the flags are has its own test.
    settled = SETTLED | {"flag_bits": None} | (NOT_SMART if "detection__method" in keys else {})
    for reading in every_reading(chip, **settled):
        rig = broken_rig(wall, compiled, **reading)
        show(rig, noise(wall))
        assert_finds(rig, FAULTS)
        assert_shows(rig, noise(wall))


def test_scan_in_amaranths_simulator_names_lane_chip_and_pin():
    report = scan(broken_rig(scanning_wall("SCT2027"), "amaranth"))
    places = [(fault.lane, fault.chip, fault.pin) for fault in report.faults]
    assert places == [(0, 1, 3), (1, 1, 0), (1, 0, 15), (3, 0, 0)]


@pytest.mark.parametrize("chip", ["SCT2027", "DM13H"])
def test_live_scan_under_every_reading(chip, compiled):
    wall = scanning_wall(chip, detection__mode="live")
    levels = np.full_like(noise(wall), 9 * 17)
    codes = expected_codes(wall, levels)
    for reading in every_reading(chip, **SETTLED, **NOT_SMART, flag_bits=None):
        rig = broken_rig(wall, compiled, **reading)
        show(rig, levels)
        rig.send(stimuli.scan_request())
        while not (report := take_scan(rig.plan, rig.events)):
            cycle = rig.next_cycle()
            error = cycle.light_ns / cycle.full_scale_ns * 15 - codes
            assert np.abs(error[~rig.model.broken]).max() < 1
        assert found(report) == FAULTS
        assert rig.model.violations == []


@pytest.mark.parametrize(("level", "kind"), [(0, "short"), (255, "open")])
def test_live_scan_sees_only_what_the_picture_exercises(level, kind, compiled):
    wall = scanning_wall("SCT2027", detection__mode="live")
    rig = broken_rig(wall, compiled)
    show(rig, np.full_like(noise(wall), level))
    assert_finds(rig, {led: each for led, each in FAULTS.items() if each == kind})


@pytest.mark.parametrize("io_ticks", [2, 6, 8])
def test_any_return_delay_is_found_by_itself(io_ticks, compiled):
    wall = scanning_wall("SCT2027")
    for first_ns in range(0, 25, 1 if io_ticks == 6 else 8):
        delays = [first_ns + 25 * lane + 1.0 * (lane == 3) for lane in range(4)]
        path = ReturnPath(delays_ns=delays, io_ticks=io_ticks, jitter_ns=1.5)
        assert_finds(broken_rig(wall, compiled, return_path=path), FAULTS)


@pytest.mark.parametrize("chip", ["SCT2026", *CHIPS])
def test_broken_chains_are_not_broken_leds(chip, compiled):
    rig = broken_rig(scanning_wall(chip), compiled)
    for lane, kind, at in [(1, "cut", 1), (2, "dead", 0), (3, "missing", 0)]:
        rig.model.chips.set_break(kind, lane=lane, chip=at)
    report = scan(rig)
    assert report.chains == [
        Chain(lane=0, state="ok", chips=2),
        Chain(lane=1, state="cut", chips=None),
        Chain(lane=2, state="stuck", chips=None),
        Chain(lane=3, state="short", chips=1),
    ]
    assert list(found(report)) == ([] if chip == "SCT2026" else [(0, 0, "r")])


def test_chain_that_is_too_long(compiled):
    wall = scanning_wall("SCT2026")
    longer = WallModel(wall.changed({"panel.width": 40}))
    report = scan(rig_for(wall, backend=compiled, model=longer))
    assert {(chain.state, chain.chips) for chain in report.chains} == {("long", 3)}


@pytest.mark.parametrize("chip", CHIPS)
def test_one_glitch_anywhere_changes_nothing(chip, compiled):
    wall = scanning_wall(chip)
    rig = broken_rig(wall, compiled)
    scan(rig)
    for start in range(0, rig.upcoming.tick, rig.upcoming.tick // 12):
        # Each lane gets its own glitch.
        glitches = {start + 67 * lane: 1 << lane for lane in range(4)}
        assert_finds(broken_rig(wall, compiled, return_path=ReturnPath(glitches=glitches)), FAULTS)


def test_repaired_led_clears(compiled):
    rig = broken_rig(scanning_wall("SCT2027"), compiled)
    assert_finds(rig, FAULTS)
    rig.model.set_fault(0, 0, "r", None)
    report = scan(rig)
    assert found(report).keys() == FAULTS.keys() - {(0, 0, "r")}
    assert report.number == 1


@pytest.mark.parametrize(
    ("chip", "kind"), [("SCT2027", "faulty"), ("STP16DPS05", "faulty"), ("DM13H", "ground")]
)
def test_grounded_output_is_one_fault(chip, kind, compiled):
    (fault,) = scan(broken_rig(scanning_wall(chip), compiled, {(7, 1, "r"): "ground"})).faults
    assert (fault.x, fault.ys, fault.colour, fault.kind) == (7, (0, 1), "r", kind)


def test_stalled_reader_loses_findings_openly_and_never_the_picture(monkeypatch):
    monkeypatch.setattr(reporter, "QUEUE_DEPTH", 3)
    wall = scanning_wall("SCT2027")
    rig = broken_rig(wall, "amaranth")
    rig.send(stimuli.stall_reports(True), stimuli.frame(noise(wall)), stimuli.scan_request())
    rig.run_until(lambda run: run.tick > scan_ticks(rig.plan), extra_ticks=scan_ticks(rig.plan))
    assert_shows(rig, noise(wall))
    assert rig.events == []
    rig.send(stimuli.stall_reports(False))
    report = next_scan(rig)
    assert (len(report.faults), report.lost) == (3, 1)


def moments_of_a_scan(rig, levels):
    """When each run of three ticks first comes on the control pins, counted from the request.

    Evenly spaced resets would miss a mode switch, which is a few ticks in thousands.
    """
    pins, asked = [], len(stimuli.frame(levels)) + 1

    def is_complete(run):
        pins.extend([(run.clk, run.lat, run.oe_n, run.sdo_en)] * len(run.sdi))
        return take_scan(rig.plan, rig.events) is not None

    rig.send(stimuli.frame(levels), stimuli.scan_request())
    is_complete(rig.upcoming)
    rig.run_until(is_complete, extra_ticks=2 * scan_ticks(rig.plan))
    firsts = {}
    for wait in range(len(pins) - asked - 2):
        firsts.setdefault(tuple(pins[asked + wait : asked + wait + 3]), wait)
    return list(firsts.values())


@pytest.mark.parametrize(
    ("chip", "mode"),
    long_but(
        [*((chip, "full") for chip in CHIPS), ("SCT2027", "live"), ("DM13H", "live")],
        ("SCT2027", "full"),
    ),
)
def test_reset_at_any_point_of_a_scan(chip, mode, compiled):
    wall = scanning_wall(chip, detection__mode=mode)
    levels = np.full_like(noise(wall), 9 * 17)
    waits = moments_of_a_scan(broken_rig(wall, compiled), levels)
    assert len(waits) > 30
    for wait in waits:
        rig = broken_rig(wall, compiled)
        rig.send(stimuli.frame(levels), stimuli.scan_request(), stimuli.idle(wait))
        rig.send(stimuli.reset(), stimuli.frame(levels))
        rig.run_until(lambda run, wait=wait: run.picture_start and run.tick > wait + 120)
        rig.events.clear()
        assert_finds(rig, FAULTS)
        assert_shows(rig, levels)


def test_scans_come_at_their_interval(compiled):
    slow = {"driver__clock_mhz": 0.2, "picture__cycle_hz": 60, "detection__interval_s": 1}
    wall = scanning_wall("SCT2027", **slow)
    rig = broken_rig(wall, compiled)
    rig.send(stimuli.frame(noise(wall)))
    assert found(next_scan(rig)) == FAULTS
    first = rig.upcoming.tick
    rig.run_until(lambda run: run.sdo_en and run.tick > first + 100, extra_ticks=250_000)
    assert (rig.upcoming.tick - first) / 200_000 == pytest.approx(1, abs=0.04)


def test_heat_is_reported(compiled):
    wall = scanning_wall("DM13H")
    for flag_bits in [(0, 1, 2), (9, 8, 7)]:
        rig = broken_rig(wall, compiled, {}, flag_bits=flag_bits)
        rig.model.chips.heat(0, 140, lane=1, chip=0)
        rig.model.chips.heat(0, 175, lane=2, chip=1)
        report = scan(rig)
        assert report.heat == [
            Heat(lane=1, chip=0, state="alarm"),
            Heat(lane=2, chip=1, state="shutdown"),
        ]
        assert report.faults == []


@pytest.mark.parametrize("order", ["gain_first", "gain_last"])
def test_gain_sleep_and_recovery_from_a_brown_out(order, monkeypatch):
    monkeypatch.setattr(register_writer, "REWRITE_S", 200e-6)
    wall = small_wall(driver__chip="DM13H", driver__gain=99, panel__width=20, picture__bits=2)
    wall = wall.changed({"driver.command_order": order})
    rig, white = rig_for(wall), np.full_like(noise(wall), 255)
    chips = rig.model.chips

    def settled_light():
        for _ in range(4):
            cycle = rig.next_cycle()
        return cycle.light_ns / cycle.full_scale_ns

    rig.send(stimuli.frame(white), stimuli.gain(lane=4, chip=1, gain=24))
    expected = np.ones(white.shape)
    expected[2:, :4, 1] = 25 / 100
    assert settled_light() == pytest.approx(expected)

    chips.brown_out(rig.upcoming.tick * rig.tick_ns)
    assert (chips.gains == 64).all()
    rig.run_until(lambda run: run.tick > 6500, extra_ticks=6500)
    assert settled_light() == pytest.approx(expected)

    rig.send(stimuli.sleep(True))
    assert not settled_light().any()
    rig.send(stimuli.sleep(False))
    assert settled_light() == pytest.approx(expected)
    assert rig.model.violations == []


def test_sct2026_is_refused_with_advice():
    with pytest.raises(WallError, match="SCT2027 can, and is pin compatible"):
        small_wall(driver__chip="SCT2026", detection__mode="live")


def random_faults(wall, seed):
    """The first and last LED, both sides of a chip boundary, several in one chip, and others."""
    random = np.random.default_rng(seed)
    leds = [(0, 0, wall.colours[0]), (wall.width - 1, wall.height - 1, wall.colours[-1])]
    leds += [(x, 3, wall.colours[0]) for x in (15, 16, 17, 20, 31)]
    leds += [
        (int(random.integers(wall.width)), int(random.integers(wall.height)), colour)
        for colour in wall.colours * 4
    ]
    return {led: str(random.choice(["open", "short"])) for led in leds}


# As docs/detection.md states: 3 x 360 ns; 9 x 2.15 us; 6 x 5 us at 50 uA of 10.2 mA.
BLACK_NS = {"sign": 1080, "scoreboard": 19_400, "roadside": 148}


@pytest.mark.long
@pytest.mark.parametrize("name", ["sign", "scoreboard", "roadside", "tile"])
def test_reference_wall_under_every_reading(name, compiled):
    wall = reference_wall(name, detection__mode="full", detection__interval_s=0)
    # The small wall has had every answer to these too.
    settled = SETTLED | NOT_SMART | {"flag_bits": None, "detects_without_clock": None}
    for seed, reading in enumerate(every_reading(wall.driver.chip, **settled)):
        faults = random_faults(wall, seed)
        path = ReturnPath(delays_ns=[(37 * (seed + n)) % 101 for n in range(3)], io_ticks=8)
        assert_finds(broken_rig(wall, compiled, faults, path, **reading), faults)


@pytest.mark.parametrize(
    ("name", "level"),
    long_but([*itertools.product(BLACK_NS, [0, 255]), ("tile", 255)], ("sign", 0), ("sign", 255)),
)
def test_reference_wall_is_scanned_in_a_second_and_unseen(name, level, compiled):
    wall = reference_wall(name, detection__mode="full", detection__interval_s=0)
    faults = random_faults(wall, level)
    rig = broken_rig(wall, compiled, faults, ReturnPath(io_ticks=8))
    show(rig, np.full_like(noise(wall), level))
    plain = rig.next_cycle()
    plain_ns = plain.end_ns - plain.start_ns

    rig.send(stimuli.scan_request())
    change_ns = 0
    while not (report := take_scan(rig.plan, rig.events)):
        cycle = rig.next_cycle()
        change_ns += cycle.light_ns - plain.light_ns * (cycle.end_ns - cycle.start_ns) / plain_ns
    assert found(report) == as_told_by(wall, faults)
    assert rig.model.violations == []
    assert cycle.end_ns - plain.end_ns < min(1e9, scan_ticks(rig.plan) * rig.tick_ns)
    if level == 0:
        assert change_ns[~rig.model.broken].max() == pytest.approx(BLACK_NS[name], rel=0.05)
    assert np.abs(change_ns).max() / (plain.full_scale_ns * 60e9 / plain_ns) < 0.001
