"""Whole controllers that keep their pictures in SDRAM, judged by the light that comes out."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import SDRAM, WriteOp
from ledloom.hdl.store.sdram.self_test import MemoryState
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.backends.sdram_board import SDRAMBoard
from ledloom_sim.models.sdram import SDRAMModel
from tests.markers import long_but
from tests.sdram_walls import (
    DELAY_NS,
    NARROW,
    TWO_BANKS,
    WIDE,
    busiest,
    hasty,
    health,
    late_slots,
    long_wall,
    sdram_bench,
    sdram_rig,
)
from tests.walls import expected_codes, next_scan, noise, shown_codes

TURNED = [
    {"x": 0, "y": 0, "rotate": 90},
    {"x": 4, "y": 0, "rotate": 270, "mirror": True, "colours": "bgr"},
    {"x": 8, "y": 3, "port": 1, "rotate": 180},
]
LIMITED = {"electrical__current_ma": 20, "colour__current_limit_a": 9, "driver__chip": "SCT2026"}

HUNG = [
    {"x": 0, "y": 0, "rotate": 90},
    {"x": 12, "y": 1, "rotate": 270, "mirror": True},
    {"x": 25, "y": 3, "port": 1, "rotate": 180},
]
HANGING = {"panel__width": 48, "panel__height": 12, "panel__scan": 3, "layout__panels": HUNG}

# Between them: both widths, several segments and shelves, a last segment that is partly used,
# one to three lanes in a group, and words that are written in one go, in several, or bit by bit.
_CASES = {
    "plain": (long_wall(), SDRAM(WIDE, clock_mhz=75, delay_ns=DELAY_NS)),
    "turned, with ports of two lengths": (
        long_wall(panel__width=48, layout__panels=TURNED, picture__bits=3, **LIMITED),
        hasty(NARROW, 85.7, delay_ns=DELAY_NS),
    ),
    "turned, on a tour": (
        long_wall(panel__width=48, layout__panels=TURNED, picture__bits=3, **LIMITED),
        hasty(NARROW, 85.7, delay_ns=DELAY_NS),
    ),
    "78 lanes of zigzag": (
        long_wall(
            panel__wiring="zigzag",
            panel__width=40,
            panel__height=8,
            layout__rows=13,
            layout__ports=13,
            driver__clock_mhz=16,
            picture__bits=2,
        ),
        hasty(TWO_BANKS, 100, delay_ns=DELAY_NS),
    ),
    "one long chain": (
        long_wall(panel__wiring="serpentine", panel__width=100, picture__bits=9),
        hasty(NARROW, 50),
    ),
    "zigzag on a tour": (
        long_wall(panel__wiring="zigzag", picture__bits=3, **HANGING),
        hasty(WIDE, 85.7, delay_ns=DELAY_NS),
    ),
    "chains on a tour": (long_wall(panel__wiring="chain", **HANGING), hasty(NARROW, 60)),
}
CASES = {name: (*busiest(*case), "tour" in name) for name, case in _CASES.items()}
PLAIN = CASES["plain"]
each_case = pytest.mark.parametrize("case", long_but(CASES, "plain", "turned, on a tour"))


def assert_shows_next(rig, *pictures):
    wall = rig.plan.wall
    for picture in pictures:
        rig.skip_to_next_picture()
        cycle = rig.next_cycle()
        expected = expected_codes(wall, picture) * rig.model.wiring.present
        assert_array_equal(shown_codes(wall, cycle), expected)
        assert round((cycle.end_ns - cycle.start_ns) / rig.tick_ns) == rig.plan.schedule.cycle_ticks
    assert (rig.model.violations, late_slots(rig)) == ([], 0)


def edited(picture, count, *, brightest, seed=0):
    """Writes to random pixels, some of them twice, and the picture that they make."""
    random, picture = np.random.default_rng(seed), picture.copy()
    y, x = (random.integers(side, size=count) for side in picture.shape[:2])
    y[-1], x[-1] = y[0], x[0]
    levels = random.integers(brightest + 1, size=(count, picture.shape[2]))
    for pixel in zip(y, x, levels, strict=True):
        picture[pixel[:2]] = pixel[2]
    return np.concatenate((stimuli.writes(WriteOp.LEVELS, x, y, levels), stimuli.commit())), picture


@each_case
def test_frames_and_edits_all_show_in_turn(case, compiled):
    rig = sdram_rig(*CASES[case], compiled)
    wall = rig.plan.wall
    brightest = 127 if wall.colour.current_limit_a else 255
    frames = [noise(wall, seed) & brightest for seed in range(4)]
    first_edits, on_black = edited(0 * frames[0], 20, brightest=brightest)
    edits, changed = edited(frames[-1], 60, brightest=brightest, seed=1)
    more_edits, changed_again = edited(changed, 5, brightest=brightest, seed=2)
    abandoned = stimuli.frame(frames[0].reshape(-1, 3)[:-9], last=False)
    rig.send(first_edits, *map(stimuli.frame, frames), edits, abandoned, more_edits)
    assert_shows_next(rig, on_black, *frames, changed, changed_again)


@pytest.mark.parametrize("case", long_but((each for each in CASES if "tour" not in each), "plain"))
def test_the_budget_s_times_are_kept(case, compiled):
    rig = sdram_rig(*CASES[case], compiled)
    plan, budget, picture = rig.plan, rig.plan.sdram, noise(rig.plan.wall)
    picture_ticks = plan.clock_mhz * 1e6 / budget.pictures_hz
    rig.send(stimuli.frame(picture))
    rig.skip_to_next_picture()
    assert (
        rig.upcoming.tick
        < budget.start_ticks + picture_ticks + 2 * plan.schedule.timing.slot_min_ticks
    )

    # Frames that lack their last pixel are written, but never wait for a grey cycle.
    start = rig.upcoming.tick
    rig.send(*40 * [stimuli.frame(picture.reshape(-1, 3)[:-1], last=False)], stimuli.frame(picture))
    rig.next_cycle()
    rig.skip_to_next_picture()
    ticks = (rig.upcoming.tick - start - 2 * plan.schedule.cycle_ticks) / 41
    assert 0.4 * picture_ticks < ticks < picture_ticks
    assert late_slots(rig) == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("wiring", "part", "cycle_hz"), [("zigzag", WIDE, 20_000), ("chain", NARROW, 6000)]
)
def test_a_tour_keeps_the_rate_that_is_planned(wiring, part, cycle_hz, compiled):
    """The grey cycle is short here, so it is the store that sets the rate."""
    keys = HANGING | {"panel__wiring": wiring, "picture__bits": 1, "picture__cycle_hz": cycle_hz}
    rig = sdram_rig(long_wall(**keys), hasty(part), True, compiled)
    plan, starts = rig.plan, []
    rig.send(*24 * [stimuli.frame(noise(plan.wall))])
    for _ in range(24):
        rig.skip_to_next_picture()
        starts.append(rig.next_cycle().start_ns)
    hz = 20e9 / (starts[-1] - starts[3])
    assert plan.sdram.pictures_hz < hz < min(2.5 * plan.sdram.pictures_hz, 0.99 * plan.cycle_hz)


def test_the_limiter_surveys_an_edited_picture(compiled):
    rig = sdram_rig(*CASES["turned, on a tour"], compiled)
    wall = rig.plan.wall
    picture = noise(wall) | 0x80
    y, x = np.indices(picture.shape[:2])
    writes = stimuli.writes(WriteOp.LEVELS, x, y, picture.reshape(-1, 3))
    rig.send(writes, stimuli.commit(), stimuli.frame(picture))
    lights = []
    for _ in range(2):
        rig.skip_to_next_picture()
        lights.append((cycle := rig.next_cycle()).light_ns)
        assert 8 < 0.02 * cycle.light_ns.sum() / (cycle.end_ns - cycle.start_ns) < 9
    assert lights[0] == pytest.approx(lights[1])


def test_dither_detection_and_frame_lock_together(compiled):
    keys = {"detection__mode": "full", "detection__interval_s": 0, "colour__effective_bits": 7}
    wall = long_wall(sync__source="pin", sync__hz=1000, **keys)
    model = WallModel(wall)
    model.set_fault(90, 3, "g", "open")
    rig = sdram_rig(wall, hasty(), False, compiled, model=model)
    codes = noise(wall) % 124
    rig.lines["sync"].send(np.ones((1, 1), np.uint32))
    rig.send(stimuli.coded_picture(codes), stimuli.scan_request())
    assert [(f.x, f.y, f.colour) for f in next_scan(rig).faults] == [(90, 3, "g")]
    for _ in range(3):
        rig.next_cycle()
    cycles = [rig.next_cycle() for _ in range(4)]
    # The fetch after a sync may meet a refresh.
    assert [cycle.end_ns - cycle.start_ns for cycle in cycles] == pytest.approx(4 * [1e6], abs=200)
    light = sum(cycle.light_ns for cycle in cycles)[~model.broken]
    assert_array_equal(np.rint(light / light.max() * 123), codes[~model.broken])
    assert model.violations == []


def test_a_reset_at_any_moment_breaks_no_rule_and_leaves_nothing(compiled):
    rig = sdram_rig(*PLAIN, compiled)
    wall, start_ticks = rig.plan.wall, rig.plan.sdram.start_ticks
    for seed, ticks in enumerate((3, 5200, start_ticks // 2, start_ticks - 3000)):
        rig.send(stimuli.idle(ticks), stimuli.reset(1 + seed % 2))
    for seed in range(4):
        rig.send(stimuli.frame(noise(wall, seed)), stimuli.idle(3000))
        pixels = noise(wall, 9).reshape(-1, 3)[: 101 + 57 * seed]
        rig.send(stimuli.frame(pixels, last=False), stimuli.reset())
        rig.run_until(lambda run: run.picture_start, extra_ticks=3 * start_ticks)
        rig.run_until(lambda run: rig.unsent == 0)
    dot = 0 * noise(wall)
    dot[1, 2] = 255
    rig.send(stimuli.writes(WriteOp.LEVELS, 2, 1, dot[1, 2]), stimuli.commit())
    assert_shows_next(rig, dot)


def test_a_memory_that_is_too_slow_makes_the_wall_dim_but_never_wrong(compiled, monkeypatch):
    clocks = sdram_bench(*PLAIN).clocks
    monkeypatch.setitem(clocks, "sdram", clocks["sdram"] / 3)
    rig = sdram_rig(*PLAIN, compiled)
    wall, picture = rig.plan.wall, noise(rig.plan.wall)
    rig.send(stimuli.frame(picture))
    rig.run_until(lambda run: run.picture_start, extra_ticks=3 * rig.plan.sdram.start_ticks)
    cycle = rig.next_cycle()
    assert cycle.end_ns - cycle.start_ns > rig.plan.schedule.cycle_ticks * rig.tick_ns
    assert late_slots(rig) > 0
    assert_array_equal(shown_codes(wall, cycle), expected_codes(wall, picture))
    assert rig.model.violations == []


@each_case
def test_the_read_timing_is_found_and_has_the_margin_that_it_reports(case, compiled):
    wall, sdram, is_toured = CASES[case]
    part, picture, margins = sdram.part, noise(wall) & 127, []
    # The FPGA's own pads and registers add an unknown share of a clock to the board's 0 to 3 ns.
    for access_ns, round_trip_ns in zip(
        4 * [part.output_hold_ns + 0.1, part.access_ns], (0, 0, 1, 1.7, 3, 3, 5.2, 36), strict=True
    ):
        model = SDRAMModel(replace(part, access_ns=access_ns))
        board = partial(SDRAMBoard, model=model, round_trip_ns=round_trip_ns)
        rig = sdram_rig(wall, sdram, is_toured, compiled, new_board=board)
        rig.send(stimuli.frame(picture))
        assert_shows_next(rig, picture)
        assert health(rig).state == MemoryState.GOOD
        margins.append(margin_ns := health(rig).margin / 10)
        assert margin_ns <= (sdram.clock_ns + part.output_hold_ns - access_ns) / 2 + 0.1
        for drift_ns in (-margin_ns, margin_ns):
            rig.sdram.round_trip_ns = round_trip_ns + 0.95 * drift_ns
            rig.next_cycle()
            rig.next_cycle()
            shown = shown_codes(wall, rig.next_cycle())
            assert_array_equal(shown, expected_codes(wall, picture) * rig.model.wiring.present)
    assert min(margins) >= (1 if len(sdram.delay_ns) > 1 else 0)


@pytest.mark.parametrize("fault", ["no clock edge fits", "one bit forgets"])
def test_a_bad_memory_is_reported_and_keeps_the_wall_dark(fault, compiled):
    wall = PLAIN[0]

    class BadBoard(SDRAMBoard):
        def prepare(self, clocks):
            state = super().prepare(clocks)
            for words in (self._words, self.model.words):
                words[1, 3, 17] |= 1 << 20
            return state

    board = BadBoard if fault == "one bit forgets" else partial(SDRAMBoard, round_trip_ns=200)
    rig = sdram_rig(*PLAIN, compiled, new_board=board)
    rig.batch_ticks = 500
    rig.send(stimuli.frame(noise(wall)), stimuli.frame(noise(wall)))
    dark = rig.run_until(lambda run: run.tick > rig.plan.sdram.start_ticks + 5000)
    assert (dark.oe_active_ns, rig.unsent, rig.model.violations) == (0, 0, [])
    state = MemoryState.BAD_WORDS if fault == "one bit forgets" else MemoryState.NO_TIMING
    assert health(rig).state == state


@pytest.mark.long
def test_both_back_ends_give_the_same_light(compiled):
    wall = long_wall(
        panel__width=64, panel__height=1, panel__scan=1, picture__bits=2, picture__cycle_hz=100_000
    )
    starts = []
    for backend in (compiled, "amaranth"):
        rig = sdram_rig(wall, hasty(clock_mhz=50), False, backend)
        rig.send(stimuli.frame(noise(wall)))
        assert_shows_next(rig, noise(wall))
        starts.append(rig.upcoming.tick)
    assert starts[0] == starts[1]
