import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

from ledloom import plan_wall
from tests.dimming import played_light
from tests.walls import REFERENCE_WALLS, expected_codes, plan_near, random_walls, reference_wall


def assert_never_steps_backwards(plan):
    planes, dither = played_light(plan), plan.wall.dither_bits
    promised = np.array([light for _, light in sorted(plan.dimming.light_ticks.items())]).T
    assert_allclose(planes.sum(axis=2), np.tile(promised.sum(axis=1), (len(planes), 1)), atol=1e-6)
    if not plan.schedule.probe.latches:
        due = np.outer(np.arange(256) / 255, planes[0, 255])
        assert np.maximum(0, planes - due).sum(axis=2).max() <= plan.dimming.excess_ticks + 1e-3
    if dither:
        fractions = planes[..., :1] * 0.5 ** np.arange(dither, 0, -1)
        planes = np.concatenate((fractions, planes[..., 1:]), axis=2)
    # A carry into a plane clears all below it, so these are all the steps between codes.
    steps = 2 * planes - planes.cumsum(axis=2)
    assert (steps >= -1e-6).all() and (steps[:, 255] > 0).all()
    assert (np.diff(planes, axis=1) >= -1e-6).all()
    assert not planes[:, 0].any()
    return planes[0].sum(axis=1)


@pytest.mark.parametrize(
    ("name", "mode"),
    [*((name, "off") for name in REFERENCE_WALLS), ("roadside", "live"), ("tile", "live")],
)
def test_light_never_steps_backwards(name, mode):
    plan = plan_wall(reference_wall(name, colour__effective_bits=16, detection__mode=mode))
    white = assert_never_steps_backwards(plan)
    assert plan.schedule.rotas
    assert_allclose(white / white[255], np.arange(256) / 255, atol=0.004)


@settings(max_examples=25)
@given(random_walls(side=100, scan=16, bits=12))
def test_light_never_steps_backwards_on_any_wall(wall):
    assert_never_steps_backwards(plan_near(wall))


# The least light of a pulse, from the datasheets: the least OE pulse and what the delays add.
@pytest.mark.parametrize(("name", "least_ns"), [("panel", 120 + 20), ("tile", 120)])
def test_quarter_brightness_keeps_the_levels_that_the_least_pulse_allows(name, least_ns):
    def levels_kept(plan):
        light_ns = 40 * played_light(plan)[:, 64] @ (codes >> np.arange(11)[:, np.newaxis] & 1)
        return min(len(np.unique(each.round(3))) for each in light_ns), light_ns.max()

    codes = expected_codes(reference_wall(name), np.arange(256))
    kept, white_ns = levels_kept(plan_wall(reference_wall(name)))
    allowed = len(np.unique(np.rint(codes / 2047 * white_ns / least_ns)))
    assert kept >= allowed
    assert levels_kept(plan_wall(reference_wall(name, picture__stagger=False)))[0] < allowed
