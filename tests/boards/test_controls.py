"""A card's LED and button, alone and in the whole card."""

import numpy as np
import pytest
from amaranth import ClockDomain, Module

from ledloom import plan_wall
from ledloom.hdl.link.registers import Source
from ledloom.hdl.top.source_switch import SourceSwitch
from ledloom_boards.boards import BOARDS
from ledloom_boards.controls import PatternButton, StatusLED
from ledloom_boards.design import BoardDesign, clocks_of
from ledloom_boards.pinout import Pinout
from ledloom_sim.senders.sender import Track
from tests.boards.ethernet.test_card import FIRST, WALL, card
from tests.boards.test_design import fit_of
from tests.cards import CARD, Cable
from tests.senders import xlights_packets
from tests.streams import put, run, sink
from tests.walls import noise, shown_codes, small_wall


@pytest.mark.parametrize(
    ("inputs", "second"),
    [
        ((), "################"),
        (("received",), "#_#_#_#_#_#_#_#_"),
        (("bad_checksum",), "#_______________"),
        (("received", "memory_failed"), "########________"),
    ],
)
def test_what_the_led_shows(inputs, second):
    dut, seen = StatusLED(clock_hz=16 * 4), []

    async def testbench(ctx):
        assert not ctx.get(dut.is_lit)
        for name in inputs:
            ctx.set(getattr(dut, name), 1)
        for _ in range(32):
            await ctx.tick().repeat(4)
            seen.append("_#"[ctx.get(dut.is_lit)])

    run(dut, testbench)
    assert "".join(seen) == 2 * second


def test_one_sound_frame_ends_the_alarm_and_winks_once():
    dut, seen = StatusLED(clock_hz=16 * 4), []

    async def testbench(ctx):
        for event in (dut.bad_checksum, dut.received):
            ctx.set(event, 1)
            await ctx.tick()
            ctx.set(event, 0)
        for _ in range(8):
            await ctx.tick().repeat(4)
            seen.append(ctx.get(dut.is_lit))

    run(dut, testbench)
    assert seen == [0] + [1] * 7


def test_button_toggles_once_for_a_press_that_bounces_and_gives_up_after_a_minute():
    dut = PatternButton(clock_hz=200)

    async def hold(ctx, *ticks):
        """Down for the first of `ticks`, up for the next, and so on. A tick is 5 ms."""
        for number, count in enumerate(ticks):
            ctx.set(dut.button_n, number % 2)
            await ctx.tick().repeat(count)
        return ctx.get(dut.shows_pattern)

    async def testbench(ctx):
        assert not await hold(ctx, 50, 10), "held since power-up"
        assert not await hold(ctx, 3, 1, 3, 10), "noise"
        assert await hold(ctx, 1, 1, 2, 1, 30, 2, 1, 10)
        assert not await hold(ctx, 10, 10)
        assert await hold(ctx, 10, 59 * 200)
        await ctx.tick().repeat(2 * 200)
        assert not ctx.get(dut.shows_pattern)

    run(dut, testbench)


@pytest.mark.parametrize("sent_before", range(4))
def test_the_wall_goes_on_after_the_pattern_wherever_a_frame_was_cut(sent_before):
    shape = {"panel__width": 2, "panel__height": 2, "panel__scan": 1}
    dut = SourceSwitch(plan_wall(small_wall(network__ip="10.0.0.2", **shape)), first=Source.FEED)
    words = []

    async def send(ctx, numbers):
        for n in numbers:
            await put(ctx, dut.feed, {"levels": {"r": 7}, "first": n == 0, "last": n == 3})

    async def reds(ctx):
        """Of the last whole frame."""
        await ctx.tick().repeat(30)
        end = max(n for n, word in enumerate(words) if word.last) + 1
        assert words[end - 4].first
        return {word.levels.r for word in words[end - 4 : end]}

    async def testbench(ctx):
        await send(ctx, [*range(4), *range(sent_before)])
        ctx.set(dut.shows_pattern, 1)
        assert 255 in await reds(ctx)
        ctx.set(dut.shows_pattern, 0)
        await send(ctx, range(sent_before or 4, 4))
        assert 255 in await reds(ctx)
        await send(ctx, range(4))
        assert await reds(ctx) == {7}

    run(dut, testbench, sink(dut.o, words, stalls=0.3))


@pytest.mark.parametrize(
    ("board", "keys", "balls"),
    [
        ("colorlight-5a-75b-v7", {"network__ip": "10.0.0.2"}, ["P11", "M13"]),
        ("colorlight-5a-75b-v8", {"network__ip": "10.0.0.2"}, ["T6", "R7"]),
        ("colorlight-5a-75e-v8", {"network__ip": "10.0.0.2"}, ["T6", "R7"]),
        (CARD, {}, []),
        (CARD, {"network__ip": "10.0.0.2", "sync__source": "pin", "pins__sync": ("R7",)}, []),
    ],
)
def test_led_and_button_have_their_pins_unless_those_are_taken(board, keys, balls):
    signals = Pinout.of(small_wall(**keys), BOARDS[board]).signals
    assert [pin.name for name in ("led", "button_n") for pin in signals.get(name, ())] == balls


@pytest.mark.xdist_group("ethernet")
def test_a_card_winks_and_comes_back_from_the_pattern_with_what_was_sent_meanwhile(compiled):
    cable = Cable(card(WALL), compiled)
    controls, before, after = Track(cable.rig, "controls"), noise(WALL, 1), noise(WALL, 2)

    def send(picture):
        return cable.send_ddp(xlights_packets(picture.tobytes(), first=FIRST, sync=True))

    def press():
        steps = [controls.levels(clocks=25_000 * 22, presses=down) for down in (0, 1)]
        cable.play_past(controls.play(np.concatenate(steps), 0))

    cable.assert_shows_first(before, come_ns=send(before))
    press()
    cable.play_past(send(after))
    cable.rig.next_cycle()
    bars = shown_codes(WALL, cable.rig.next_cycle())[4:32:8, 32:]
    assert (np.median(bars, axis=1) > 0).tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
    press()
    cable.play_past(cable.rig.now_ns + 3e6)
    cable.rig.next_cycle()
    cable.assert_shows(after)
    assert [event >> 32 for event in controls.line.take_events()] == [1, 0]
    for _ in range(2):
        press()
    cable.play_past(cable.rig.now_ns + 3e6)
    cable.rig.next_cycle()
    cable.assert_shows(after)


@pytest.mark.long
def test_the_led_learns_of_a_memory_that_does_not_answer(monkeypatch):
    """The LED's second is cut to 32 clocks."""
    monkeypatch.setattr(
        "ledloom_boards.design.StatusLED", lambda clock_hz: StatusLED(clock_hz=16 * 2)
    )
    fit = fit_of(CARD, "network", "sdram")
    m, clocks = Module(), clocks_of(fit)
    m.domains += map(ClockDomain, clocks)
    m.submodules.design = design = BoardDesign(fit, ram=fit.storage.ram)

    async def lit_share(ctx):
        return sum([(await ctx.tick("net").sample(design.led))[-1] for _ in range(32)]) / 32

    async def testbench(ctx):
        assert await lit_share(ctx) == 0
        ctx.set(design.locked, 1)
        await ctx.delay(1e-6)
        assert await lit_share(ctx) == 1
        await ctx.tick().repeat(fit.plan.sdram.start_ticks)
        assert await lit_share(ctx) == 0.5

    del clocks["eth"]
    run(m, testbench, clocks={name: 1000 / mhz for name, mhz in clocks.items()})
