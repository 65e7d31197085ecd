"""The back end that needs nothing but Amaranth."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat
from amaranth.sim import Simulator

from .bench import CONTROL, Batch, Bench, Words, from_words, to_words, word_count
from .sdram_board import SDRAMBoard


class AmaranthBackend:
    name = "amaranth"

    def __init__(self, bench: Bench, sdram: SDRAMBoard | None) -> None:
        self._bench, self._sdram, self._ticks = bench, sdram, 0
        self._observed: list[int] = []
        self._is_valid = [False] * len(bench.ends)
        self._sim = Simulator(bench)
        self._sim.add_testbench(self._testbench)
        self._sim.advance()  # Python warns of a coroutine that was never started.

    def run(self, ticks: int, stimuli: Sequence[Words], sdo: Words | None = None) -> Batch:
        self._stimuli, self._sdo = stimuli, None if sdo is None else from_words(sdo)
        self._ticks, self._observed, self._taken = ticks, [], [0] * len(stimuli)
        self._events: list[list[int]] = [[] for _ in stimuli]
        while len(self._observed) < self._ticks:
            self._sim.advance()
        observed = to_words(self._observed, word_count(self._bench.observed))
        return Batch(observed, self._taken, self._events)

    async def _testbench(self, ctx: Any) -> None:
        """Drives the clocks itself, so that it can stop after any tick."""
        bench = self._bench
        periods = dict(zip(bench.clocks, bench.periods, strict=True))
        clks, edges = Cat(bench.clks.values()), dict.fromkeys(periods, 0)
        while True:
            while len(self._observed) < self._ticks:
                now = min(edges.values())
                rising = [name for name, time in edges.items() if time == now]
                self._serve_ends(ctx, rising)
                if "sync" in rising:
                    self._observe(ctx)
                board = self._sdram if "sdram" in rising else None
                samples = board and board.clock(ctx.get(bench.sdram_outputs))
                ctx.set(clks, sum((name in rising) << bit for bit, name in enumerate(periods)))
                ctx.set(clks, 0)
                if board:
                    ctx.set(bench.sdram_samples, samples)
                edges |= {name: now + periods[name] for name in rising}
            await ctx.delay(1e-9)

    def _serve_ends(self, ctx: Any, rising: list[str]) -> None:
        for n, end in enumerate(self._bench.ends.values()):
            if end.domain not in rising:
                continue
            valid = self._taken[n] < len(self._stimuli[n])
            if valid != self._is_valid[n]:
                self._is_valid[n] = valid
                ctx.set(end.valid, valid)
            if valid:
                stimulus = self._stimuli[n][self._taken[n]].tobytes()
                ctx.set(end.stimulus, int.from_bytes(stimulus, "little"))
                self._taken[n] += ctx.get(end.ready)
            if ctx.get(end.event_valid):
                self._events[n].append(ctx.get(end.event))

    def _observe(self, ctx: Any) -> None:
        if self._sdo is not None:
            ctx.set(self._bench.sdo, self._sdo[len(self._observed)])
        self._observed.append(ctx.get(self._bench.observed))
        if self._sdo is None and self._observed[-1] >> CONTROL["sdo_en"].offset & 1:
            self._ticks = len(self._observed)
