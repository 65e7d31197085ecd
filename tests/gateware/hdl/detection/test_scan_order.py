"""The parts that decide what a scan does next, each alone."""

from itertools import groupby

import pytest
from amaranth.lib import data

from ledloom import plan_wall
from ledloom.hdl.detection.chain_checker import ChainChecker
from ledloom.hdl.detection.led_checker import LEDChecker
from ledloom.hdl.detection.scan_flow import ScanFlow
from ledloom.hdl.detection.script_runner import ScriptRunner
from tests.streams import get, put, run, wait
from tests.walls import small_wall


def worker(port, log, describe):
    """A background testbench that takes three ticks over each job, and logs it."""

    async def testbench(ctx):
        while True:
            await ctx.tick()
            if ctx.get(port.valid):
                log.append(describe(ctx))
                await wait(ctx, 2)
                ctx.set(port.ready, 1)
                await ctx.tick()
                ctx.set(port.ready, 0)

    return testbench


@pytest.mark.parametrize(
    ("checks_leds", "jobs"),
    [
        (True, [("chains", 0b11), ("leds", 0b01), ("chains", 0b01), ("report", 0b01)]),
        (False, [("chains", 0b11), ("report", 0b11)]),
    ],
)
def test_flow_trusts_only_the_lanes_that_open_healthy(checks_leds, jobs):
    flow, log = ScanFlow(lanes=2, checks_leds=checks_leds, interval_ticks=0), []

    async def testbench(ctx):
        ctx.set(flow.healthy, 0b01)
        for scans in (1, 2):
            ctx.set(flow.may_start, 0)
            ctx.set(flow.start, 1)
            await ctx.tick()
            ctx.set(flow.start, 0)
            await wait(ctx, 5)
            assert ctx.get(flow.busy) and not ctx.get(flow.measuring)
            ctx.set(flow.may_start, 1)
            await wait(ctx, 30)
            assert log == scans * jobs and not ctx.get(flow.busy)

    workers = [
        worker(getattr(flow, name), log, lambda ctx, name=name: (name, ctx.get(flow.trusted)))
        for name in ("chains", "leds", "report")
    ]
    run(flow, testbench, *workers)


def test_flow_scans_with_the_first_cycle_and_then_at_its_interval():
    flow, starts = ScanFlow(lanes=1, checks_leds=False, interval_ticks=50), []

    async def testbench(ctx):
        for signal in (flow.may_start, flow.chains.ready, flow.report.ready):
            ctx.set(signal, 1)
        for tick in range(150):
            ctx.set(flow.cycle_start, tick % 20 == 10)
            if ctx.get(flow.chains.valid):
                starts.append(tick)
            await ctx.tick()

    run(flow, testbench)
    # Cycles start at 10, 30 and so on. A scan comes with the first one after 50 ticks have passed.
    assert [(start - 10) // 20 for start in starts] == [0, 3, 6]
    assert all((start - 10) % 20 < 5 for start in starts)


@pytest.mark.parametrize(("healthy", "plays"), [(0b011, 1), (0b001, 2)])
def test_chain_check_is_repeated_once_for_bad_news(healthy, plays):
    checker, log = ChainChecker(3), []

    async def watch(ctx):
        async for _, _, lanes in ctx.tick().sample(checker.restart):
            if lanes:
                log.append(lanes)

    async def testbench(ctx):
        ctx.set(checker.lanes, 0b011)
        ctx.set(checker.healthy, healthy)
        for _ in range(2):
            await put(ctx, checker.job, 0)
            await wait(ctx, 5)

    run(checker, testbench, watch, worker(checker.script, log, lambda ctx: "play"))
    assert log == 2 * plays * [0b011, "play"]


def test_runner_asks_once_and_ends_when_all_has_settled():
    runner = ScriptRunner(data.StructLayout({"script": 2}))

    async def testbench(ctx):
        ctx.set(runner.settled, 1)
        ctx.set(runner.job.payload.script, 2)
        ctx.set(runner.job.valid, 1)
        await wait(ctx, 3)
        assert not ctx.get(runner.job.ready)
        assert (await get(ctx, runner.requests)).script == 2
        ctx.set(runner.settled, 0)
        await wait(ctx, 3)
        assert not ctx.get(runner.job.ready) and not ctx.get(runner.requests.valid)
        ctx.set(runner.settled, 1)
        assert ctx.get(runner.job.ready)

    run(runner, testbench)


def led_checks(chip, mode):
    """What the checker asks for on two rows, with "cycle" where it lets the picture play."""
    keys = {"picture__bits": 1, "picture__refresh_hz": None, "picture__cycle_hz": 15_000}
    checker = LEDChecker(plan_wall(small_wall(driver__chip=chip, detection__mode=mode, **keys)))
    log = []

    def listed(ctx):
        job = ctx.get(checker.listing.payload)
        return f"{job.kind.name.lower()} {job.row} of {job.last_pin + 1}" if job.lanes else "clear"

    def played(ctx):
        assert ctx.get(checker.hold)
        return "play"

    async def picture(ctx):
        while True:
            idle = 0
            while idle < 10:
                idle = 0 if ctx.get(checker.hold) else idle + 1
                await ctx.tick()
            log.append("probe" if ctx.get(checker.probing) else "cycle")
            ctx.set(checker.cycle_passed, 1)
            await ctx.tick()
            ctx.set(checker.cycle_passed, 0)

    async def testbench(ctx):
        ctx.set(checker.lanes, 1)
        ctx.set(checker.settled, 1)
        await put(ctx, checker.job, 0)
        assert (ctx.get(checker.check), ctx.get(checker.row)) == (0, 0)

    workers = worker(checker.script, log, played), worker(checker.listing, log, listed)
    run(checker, testbench, picture, *workers)
    return log


def test_full_checks_take_a_pause_for_each_row():
    assert ", ".join(led_checks("DM13H", "full")) == (
        "clear, cycle, play, cycle, "
        "play, heat 0 of 10, play, ground 0 of 16, play, open 0 of 16, play, short 0 of 16, cycle, "
        "play, open 1 of 16, play, short 1 of 16, cycle"
    )


def test_live_checks_probe_in_three_cycles_and_play_nothing():
    log = [each for each in led_checks("SCT2027", "live") if each != "cycle"]
    expected = [("clear", 1)]
    for name in ("open 0", "short 0", "open 1", "short 1"):
        expected += [("probe", 3), (f"{name} of 16", 1)]
    assert [(each, len(list(same))) for each, same in groupby(log)] == expected
