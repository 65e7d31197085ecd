# amaranth: UnusedElaboratable=no
"""The burst controller against the model, and against a checker that others wrote."""

import random
import re
from dataclasses import replace
from functools import cache
from itertools import pairwise
from unittest import mock

import pytest
from amaranth import Module, Signal
from amaranth.lib import io
from amaranth.sim import Simulator

from ledloom import SDRAMBuffers
from ledloom.hdl.store.sdram.burst_controller import BurstController
from ledloom.hdl.store.sdram.pins import pin_widths
from ledloom.hdl.store.sdram.transposer import Transposer
from ledloom.planner.sdram_timing import BurstTiming
from ledloom_sim.bench.backends.sdram_board import OUTPUTS, SDRAMBoard, flatten_pins
from ledloom_sim.models.sdram import Command
from tests.sdram_walls import NARROW, TWO_BANKS, WIDE, hasty

MEMORIES = [(WIDE, 75), (WIDE, 100), (TWO_BANKS, 30), (NARROW, 85.7)]


@cache
def traffic(part, mhz):
    """Two ports, kept busy with random bursts. Returns the pins, the board, and what was read."""
    sdram = hasty(part, mhz)
    sdram = replace_refresh(sdram, 80 * sdram.clock_ns)
    m, outputs, samples = Module(), Signal(64), Signal(64)
    m.submodules.dut = dut = BurstController(sdram, ports=2)
    flatten_pins(m, dut.pins, outputs, samples)
    board, chance, pins, asked, read = SDRAMBoard(sdram), random.Random(0), [], [], []
    memory = board.model.words.swapaxes(0, 1).copy().ravel()
    expected = []

    async def answer(ctx):
        async for *_, word, valid, data in ctx.tick().sample(
            outputs, dut.ports[0].r.valid | dut.ports[1].r.valid, dut.ports[0].r.payload
        ):
            pins.append(OUTPUTS.from_bits(word))
            read.extend([data] * valid)
            ctx.set(samples, board.clock(word))

    def client(port):
        async def process(ctx):
            await ctx.tick().until(dut.is_running)
            for _ in range(12):
                count, stride, writes = (
                    chance.choice([1, 1, 2, 3, 9]),
                    chance.choice([1, 4]),
                    chance.random() < 0.5,
                )
                first = chance.choice([0, 3, 256, 512, sdram.part.words - 40])
                ctx.set(
                    port.bursts.payload,
                    {"address": first, "last": count - 1, "writes": writes, "strides": stride > 1},
                )
                ctx.set(port.bursts.valid, 1)
                await ctx.tick().until(port.bursts.ready)
                ctx.set(port.bursts.valid, 0)
                asked.append((count, writes))
                for address in range(first, first + stride * count, stride):
                    if writes:
                        memory[address] = chance.getrandbits(sdram.part.width)
                        ctx.set(port.w.payload, int(memory[address]))
                        await ctx.tick().until(port.w.ready)
                    else:
                        expected.append(int(memory[address]))
            await ctx.tick().repeat(40)

        return process

    async def tap(ctx):
        # With 1.5 ns on the board, this is the first sample after the access time.
        ctx.set(dut.half, 2 if sdram.clock_ns / 2 > sdram.part.access_ns + 1.5 else 3)

    sim = Simulator(m)
    sim.add_clock(sdram.clock_ns * 1e-9)
    sim.add_testbench(answer, background=True)
    for process in (tap, *map(client, dut.ports)):
        sim.add_testbench(process)
    sim.run()
    assert read == expected
    return sdram, pins, board, asked


def replace_refresh(sdram, refresh_ns):
    return type(sdram)(replace(sdram.part, refresh_ns=refresh_ns), clock_mhz=sdram.clock_mhz)


@pytest.mark.parametrize(("part", "mhz"), MEMORIES)
def test_bursts_keep_every_rule_and_take_the_clocks_that_are_budgeted(part, mhz):
    sdram, pins, board, asked = traffic(part, mhz)
    assert board.model.violations == []
    timing = BurstTiming.of(sdram)
    starts = [
        (n, p.command)
        for n, p in enumerate(pins)
        if p.command in (Command.ACTIVATE, Command.REFRESH)
    ]
    bursts, checked = iter(asked), []
    for (start, command), (following, _) in pairwise(starts[2:]):
        count, writes = next(bursts) if command == Command.ACTIVATE else (0, None)
        costs = {
            None: timing.refresh,
            True: timing.write_clocks(count),
            False: timing.read_clocks(count),
        }
        checked.append((following - start - costs[writes], writes))
        assert following - start >= costs[writes] - bool(writes) * timing.saved_clocks(count)
    assert min(spare for spare, _ in checked) < 0
    assert {writes for spare, writes in checked if spare == 0} == {None, True, False}


def complaints_of_litedram(sdram, pins, capsys):
    """LiteDRAM's checker, with LiteDRAM's own figures for the part."""
    from litedram import modules
    from litedram.phy.dfi import Interface
    from litedram.phy.model import DFITimingsChecker
    from migen import Display, run_simulation

    chip = getattr(modules, sdram.part.name.removeprefix("2x"))(sdram.clock_mhz * 1e6, "1:1")
    names = ("tREFI", "tWTR", "tCCD", "tRRD", "tZQCS", "tRP", "tRCD", "tWR", "tRFC", "tFAW", "tRAS")
    timings = {"tCK": sdram.clock_ns} | {name: chip.get(name) for name in names}
    dfi = Interface(13, 2, 1, 32)
    # Migen's simulator cannot print the bank's number, which is a constant.
    with mock.patch("litedram.phy.model.Display", lambda text, *_: Display(text.replace("%", ""))):
        checker = DFITimingsChecker(dfi, chip.nbanks, 1, timings, None, "SDR")

    def play():
        yield dfi.p0.cs_n.eq(0)
        for command, a, ba in pins:
            levels = {"ras_n": command >> 2, "cas_n": command >> 1 & 1, "we_n": command & 1}
            for name, level in (levels | {"address": a, "bank": ba}).items():
                yield getattr(dfi.p0, name).eq(level)
            yield

    capsys.readouterr()
    run_simulation(checker, play())
    # Its sum of refresh intervals has the wrong sign, and complains of refreshes that are early.
    return set(re.findall(r"(\S+) violation on bank", capsys.readouterr().out))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("part", "mhz"), MEMORIES[1:])
def test_litedram_s_checker_agrees(part, mhz, capsys):
    sdram, pins, *_ = traffic(part, mhz)
    pins = [(each.command, each.a, each.ba) for each in pins]
    assert complaints_of_litedram(sdram, pins, capsys) == set()
    if mhz == 100:
        hurried = pins[:20] + [each for each in pins if each[0] != Command.NOP]
        assert {"ACT->RD", "PRE->ACT", "REF->ACT"} <= complaints_of_litedram(sdram, hurried, capsys)


@pytest.mark.parametrize(("size", "width"), [(8, 16), (4, 32)])
def test_transposer_with_gaps_between_blocks_and_a_reader_that_stalls(size, width):
    dut, chance, got = Transposer(size=size, width=width, tag=6), random.Random(0), []
    words = [chance.getrandbits(width) for _ in range(6 * size)]

    async def send(ctx):
        for number, word in enumerate(words):
            ctx.set(dut.i.payload, {"word": word, "tag": number})
            ctx.set(dut.i.valid, 1)
            await ctx.tick().until(dut.i.ready)
            ctx.set(dut.i.valid, 0)
            for _ in range(number // size * (number % size == size - 1)):
                await ctx.tick()

    async def take(ctx):
        while len(got) < len(words):
            ctx.set(dut.o.ready, chance.random() < 0.7)
            *_, moves, payload = await ctx.tick().sample(dut.o.valid & dut.o.ready, dut.o.payload)
            got.extend([(payload.tag, payload.word)] * moves)

    sim = Simulator(dut)
    sim.add_clock(1e-6)
    sim.add_testbench(send)
    sim.add_testbench(take)
    sim.run()
    for number, (tag, word) in enumerate(got):
        block, j = divmod(number, size)
        bits = (
            words[block * size + bit % size] >> bit // size * size + j & 1 for bit in range(width)
        )
        assert (tag, word) == (number, sum(value << bit for bit, value in enumerate(bits)))


def test_buffers_name_the_ports_that_they_need():
    sdram = hasty(TWO_BANKS)
    ports = {name: io.SimulationPort("io", width) for name, width in pin_widths(sdram).items()}
    with pytest.raises(ValueError, match=r"2xM12L16161A needs .*'a': 11, 'ba': 1.*not .*'ba': 2"):
        SDRAMBuffers(sdram, **ports | {"ba": io.SimulationPort("o", 2)})
