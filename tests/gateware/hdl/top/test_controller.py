"""The two ways in, judged by the light that comes out."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import RAM, WriteOp
from ledloom_sim.bench import stimuli
from tests.markers import long_but
from tests.walls import (
    REFERENCE_WALLS,
    expected_codes,
    noise,
    reference_wall,
    rig_for,
    shown_codes,
    small_wall,
)

WALL = small_wall()
A, B, C = (noise(WALL, seed) for seed in range(3))
PIXELS = B.reshape(-1, 3)


class NarrowRAM(RAM):
    """Three planes a word, so that a pixel is several writes."""

    @classmethod
    def cost(cls, *, depth, groups, group_width):
        return 0 if group_width <= 9 else None


def pictures_shown(rig, cycles):
    """The codes of each grey cycle, without repeats. No cycle may break a rule."""
    rig.skip_to_next_picture()
    pictures = []
    for _ in range(cycles):
        codes = shown_codes(rig.plan.wall, rig.next_cycle())
        if not pictures or (codes != pictures[-1]).any():
            pictures.append(codes)
    assert rig.model.violations == []
    return pictures


def assert_shows(rig, *pictures, cycles=8):
    expected = [expected_codes(rig.plan.wall, picture) for picture in pictures]
    assert_array_equal(pictures_shown(rig, cycles), expected)


def with_pixel(picture, x, y, levels):
    changed = picture.copy()
    changed[y, x] = levels
    return changed


def write(x, y, levels):
    return stimuli.writes(WriteOp.LEVELS, x, y, levels)


@pytest.mark.parametrize("chip", ["SCT2026", "DM13H"])
def test_dark_until_the_first_picture_is_whole(chip):
    rig = rig_for(small_wall(driver__chip=chip))
    rig.send(stimuli.idle(500), stimuli.frame(PIXELS[:-1], last=False), stimuli.idle(1500))
    rig.send(stimuli.frame(A))
    before = rig.run_until(lambda run: run.picture_start)
    assert before.end_ns > 2000 * 40
    assert before.oe_active_ns == 0
    assert_shows(rig, A, cycles=1)


@pytest.mark.parametrize("ram", [RAM, NarrowRAM])
def test_back_to_back_frames_each_get_whole_cycles(ram):
    rig = rig_for(WALL, ram=ram)
    rig.send(*map(stimuli.frame, (A, B, C, A)))
    assert_shows(rig, A, B, C, A, cycles=4)


@pytest.mark.parametrize(
    "bad",
    [
        pytest.param(stimuli.frame(PIXELS[:-1]), id="short"),
        pytest.param(stimuli.frame(PIXELS[:1]), id="one pixel"),
        pytest.param(stimuli.frame(PIXELS[:7], last=False), id="abandoned"),
        pytest.param(stimuli.frame(PIXELS, last=False), id="unfinished"),
        pytest.param(stimuli.frame(np.tile(PIXELS, (2, 1))[:25]), id="one too many"),
        pytest.param(stimuli.frame(np.tile(PIXELS, (2, 1))), id="twice as long"),
        pytest.param(stimuli.frame(PIXELS, first=False), id="no start"),
    ],
)
def test_bad_frame_is_never_shown_and_the_next_is_aligned(bad):
    rig = rig_for(WALL)
    rig.send(stimuli.frame(A), bad, stimuli.idle(1500), stimuli.frame(C))
    assert_shows(rig, A, C)


def test_stalled_frame_is_shown_once_it_ends():
    rig = rig_for(WALL)
    rig.send(stimuli.frame(A), stimuli.frame(PIXELS[:9], last=False), stimuli.idle(2000))
    rig.send(stimuli.frame(PIXELS[9:], first=False))
    assert_shows(rig, A, B)


@pytest.mark.parametrize("ram", [RAM, NarrowRAM])
@pytest.mark.parametrize("wiring", ["hub75", "chain"])
def test_writes_change_only_their_pixels_and_only_on_commit(ram, wiring):
    wall = small_wall(panel__wiring=wiring, picture__refresh_hz=50_000, picture__cycle_hz=20_000)
    rig = rig_for(wall, ram=ram)
    rig.send(
        stimuli.frame(A), write(0, 0, [255, 0, 9]), stimuli.idle(2500), write(5, 3, [1, 99, 2])
    )
    rig.send(stimuli.commit(), write(2, 1, [200, 200, 200]), stimuli.commit(), stimuli.commit())
    once = with_pixel(with_pixel(A, 0, 0, [255, 0, 9]), 5, 3, [1, 99, 2])
    assert_shows(rig, A, once, with_pixel(once, 2, 1, 200), cycles=10)


def test_codes_skip_gamma():
    rig = rig_for(small_wall(picture__gamma="srgb"))
    rig.send(stimuli.coded_picture(A % 16))
    assert_array_equal(pictures_shown(rig, 1), [A % 16])


def test_write_outside_the_wall_is_ignored():
    rig = rig_for(small_wall(panel__height=3))
    rig.send(stimuli.frame(A[:3]), write([6, 7, 0], [0, 1, 3], 255), stimuli.commit())
    assert_shows(rig, A[:3], cycles=4)


def test_write_after_a_broken_frame_starts_from_the_picture_on_show():
    rig = rig_for(WALL)
    rig.send(stimuli.frame(A), stimuli.frame(PIXELS[:20], last=False), write(1, 1, [0, 0, 0]))
    rig.send(stimuli.commit(), stimuli.frame(PIXELS[20:], first=False))
    assert_shows(rig, A, with_pixel(A, 1, 1, 0))


def test_first_picture_made_of_writes_is_black_elsewhere_even_after_a_reset():
    rig = rig_for(WALL)
    rig.send(stimuli.frame(A), stimuli.frame(B), stimuli.idle(1500), stimuli.reset())
    rig.send(write(3, 2, [255, 255, 255]), stimuli.commit())
    rig.run_until(lambda run: run.picture_start and run.tick > 1500)
    assert_shows(rig, with_pixel(0 * A, 3, 2, 255), cycles=2)


@pytest.mark.parametrize("chip", ["SCT2026", "STP16DPS05", "DM13H"])
def test_reset_at_any_tick_breaks_no_rule_and_goes_dark(chip):
    wall = small_wall(driver__chip=chip, picture__bits=2, picture__cycle_hz=100_000)
    rig = rig_for(wall)
    for ticks in range(20, 150, 3):
        rig.send(stimuli.frame(A), stimuli.idle(ticks), stimuli.reset(), stimuli.idle(10))
    rig.send(stimuli.idle(1500), stimuli.frame(B))
    sent = 44 * (A.size // 3 + 11) + sum(range(20, 150, 3))
    rig.run_until(lambda run: run.tick > sent + 1000)
    assert rig.run_until(lambda run: run.picture_start).oe_active_ns == 0
    assert_shows(rig, B, cycles=1)


@pytest.mark.parametrize("name", long_but(REFERENCE_WALLS, "panel"))
def test_sixty_pictures_a_second_without_tearing(name, compiled):
    wall = reference_wall(name)
    rig = rig_for(wall, backend=compiled)
    pictures = [noise(wall, seed) for seed in range(4)]
    rig.send(*map(stimuli.frame, pictures))
    rig.skip_to_next_picture()
    for picture in pictures:
        cycle = rig.next_cycle()
        assert cycle.end_ns - cycle.start_ns <= 1e9 / 60
        assert_array_equal(shown_codes(wall, cycle), expected_codes(wall, picture))
