"""Small walls whose pictures are in SDRAM, and their rigs."""

import functools
from dataclasses import replace

from amaranth import Cat, Module, Signal

from ledloom import SDRAM, Controller, PlanError, plan_wall
from ledloom.description.sdram import PARTS
from ledloom.hdl.store.sdram.self_test import HEALTH
from ledloom.planner.sdram_layout import BATCH_COLUMNS
from ledloom_sim import WallModel
from ledloom_sim.bench.backends.bench import End
from ledloom_sim.bench.backends.sdram_board import SDRAMBoard
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig
from tests.walls import small_wall

WIDE, TWO_BANKS, NARROW = "M12L64322A", "2xM12L16161A", "MT48LC16M16"
DELAY_NS = (0, 1, 2, 3)


def hasty(part=WIDE, clock_mhz=75, **options):
    """A part that starts at once, for simulators that are slow."""
    return SDRAM(
        replace(PARTS[part], start_ns=500, start_refreshes=2), clock_mhz=clock_mhz, **options
    )


def long_wall(**keys):
    """Its chains are long enough for a slot to be fetched while another is shifted."""
    roomy = {"panel__width": 96, "picture__bits": 5, "picture__refresh_hz": None}
    return small_wall(**roomy | {"picture__cycle_hz": 1000} | keys)


def busiest(wall, sdram):
    """``wall`` at the highest refresh that it can have, where most slots are as short as can be."""
    try:
        plan_wall(wall.changed({"picture.refresh_hz": 1_000_000}), sdram=sdram)
    except PlanError as error:
        return error.nearest, sdram
    raise AssertionError("no wall refreshes that fast")


def toured(plan):
    """``plan`` with a tour, which so small a wall does not need."""
    layout = replace(plan.sdram.layout, batch_columns=BATCH_COLUMNS[0])
    return replace(plan, sdram=replace(plan.sdram, layout=layout))


@functools.cache
def sdram_bench(wall, sdram, is_toured):
    """The events of its end ``health`` tell of a late slot, or of the memory once it is tested."""
    plan = plan_wall(wall, sdram=sdram)
    controller = Controller(toured(plan) if is_toured else plan)
    bench = controller_bench(controller)
    bench.ends = {**bench.ends, "health": _Health(controller)}
    return bench


class _Health(End):
    def __init__(self, controller):
        self._controller = controller
        super().__init__(stimulus_bits=1, event_bits=1 + HEALTH.size)

    def elaborate(self, platform):
        m, design, before = Module(), self._controller, Signal(HEALTH)
        m.d.sync += before.eq(design.memory)
        m.d.comb += self.event.eq(Cat(design.late, design.memory))
        m.d.comb += self.event_valid.eq(design.late | (design.memory != before))
        return m


def health(rig):
    return HEALTH.from_bits(rig.lines["health"].events[-1] >> 1)


def late_slots(rig):
    return sum(event & 1 for event in rig.lines["health"].events)


def sdram_rig(wall, sdram, is_toured, backend, *, model=None, new_board=SDRAMBoard):
    model = model or WallModel(wall)
    return Rig(sdram_bench(wall, sdram, is_toured), model, backend=backend, sdram=new_board(sdram))
