"""Finds the read timing that works, and tests the memory."""

import math
from collections.abc import Iterator

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ....planner.bandwidth import Budget
from ....planner.sdram_timing import READ_HALVES, ReadTap, read_taps
from ...lib.pipeline import table
from ...lib.ports import NamedSignature
from .pins import DELAY_CLOCKS

_TRIAL_WORDS = 32
_SEED = 0x9E3779B9


class MemoryState(enum.Enum, shape=3):  # type: ignore[call-arg]
    """What the test at the start has found. Only a ``GOOD`` memory shows pictures."""

    ON_CHIP = 0
    TESTING = 1
    GOOD = 2
    NO_TIMING = 3
    """Words do not read back at any timing."""
    BAD_WORDS = 4


HEALTH = data.StructLayout({"state": MemoryState, "margin": 8})
"""The margin is how far the read timing was seen to work on either side of the one in use, in
tenths of a nanosecond."""


def has_failed(health: data.View) -> Value:
    return health.state.as_value().matches(MemoryState.NO_TIMING, MemoryState.BAD_WORDS)


class TestPort(NamedSignature):
    """A :class:`Sweeper`, as the test sees it. The sweeps start at address 0."""

    def __init__(self, budget: Budget) -> None:
        part = budget.memory.part
        outputs = {"valid": Out(1), "words": Out(range(part.words + 1)), "new": Out(part.width)}
        super().__init__(outputs | {"ready": In(1), "moves": In(1), "old": In(part.width)})


def _tap_entries(taps: list[ReadTap]) -> Iterator[dict[str, int]]:
    """Times are in tenths of a nanosecond.

    The next tap is the better one in a run whose first and last times add up to more than
    ``border``. A tie goes to an odd half. That is the chip's own rising edge, for which its hold
    time is given, so only a long way round could make a word miss it.
    """
    for tap, following in zip(taps, [*taps[1:], taps[-1]], strict=True):
        time, next_time = int(10 * tap.time_ns), int(10 * following.time_ns)
        wins_a_tie = following.half % 2 == 1 and next_time > time
        border = time + next_time - wins_a_tie
        yield {"half": tap.half, "delay": tap.delay, "time": time, "border": border}


class SelfTest(wiring.Component):
    """Takes up to ``Budget.start_ticks`` from reset, and leaves a good memory full of zeros.

    Writes work at any read timing. So it writes a few random words, reads them back with each tap,
    and settles on the one nearest the middle, in time, of the longest run of taps that work. Then
    it fills all the memory that the store uses with random words, and then with their inverses,
    and checks both.

    Members
    -------
    sweeps : Out(TestPort(budget))
    half, delay : Out
        Of the :class:`ReadTap` in use.
    health : Out(HEALTH)
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        super().__init__(
            {
                "sweeps": Out(TestPort(budget)),
                "half": Out(range(READ_HALVES)),
                "delay": Out(range(len(budget.memory.delay_ns))),
                "health": Out(HEALTH, init={"state": MemoryState.TESTING}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        budget, sweeps, health = self._budget, self.sweeps, self.health
        taps = read_taps(budget.memory)
        tap, inverts, is_wrong = Signal(range(len(taps))), Signal(), Signal()
        entry = table(m, list(_tap_entries(taps)), tap)
        m.d.sync += [self.half.eq(entry.half), self.delay.eq(entry.delay)]

        random = self._add_random_words(m)
        expected = Mux(inverts, ~random, random)
        m.d.comb += [sweeps.words.eq(budget.words), sweeps.new.eq(random)]
        with m.If(sweeps.moves & (sweeps.old != expected)):
            m.d.sync += is_wrong.eq(1)
        is_settled = self._add_settling(m, tap)

        run, best_run, best_last = (Signal(range(len(taps) + 1)) for _ in range(3))
        run_start, best_start, best_end = (Signal.like(entry.time) for _ in range(3))
        before, after, least = (Signal.like(entry.time) for _ in range(3))
        trial_words = max(_TRIAL_WORDS, budget.layout.burst_words)
        with m.FSM():
            with m.State("write the trial"):
                m.d.comb += [sweeps.valid.eq(1), sweeps.words.eq(trial_words)]
                with m.If(sweeps.ready):
                    m.next = "change taps"

            with m.State("change taps"):
                m.d.sync += is_wrong.eq(0)
                with m.If(is_settled):
                    m.next = "try"

            with m.State("try"):
                m.d.comb += [sweeps.valid.eq(1), sweeps.words.eq(trial_words)]
                with m.If(sweeps.ready):
                    m.d.sync += run.eq(Mux(is_wrong, 0, run + 1))
                    with m.If(run == 0):
                        m.d.sync += run_start.eq(entry.time)
                    m.next = "compare"

            with m.State("compare"):
                with m.If(run > best_run):
                    m.d.sync += [best_run.eq(run), best_last.eq(tap)]
                    m.d.sync += [best_start.eq(run_start), best_end.eq(entry.time)]
                m.d.sync += tap.eq(tap + 1)
                m.next = "change taps"
                with m.If(tap == len(taps) - 1):
                    m.d.sync += tap.eq(0)
                    m.next = "choose"

            with m.State("choose"):
                m.d.sync += tap.eq(best_last - best_run + 1)
                m.next = "look up"
                with m.If(best_run == 0):
                    m.d.sync += health.state.eq(MemoryState.NO_TIMING)
                    m.next = "done"

            with m.State("look up"):
                m.next = "near the middle"

            with m.State("near the middle"):
                m.next = "settle"
                with m.If(entry.border < best_start + best_end):
                    m.d.sync += tap.eq(tap + 1)
                    m.next = "look up"

            with m.State("settle"):
                m.d.sync += [
                    before.eq(entry.time - best_start),
                    after.eq(best_end - entry.time),
                    least.eq(Mux(before < after, before, after)),
                ]
                with m.If(is_settled):
                    m.next = "fill"

            with m.State("fill"):
                m.d.comb += sweeps.valid.eq(1)
                m.d.sync += is_wrong.eq(0)
                with m.If(sweeps.ready):
                    m.d.sync += health.margin.eq(Mux(least[len(health.margin) :], -1, least))
                    m.next = "invert"

            with m.State("invert"):
                m.d.comb += [sweeps.valid.eq(1), sweeps.new.eq(~random)]
                with m.If(sweeps.ready):
                    m.next = "clear"

            with m.State("clear"):
                m.d.comb += [sweeps.valid.eq(1), sweeps.new.eq(0), inverts.eq(1)]
                with m.If(sweeps.ready):
                    state = Mux(is_wrong, MemoryState.BAD_WORDS, MemoryState.GOOD)
                    m.d.sync += health.state.eq(state)
                    m.next = "done"

            with m.State("done"):
                pass
        return m

    def _add_random_words(self, m: Module) -> Value:
        """The same xorshift sequence in each sweep. No two addresses get the same 32 bits."""
        word = Signal(32, init=_SEED)
        following = (word ^ word << 13)[:32]
        following ^= following >> 17
        with m.If(self.sweeps.moves):
            m.d.sync += word.eq(following ^ following << 5)
        with m.If(self.sweeps.ready):
            m.d.sync += word.eq(_SEED)
        return word[: len(self.sweeps.old)]

    def _add_settling(self, m: Module, tap: Value) -> Value:
        """Whether the buffers have had time to follow ``tap``."""
        memory, wall = self._budget.memory, self._budget.layout.geometry.wall
        clocks = DELAY_CLOCKS * (len(memory.delay_ns) > 1) + 4
        ticks = 3 + math.ceil(clocks * wall.driver.clock_mhz / memory.clock_mhz)
        left, last_tap = Signal(range(ticks + 1), init=ticks), Signal.like(tap)
        m.d.sync += [last_tap.eq(tap), left.eq(Mux(tap != last_tap, ticks, left - (left != 0)))]
        return (left == 0) & (tap == last_tap)
