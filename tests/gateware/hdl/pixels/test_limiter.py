"""The limiter alone, with a store that answers at its own pace."""

import numpy as np
import pytest

from ledloom import plan_wall
from ledloom.hdl.lib.payloads import StoreOp
from ledloom.hdl.pixels.limiter import Limiter
from ledloom.planner.power import code_budget
from tests.dimming import played_light
from tests.streams import put, run, wait
from tests.walls import small_wall

WALL = small_wall(panel__height=2, colour__current_limit_a=0.12, electrical__current_ma=20)
PLAN = plan_wall(WALL)


def limits(ops, back_buffer=None):
    """The limit after each commit, the ticks that the commit took, and the ops that got through."""
    dut, results, passed = Limiter(PLAN), [], []

    async def source(ctx):
        for op, codes in ops:
            ticks = await put(ctx, dut.i.ops, {"op": op, "codes": list(map(int, codes))})
            if op == StoreOp.COMMIT:
                before = ctx.get(dut.limit)
                assert before == (results[-1][0] if results else 0)
                ctx.set(dut.store.swapped, 1)
                await ctx.tick()
                ctx.set(dut.store.swapped, 0)
                results.append((ctx.get(dut.limit), ticks))

    async def store(ctx):
        port, survey = dut.store.ops, dut.store.survey
        while True:
            *_, valid, word = await ctx.tick().sample(port.valid, port.payload)
            if not valid:
                continue
            passed.append(word.op)
            if word.op == StoreOp.SURVEY:
                for plane, (n, codes) in (
                    (p, c) for p in (3, 2, 1, 0) for c in enumerate(back_buffer)
                ):
                    bits = int((codes >> plane & 1) @ [1, 2, 4])
                    ctx.set(survey.payload, {"bits": bits, "starts_plane": n == 0})
                    ctx.set(survey.valid, 1)
                    await ctx.tick()
                    ctx.set(survey.valid, 0)
                    await wait(ctx, n % 3)
            ctx.set(port.ready, 1)
            await ctx.tick()
            ctx.set(port.ready, 0)

    run(dut, source, store)
    return results, passed


def frame(codes):
    return [(StoreOp.BEGIN, []), *((StoreOp.WRITE, each) for each in codes)]


COMMIT = [(StoreOp.COMMIT, [])]
WHITE, NOISE = np.full((12, 3), 15), np.random.default_rng(0).integers(0, 16, (12, 3))


def wanted(codes):
    """The highest brightness that keeps within the budget."""
    return max(level for level in range(256) if level * codes.sum() <= code_budget(PLAN))


@pytest.mark.parametrize("codes", [WHITE, WHITE - 2, NOISE])
def test_budget_is_the_current_limit(codes):
    """20 mA through each lit LED, and the datasheet's 11 mA for each of three chips."""
    planes = codes.reshape(-1, 1) >> np.arange(4) & 1
    lit_ticks = (played_light(PLAN)[:, wanted(codes)] @ planes.T).max(axis=0).sum()
    leds_a = 0.02 * lit_ticks / PLAN.schedule.cycle_ticks
    assert 0.9 < leds_a / (0.12 - 3 * 0.011) <= 1


@pytest.mark.parametrize("codes", [WHITE, WHITE - 1, WHITE - 2, NOISE, NOISE // 8, 0 * WHITE])
def test_frame_is_added_up_as_it_passes(codes):
    assert 0 < wanted(WHITE) < wanted(NOISE) < 255
    assert {wanted(WHITE - less) % 2 for less in range(3)} == {0, 1}
    [(limit, ticks)], passed = limits(frame(codes) + COMMIT)
    assert (limit, passed) == (wanted(codes), [StoreOp.WRITE] * 12 + [StoreOp.COMMIT])
    assert ticks < 16


def test_broken_frame_does_not_count():
    [(limit, _)], _ = limits(frame(WHITE[:7]) + frame(NOISE) + COMMIT)
    assert limit == wanted(NOISE)


def test_edited_picture_is_surveyed():
    edit = [(StoreOp.RESTORE, []), (StoreOp.WRITE, [15, 15, 15])]
    results, passed = limits(frame(WHITE) + COMMIT + edit + COMMIT + frame(WHITE) + COMMIT, NOISE)
    assert [limit for limit, _ in results] == [wanted(WHITE), wanted(NOISE), wanted(WHITE)]
    assert passed.count(StoreOp.SURVEY) == 1
