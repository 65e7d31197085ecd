"""The read timing that the test at the start chooses, on boards of known delay."""

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator

from ledloom import SDRAM, plan_wall
from ledloom.hdl.store.sdram import self_test
from tests.sdram_walls import NARROW, WIDE, long_wall


def margins_on_boards(sdram, *, access_ns, hold_ns, trips_ns):
    """For each round trip: the margin of the timing that is chosen, and that of the best one."""
    period_ns, results = 1000 / sdram.clock_mhz, []
    m, works = Module(), Signal()
    m.submodules.test = test = self_test.SelfTest(plan_wall(long_wall(), sdram=sdram).sdram)
    # Each sweep moves one word, and ends in the next tick.
    sweeps = test.sweeps
    m.d.sync += sweeps.ready.eq(sweeps.moves)
    m.d.comb += [sweeps.moves.eq(sweeps.valid & ~sweeps.ready), sweeps.old.eq(sweeps.new ^ ~works)]

    def margin_ns(half, delay, trip_ns):
        """The chip sends the word on its rising edge, which is the FPGA's falling one of half 3."""
        age_ns = (half - 3) * period_ns / 2 - sdram.delay_ns[delay] - trip_ns
        return min(age_ns - access_ns, period_ns + hold_ns - age_ns)

    async def board(ctx):
        trip_ns = trips_ns[len(results)]
        while ctx.get(test.health.state) == self_test.MemoryState.TESTING:
            chosen = margin_ns(ctx.get(test.half), ctx.get(test.delay), trip_ns)
            ctx.set(works, chosen >= 0)
            await ctx.tick()
        taps = np.ndindex(14, len(sdram.delay_ns))
        results.append((chosen, max(margin_ns(*tap, trip_ns) for tap in taps)))

    sim = Simulator(m)
    sim.add_clock(40e-9)
    sim.add_testbench(board)
    sim.run()
    while len(results) < len(trips_ns):
        sim.reset()
        sim.run()
    return results


@pytest.mark.parametrize(("part", "access_ns", "hold_ns"), [(NARROW, 5.4, 2.5), (WIDE, 8, 2)])
def test_of_two_half_clocks_it_takes_the_one_that_a_board_leaves_room_for(part, access_ns, hold_ns):
    sdram, trips_ns = SDRAM(part, clock_mhz=60), np.arange(0.2, 7.3, 0.5).tolist()
    margins = margins_on_boards(sdram, access_ns=access_ns, hold_ns=hold_ns, trips_ns=trips_ns)
    assert min(chosen for chosen, _ in margins) >= 1


def test_the_middle_of_uneven_taps_is_found_by_their_times(monkeypatch):
    """The ends of the word are known to within 1 ns here, as each falls between two delays."""
    monkeypatch.setattr(self_test, "DELAY_CLOCKS", 0)
    sdram = SDRAM(WIDE, clock_mhz=75, delay_ns=(0, 1, 2, 3))
    for chosen, best in margins_on_boards(sdram, access_ns=7, hold_ns=2, trips_ns=[2.9, 3.9, 4.9]):
        assert chosen == best
