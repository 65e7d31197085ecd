"""The registers of a managed controller, with no link in front of them."""

from ledloom import RAM, plan_wall
from ledloom.hdl.lib.signatures import Tap
from ledloom.hdl.link.registers import ADDRESSES, REGISTERS, Source
from ledloom.hdl.top.core import Core, store_for
from ledloom.hdl.top.managed import ManagedController, dimmable
from tests.streams import run
from tests.walls import small_wall


def test_take_that_is_sent_twice_takes_one_record():
    plan = dimmable(plan_wall(small_wall(detection__chain_check=True, detection__interval_s=0)))
    dut = ManagedController(Core(plan, store_for(plan, RAM), Tap(plan.wall)), source=Source.HOST)
    port = dut.registers

    async def write(ctx, name, value):
        ctx.set(port.w_addr, ADDRESSES[name])
        ctx.set(port.w_data, value)
        ctx.set(port.w_en, 1)
        await ctx.tick()
        ctx.set(port.w_en, 0)
        await ctx.tick().repeat(10)

    async def testbench(ctx):
        def record():
            return REGISTERS[ADDRESSES["record"]].unpack(ctx.get(port.values[ADDRESSES["record"]]))

        await write(ctx, "scan", 1)
        for _ in range(50):
            if not record()["valid"]:
                await ctx.tick().repeat(100)
        for taken, number in [(0, 1), (0, 1), (1, 2)]:
            await write(ctx, "take", taken)
            assert (record()["valid"], record()["number"]) == (1, number)

    run(dut, testbench)
