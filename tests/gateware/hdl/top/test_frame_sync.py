"""When a locked wall drops a picture, with a plain stand-in for the core."""

import pytest

from ledloom import plan_wall
from ledloom.hdl.top.frame_sync import PushSync, VideoSync
from tests.streams import run
from tests.walls import small_wall

KEYS = {"panel__width": 16, "panel__height": 1, "panel__scan": 1, "picture__bits": 1}
KEYS |= {"picture__refresh_hz": None, "picture__cycle_hz": 250_000, "network__ip": "10.0.0.2"}
PLAN = plan_wall(small_wall(sync__source="push", sync__hz=250_000, **KEYS))
PERIOD = round(PLAN.period_ticks)


def dropped(pauses, *, cycles=0, in_phase=(), queued=()):
    """The numbers of the pictures that are dropped, if their pushes are so many periods apart."""
    dut, numbers = PushSync(PLAN), []

    async def pulse(ctx, signal):
        ctx.set(signal, 1)
        await ctx.tick()
        ctx.set(signal, 0)

    async def testbench(ctx):
        for signal in (dut.shows_feed, dut.awaits_sync, dut.waiting, dut.locked):
            ctx.set(signal, 1)
        await pulse(ctx, dut.beat)
        for number, pause in enumerate(pauses):
            ctx.set(dut.awaits_sync, number not in in_phase)
            await pulse(ctx, dut.ends_frame)
            await ctx.tick().repeat(4)
            ctx.set(dut.awaits_sync, 1)
            for _ in range(cycles):
                await pulse(ctx, dut.cycle_start)
            await ctx.tick().repeat(round(pause * PERIOD) - 8 - cycles)
            assert ctx.get(dut.sync) or pause < 1.15, "a picture waits no longer for a late push"
            await pulse(ctx, dut.beat)
            await pulse(ctx, dut.overdue)
            assert ctx.get(dut.dropped) != ctx.get(dut.sync), "it is either dropped or shown"
            numbers.extend([number] * ctx.get(dut.dropped))
            ctx.set(dut.waiting, number + 1 in queued)
            await ctx.tick()
            ctx.set(dut.waiting, 1)

    run(dut, testbench)
    return numbers


@pytest.mark.parametrize(("pause", "numbers"), [(0.9, []), (0.98, [0]), (1.04, [0]), (1.2, [])])
def test_only_a_push_at_the_planned_rate_drops_a_picture(pause, numbers):
    assert dropped([pause]) == numbers


def test_a_stream_is_in_phase_by_its_third_picture_whenever_the_first_came():
    assert dropped([1.3, 1, 1], in_phase=[2]) == [1]


def test_after_two_waits_there_is_one_in_fifteen_cycles():
    assert dropped(9 * [1], cycles=5) == [0, 1, 3, 6]


def test_no_wait_follows_a_push_that_came_early_or_a_picture_that_was_in_phase():
    assert dropped([0.5, 1, 1], in_phase=[0]) == [2]
    assert dropped([1, 1, 1, 1], in_phase=[0, 1]) == [3]


def test_a_picture_that_queued_behind_another_is_out_of_phase():
    assert dropped([1, 1], in_phase=[0, 1]) == []
    assert dropped([1, 1], in_phase=[0, 1], queued=[1]) == [1]


def test_a_wall_is_strict_from_running_free_until_a_picture_is_in_phase():
    dut, seen = PushSync(PLAN), []

    async def testbench(ctx):
        for is_locked, is_early in ((0, 1), (1, 1), (1, 0), (1, 1), (0, 1)):
            ctx.set(dut.locked, is_locked)
            ctx.set(dut.awaits_sync, is_early)
            for level in (1, 0, 0, 0, 0):
                ctx.set(dut.ends_frame, level)
                await ctx.tick()
            seen.append(ctx.get(dut.is_strict))

    run(dut, testbench)
    assert seen == [1, 1, 0, 0, 1]


def discards(*steps):
    """Whether video drops the picture that waits, after steps that each name the high inputs."""
    dut, seen = VideoSync(), []
    inputs = ("ends_frame", "overdue", "is_coming", "is_on_its_way", "awaits_sync", "shows_feed")

    async def testbench(ctx):
        ctx.set(dut.waiting, 1)
        for step in steps:
            for name in inputs:
                ctx.set(getattr(dut, name), name in step.split())
            seen.append(ctx.get(dut.discard))
            await ctx.tick()

    run(dut, testbench)
    return seen[-1]


def test_video_drops_a_picture_that_keeps_an_ended_frame_out_of_the_store():
    assert discards("ends_frame", "is_on_its_way awaits_sync")
    assert not discards("", "is_on_its_way awaits_sync")
    assert not discards("ends_frame", "is_on_its_way"), "its sync has come, so it will be shown"


def test_video_drops_a_picture_that_holds_up_a_backlog():
    assert discards("overdue awaits_sync shows_feed")
    assert not discards("overdue awaits_sync"), "the picture is the host's"


def test_video_drops_a_picture_that_missed_its_sync_as_soon_as_the_next_begins():
    next_begins = "is_coming awaits_sync shows_feed"
    assert discards("ends_frame", *4 * ["awaits_sync"], next_begins)
    assert not discards("ends_frame", *4 * [""], next_begins)
