"""The counters of a card's traffic, and their way into a reply."""

import struct

import pytest
from amaranth import ClockDomain, Module, Signal

from ledloom import LinkedController
from ledloom.hdl.inputs.network import DDPReceiver
from ledloom.hdl.link.protocol import fields_of
from ledloom.hdl.link.traffic import TrafficCounters
from tests.release.board import unframe
from tests.release.support import plan_of
from tests.release.test_gateware import POLL, SPI, UDP, over_spi, over_udp
from tests.streams import run


def clocked(dut):
    m = Module()
    m.domains += [ClockDomain("sync"), ClockDomain("net")]
    m.submodules.dut = dut
    return m


async def pulse(ctx, clocks, *events):
    for event in events:
        ctx.set(event, 1)
    await ctx.tick("net").repeat(clocks)
    for event in events:
        ctx.set(event, 0)


@pytest.mark.parametrize("tick_ns", [13, 410])
def test_no_event_is_missed_and_held_counts_stand_still(tick_ns):
    dut = TrafficCounters()
    frames = dut.frames

    async def counts(ctx):
        await ctx.tick().repeat(14)
        await ctx.tick("net").repeat(14)
        return struct.unpack("<I4H", ctx.get(dut.counts.as_value()).to_bytes(12, "little"))

    async def testbench(ctx):
        await pulse(ctx, 3, frames.received, frames.rejected, dut.rejected)
        await pulse(ctx, 5, frames.bad_checksum, frames.overflowed, dut.overflowed)
        await pulse(ctx, 7, dut.skipped)
        assert await counts(ctx) == (3, 5, 10, 6, 7)
        ctx.set(dut.hold, 1)
        await pulse(ctx, 1, frames.received, dut.rejected, frames.overflowed)
        assert await counts(ctx) == (3, 5, 10, 6, 7)
        ctx.set(dut.hold, 0)
        assert await counts(ctx) == (4, 5, 11, 7, 7)

    run(clocked(dut), testbench, clocks={"sync": tick_ns, "net": 20})


@pytest.mark.slow
def test_a_count_of_faults_stops_at_its_highest():
    dut = TrafficCounters()

    async def testbench(ctx):
        await pulse(ctx, 1, dut.rejected)
        await pulse(ctx, 2**15 + 5, dut.rejected, dut.frames.rejected)
        await ctx.tick().repeat(14)
        assert (ctx.get(dut.counts.rejected), ctx.get(dut.counts.skipped)) == (65_535, 0)

    run(clocked(dut), testbench, clocks={"sync": 1000, "net": 20})


def test_a_cards_reply_ends_with_its_counters(monkeypatch):
    events = Signal(3)

    def stand_in(self, platform):
        m = Module()
        m.d.comb += [
            e.eq(events[n]) for n, e in enumerate((self.overflowed, self.rejected, self.skipped))
        ]
        return m

    monkeypatch.setattr(DDPReceiver, "elaborate", stand_in)
    board = LinkedController(plan_of(UDP))

    async def testbench(ctx):
        for bit in range(3):
            await pulse(ctx, 2 + bit, events[bit])
        reply = unframe(await over_udp(ctx, board, POLL))
        assert struct.unpack("<5I4H", reply[3 + 4 * 13 :]) == (0, 0, 0, 0, 1, 0, 2, 3, 4)
        assert fields_of(reply)["skipped"] == 4 and "gain" not in fields_of(reply)

    run(board, testbench, clocks={"sync": 40, "net": 80})


@pytest.mark.slow
def test_a_wall_without_a_network_has_no_longer_reply():
    board = LinkedController(plan_of(SPI))

    async def testbench(ctx):
        await ctx.tick().repeat(20)
        assert len(unframe(await over_spi(ctx, board, POLL))) == 3 + 4 * 13

    run(board, testbench)
