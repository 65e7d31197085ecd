"""The SPRAM wrapper, around a model of SB_SPRAM256KA as the iCE40 SPRAM Usage Guide has it."""

import pytest
from amaranth import Module, Signal
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from ledloom_boards import SPRAM, spram


def block_model(kind, **pins):
    assert kind == "SB_SPRAM256KA"
    assert [pins[f"i_{pin}"] for pin in ("CHIPSELECT", "STANDBY", "SLEEP", "POWEROFF")] == [
        1,
        0,
        0,
        1,
    ]
    m = Module()
    m.submodules.words = words = Memory(shape=16, depth=16384, init=[])
    write, read = words.write_port(granularity=4), words.read_port()
    wrote = Signal()
    m.d.sync += wrote.eq(pins["i_WREN"])
    m.d.comb += [
        write.addr.eq(pins["i_ADDRESS"]),
        write.data.eq(pins["i_DATAIN"]),
        write.en.eq(pins["i_MASKWREN"] & pins["i_WREN"].replicate(4)),
        read.addr.eq(pins["i_ADDRESS"]),
        pins["o_DATAOUT"].eq(read.data ^ wrote.replicate(16)),
    ]
    return m


@pytest.mark.parametrize(
    ("depth", "groups", "group_width"), [(12288, 2, 6), (20000, 4, 3), (100, 3, 7), (16, 1, 16)]
)
def test_groups_and_pages_are_independent(monkeypatch, depth, groups, group_width):
    monkeypatch.setattr(spram, "Instance", block_model)
    ram = SPRAM(depth=depth, groups=groups, group_width=group_width)
    addresses = {0, 5, (depth - 1) % 16384, depth - 1}

    def value(address, group):
        return (address * 37 + address // 16384 + group * 11 + 5) % 2**group_width

    async def testbench(ctx):
        for address in addresses:
            for group in range(groups):
                ctx.set(ram.addr, address)
                ctx.set(ram.w_data, [value(address, group)] * groups)
                ctx.set(ram.w_en, 1 << group)
                await ctx.tick()
        ctx.set(ram.w_en, 0)
        for address in addresses:
            ctx.set(ram.addr, address)
            await ctx.tick()
            ctx.set(ram.addr, 1)
            assert list(ctx.get(ram.r_data)) == [value(address, group) for group in range(groups)]

    sim = Simulator(ram)
    sim.add_clock(1e-6)
    sim.add_testbench(testbench)
    sim.run()


def test_a_buffer_has_two_blocks():
    assert SPRAM.cost(depth=16384, groups=8, group_width=3) == 2
    assert SPRAM.cost(depth=16385, groups=5, group_width=3) is None
