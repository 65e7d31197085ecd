"""The stage alone, and staggered walls with each other feature."""

from dataclasses import replace

import numpy as np
import pytest

from ledloom import Controller, plan_wall
from ledloom.hdl.scanout.stagger import Stagger
from ledloom.planner.phases import phase_table
from ledloom_sim import WallModel, simulate
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig
from tests.grain import measure_grain
from tests.markers import long_but
from tests.streams import plan_of, put, run, sink, wait
from tests.walls import next_scan, noise, rig_for, small_wall

ROTA = [2, 1, 2, 0, 2, 1, 2]


@pytest.mark.parametrize("enabled", [1, 0])
def test_each_column_plays_the_rota_from_its_own_turn(enabled):
    plan = plan_of([[(3, 9), (plane, 8)] for plane in ROTA])
    plan = replace(plan, schedule=replace(plan.schedule, rotas=(range(3),)))
    dut, words = Stagger(plan, 16), []

    async def testbench(ctx):
        ctx.set(dut.enabled, enabled)
        for index, row, column in np.ndindex(14, 2, 16):
            await put(ctx, dut.i, {"index": index, "row": row, "column": column})
        await wait(ctx, 30)

    run(dut, testbench, sink(dut.o, words, stalls=0.3))
    assert [(word.index, word.row, word.column) for word in words] == list(np.ndindex(14, 2, 16))
    planes = np.reshape([word.plane for word in words], (7, 2, 2, 16))
    turns = np.add.outer(np.arange(7), enabled * phase_table(plan.wall, None, 7))
    assert (planes[:, 0] == np.take(ROTA, turns % 7)).all()
    assert (planes[:, 1] == 3).all()


def slow_wall(**keys):
    """Its grey cycle is longer than an exposure, as that of a real wall is."""
    shape = {"panel__width": 16, "picture__bits": 7, "picture__gamma": "srgb"}
    rates = {"driver__clock_mhz": 2, "picture__refresh_hz": None, "picture__cycle_hz": 200}
    return small_wall(**shape | rates | keys)


FEATURES = {
    "plain": {},
    "chain": {"panel__wiring": "chain", "panel__height": 2, "picture__cycle_hz": 100},
    "two lanes": {"panel__colours": "mono", "colour__effective_bits": 9},
    "zigzag": {"panel__wiring": "zigzag", "panel__height": 8, "colour__effective_bits": 10},
    "turned": {"layout__panels": ({"x": 0, "y": 0, "rotate": 90}, {"x": 4, "y": 0})},
    "locked": {
        "driver__chip": "STP16DPS05",
        "detection__mode": "full",
        "sync__source": "pin",
        "sync__hz": 150,
    },
    "live": {"driver__chip": "DM13H", "detection__mode": "live", "colour__brightness": 200},
    "limited": {
        "driver__chip": "FM6126A",
        "electrical__current_ma": 20,
        "colour__current_limit_a": 0.5,
    },
}


@pytest.mark.parametrize("name", long_but(FEATURES, "plain", "two lanes", "live"))
def test_pins_give_the_planned_figures(name, compiled):
    plan = plan_wall(slow_wall(**FEATURES[name]))
    assert plan.schedule.rotas
    result = simulate(plan, noise(plan.wall), backend=compiled)
    assert not result.failures and not result.violations
    for figure in ("grain", "bands", "darkest_hz"):
        assert getattr(result.figures, figure) == pytest.approx(getattr(plan, figure), rel=0.05)


def test_meter_sees_a_stage_that_does_nothing(monkeypatch):
    wall = slow_wall(picture__bits=5, picture__cycle_hz=600, panel__scan=1, panel__height=1)
    plan = plan_wall(wall)
    monkeypatch.setattr(
        "ledloom.hdl.scanout.stagger.phase_table", lambda *args: 0 * phase_table(*args)
    )
    rig = Rig(controller_bench(Controller(plan)), WallModel(wall), backend="amaranth")
    measured = measure_grain(rig)
    assert measured.bands == pytest.approx(measured.grain, rel=0.03)
    assert measured.bands > 1.5 * plan.bands


@pytest.mark.parametrize("chip", long_but(["SCT2027", "DM13H"], "SCT2027"))
def test_live_scan_finds_leds_that_only_a_rota_lights(chip, compiled):
    wall = slow_wall(driver__chip=chip, detection__mode="live")
    model, broken = WallModel(wall), [(x, x % 4) for x in range(16)]
    for x, y in broken:
        model.set_fault(x, y, "g", "open")
    rig = rig_for(wall, backend=compiled, model=model)
    plane = rig.plan.schedule.rotas[0][0]
    assert any(slot.probed and slot.plane == plane for slot in rig.plan.schedule.slots)
    rig.send(stimuli.coded_picture(np.full(model.broken.shape, 1 << plane)))
    assert sorted((fault.x, fault.y) for fault in next_scan(rig).faults) == broken
