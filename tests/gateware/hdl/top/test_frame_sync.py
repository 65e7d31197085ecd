"""When a pushed wall waits for the phase, with a plain stand-in for the core."""

import pytest

from ledloom import plan_wall
from ledloom.hdl.top.frame_sync import FrameSync
from tests.streams import run
from tests.walls import small_wall

KEYS = {"panel__width": 16, "panel__height": 1, "panel__scan": 1, "picture__bits": 1}
KEYS |= {"picture__refresh_hz": None, "picture__cycle_hz": 250_000, "network__ip": "10.0.0.2"}
PLAN = plan_wall(small_wall(sync__source="push", sync__hz=250_000, **KEYS))
PERIOD = round(PLAN.period_ticks)


def waits_for_phase(pauses, *, cycles=0, in_phase=()):
    """For each push after such a pause: whether its picture is dropped."""
    dut, dropped = FrameSync(PLAN), []

    async def pulse(ctx, signal):
        ctx.set(signal, 1)
        await ctx.tick()
        ctx.set(signal, 0)

    async def testbench(ctx):
        ctx.set(dut.shows_feed, 1)
        for number, pause in enumerate(pauses):
            await ctx.tick().repeat(round(pause * PERIOD) - 8 - cycles)
            ctx.set(dut.awaits_sync, number not in in_phase)
            await pulse(ctx, dut.beat)
            ctx.set(dut.waiting, 1)
            await pulse(ctx, dut.ends_frame)
            await ctx.tick().repeat(4)
            ctx.set(dut.overdue, 1)
            dropped.append(ctx.get(dut.discard))
            assert ctx.get(dut.sync) != dropped[-1], "a picture is either dropped or shown"
            await ctx.tick()
            assert ctx.get(dut.dropped) == dropped[-1]
            ctx.set(dut.overdue, 0)
            ctx.set(dut.waiting, 0)
            await ctx.tick()
            assert not ctx.get(dut.sync)
            for _ in range(cycles):
                await pulse(ctx, dut.cycle_start)

    run(dut, testbench)
    return dropped


@pytest.mark.parametrize(("pause", "waits"), [(0.9, 0), (0.96, 1), (1.04, 1), (1.1, 0), (2, 0)])
def test_only_a_push_at_the_planned_rate_is_worth_a_wait(pause, waits):
    assert waits_for_phase([3, pause]) == [0, waits]


def test_waits_are_fifteen_cycles_apart():
    assert waits_for_phase([3, 1, 1, 1, 1, 1], cycles=5) == [0, 1, 0, 0, 1, 0]


def test_one_early_picture_in_a_steady_stream_is_shown():
    assert waits_for_phase([3, 1, 1, 1], in_phase=[1]) == [0, 0, 0, 1]
