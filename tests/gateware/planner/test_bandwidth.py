# amaranth: UnusedElaboratable=no
"""The SDRAM's budget, against what the datasheet allows at best."""

import re
from dataclasses import replace

import pytest
from amaranth.sim import Simulator

from ledloom import SDRAM, LinkedController, PlanError, WallError, plan_wall
from ledloom.description.sdram import PARTS
from ledloom.hdl.scanout.way_out import WayOut
from ledloom.planner import bandwidth, plan_within
from ledloom.planner.bandwidth import Budget
from tests.sdram_walls import NARROW, TWO_BANKS, WIDE
from tests.walls import reference_wall

AT_75 = SDRAM(WIDE, clock_mhz=75)


def turned(name, ports, **keys):
    panels = [
        {"x": 64 * (n % 4), "y": 64 * (n // 4), "port": n // 2, "rotate": 90}
        for n in range(2 * ports)
    ]
    grid = {"layout__columns": 1, "layout__rows": 1, "layout__ports": 1}
    return reference_wall(name, layout__panels=panels, **grid | keys)


def least_load(wall, mhz):
    """Of an M12L64322A that moves 32 bits in every clock, but while it refreshes."""
    shifted_mbit_s = 6 * wall.layout.ports * wall.driver.clock_mhz
    gigabit_mbit_s = 1000 * 1440 / 1538  # The pixels of a usual DDP packet, in a full-size frame.
    refreshes = 4096 * 55e-9 / 64e-3  # tRFC of the fastest grade, for each row in each tREF.
    return (shifted_mbit_s + gigabit_mbit_s) / 32 / mhz + refreshes


def test_the_load_of_a_full_card_is_near_the_least_possible():
    wall = reference_wall("full-card")
    budget = Budget.of(wall, AT_75)
    # Opening and closing a row, tRCD and tRP, costs four clocks for each burst of 48 or more.
    assert 1.05 * least_load(wall, 75) < budget.load < 1.1 * least_load(wall, 75) < 1
    assert budget.pictures_hz > 60


@pytest.mark.parametrize(
    ("name", "part"), [("card", TWO_BANKS), ("full-card", TWO_BANKS), ("tile", NARROW)]
)
def test_the_reference_walls_fit_with_words_that_are_full(name, part):
    """A word holds bits of one column of a chain, so more columns would leave it partly empty."""
    wall = reference_wall(name)
    chain_bits = wall.panel.width * wall.port_panels[0]
    assert Budget.of(wall, SDRAM(part, clock_mhz=75)).columns * PARTS[part].width == chain_bits


def test_spare_bandwidth_buys_columns():
    walls = reference_wall("card"), reference_wall("card", layout__rows=1, layout__ports=2)
    whole, part = (Budget.of(wall, AT_75).columns for wall in walls)
    assert part > whole


def test_without_a_tour_turned_panels_are_written_a_pixel_at_a_time():
    walls = reference_wall("card"), turned("card", 8)
    upright, slow = (Budget.of(wall, AT_75, batch_columns=0) for wall in walls)
    # Each pixel reads and writes the 33 words that hold it.
    assert slow.pictures_hz < 75e6 / (66 * 256 * 256) < 60 < upright.pictures_hz


@pytest.mark.parametrize(
    ("wall", "sdram", "limit"),
    [
        (
            reference_wall("card"),
            SDRAM(WIDE, clock_mhz=60),
            r"clock_mhz.*gigabit burst would take (\d+)%",
        ),
        (
            reference_wall("card", layout__columns=2),
            AT_75,
            r"clock_mhz.*take (\d+) ticks to fetch.*only (\d+)",
        ),
        (
            reference_wall(
                "tile",
                layout__columns=12,
                layout__rows=8,
                layout__ports=8,
                picture__refresh_hz=None,
                picture__bits=9,
            ),
            SDRAM(TWO_BANKS, clock_mhz=75),
            r"picture.bits.*take ([\d.]+) MB.*has (4)\b",
        ),
    ],
)
def test_a_wall_that_could_starve_is_refused_with_one_that_works(wall, sdram, limit):
    with pytest.raises(PlanError, match=limit) as refusal:
        plan_wall(wall, sdram=sdram)
    needed, available, *_ = *map(float, re.search(limit, str(refusal.value)).groups()), 100
    assert needed > available
    key, value = next(iter(refusal.value.changes.items()))
    assert plan_wall(refusal.value.nearest, sdram=sdram).sdram.load <= 1
    with pytest.raises(PlanError):
        Budget.of(wall.changed({key: value + 1}), sdram)


def test_a_chain_that_is_too_short_for_any_fetch():
    with pytest.raises(WallError, match="use longer chains"):
        Budget.of(reference_wall("panel", panel__width=16), AT_75)


def test_a_link_must_not_outrun_a_slow_wiring():
    wall, sdram = turned("tile", 4, panel__colours="mono"), SDRAM(NARROW, clock_mhz=40)
    wall = wall.changed({"link.kind": "spi"})
    LinkedController(plan_wall(wall, sdram=sdram))
    with pytest.raises(WallError, match=r'link\.kind.*use "uart"'):
        LinkedController(plan_within(wall, Budget.of(wall, sdram, batch_columns=0)))


@pytest.mark.parametrize(
    ("make", "problem"),
    [
        (lambda: SDRAM("M12L6432A", clock_mhz=75), 'did you mean "M12L64322A"'),
        (lambda: SDRAM(WIDE, clock_mhz=133), "from 10 to 100"),
        (lambda: SDRAM(WIDE, clock_mhz=75, delay_ns=()), "one to eight"),
        (lambda: replace(PARTS[WIDE], width=8), r"width must be one of \(16, 32\)"),
    ],
)
def test_bad_descriptions(make, problem):
    with pytest.raises(ValueError, match=problem):
        make()


def test_the_way_out_asks_for_a_slot_as_early_as_the_budget_assumes():
    keys = {"colour__effective_bits": 12, "colour__brightness": 200, "detection__mode": "live"}
    plan = plan_wall(reference_wall("tile", **keys), sdram=SDRAM(NARROW, clock_mhz=75))
    assert plan.schedule.rotas
    dut, starts, fetches = WayOut(plan, columns=plan.sdram.columns), [], []

    async def store(ctx):
        fetch, words, was_ready = dut.store.fetches, dut.store.words, False
        for signal in (dut.store.has_picture, fetch.ready, words.valid):
            ctx.set(signal, 1)
        for tick in range(700):
            opens = fetch.valid & (fetch.payload.column == 0)
            *_, is_ready, is_asked = await ctx.tick().sample(words.ready, opens)
            # A slot is taken in the tick before its first word.
            starts.extend([tick - 1] * (is_ready and not was_ready))
            fetches.extend([tick] * is_asked)
            was_ready = is_ready

    sim = Simulator(dut)
    sim.add_clock(40e-9)
    sim.add_testbench(store)
    sim.run()
    waits = [fetch - start for start, fetch in zip(starts, fetches[1:], strict=False)]
    assert len(waits) >= 3 and max(waits) <= bandwidth._ASKING_TICKS
