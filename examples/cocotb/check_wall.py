"""Checks a Verilog controller with ledloom's models, under cocotb and Icarus Verilog.

    ledloom export wall.toml -o ledloom.v
    python examples/cocotb/check_wall.py wall.toml ledloom.v

Only `watch` is needed to check a controller of your own.
"""

import os
import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import First, ReadOnly, RisingEdge
from cocotb.utils import get_sim_time
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from ledloom import load_wall
from ledloom_sim import WallModel


async def watch(model, **pins):
    while True:
        await First(*(pin.value_change for pin in pins.values()))
        await ReadOnly()
        if all(pin.value.is_resolvable for pin in pins.values()):
            model.drive(get_sim_time("ns"), **{name: int(pin.value) for name, pin in pins.items()})


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def shows_red(dut):
    wall = load_wall(os.environ["WALL"])
    model = WallModel(wall)
    names = ("clk", "lat", "oe_n", "sdi", "row")
    cocotb.start_soon(watch(model, **{name: getattr(dut, f"led_{name}") for name in names}))
    Clock(dut.clk, 1000 / wall.driver.clock_mhz, "ns").start(start_high=False)

    dut.rst.value = dut.writes_valid.value = dut.pixels_levels_g.value = (
        dut.pixels_levels_b.value
    ) = 0
    dut.pixels_levels_r.value, dut.pixels_valid.value = 255, 1
    for pixel in range(count := wall.width * wall.height):
        dut.pixels_first.value, dut.pixels_last.value = pixel == 0, pixel == count - 1
        await RisingEdge(dut.clk)
        while not dut.pixels_ready.value:
            await RisingEdge(dut.clk)
    dut.pixels_valid.value = 0

    for _ in range(3):
        await RisingEdge(dut.cycle_start)
        cycle = model.expose(get_sim_time("ns"))
    assert model.violations == []
    assert abs(cycle.light_ns / cycle.full_scale_ns - [1, 0, 0]).max() < 0.01


if __name__ == "__main__":
    wall, verilog = (Path(name).resolve() for name in sys.argv[1:])
    runner = get_runner("icarus")
    runner.build(sources=[verilog], hdl_toplevel="ledloom", timescale=("1ns", "1ps"))
    results = runner.test("check_wall", "ledloom", extra_env={"WALL": str(wall)})
    sys.exit(get_results(results) != (1, 0))
