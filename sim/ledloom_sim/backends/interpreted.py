"""The back end that needs nothing but Amaranth."""

from typing import Any

import numpy as np
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator

from .bench import Bench, Words, word_count


class AmaranthBackend:
    name = "amaranth"

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._stimuli: Words = np.empty((0, 0), np.uint32)
        self._ticks = self._taken = 0
        self._observed: list[int] = []
        top = Module()
        top.domains.sync = self._domain = ClockDomain()
        top.submodules.bench = bench
        self._sim = Simulator(top)
        self._sim.add_testbench(self._testbench)
        self._sim.advance()  # Python warns of a coroutine that was never started.

    def run(self, ticks: int, stimuli: Words) -> tuple[Words, int]:
        self._stimuli, self._taken, self._observed, self._ticks = stimuli, 0, [], ticks
        while len(self._observed) < ticks:
            self._sim.advance()
        size = 4 * word_count(self._bench.observed)
        octets = b"".join(value.to_bytes(size, "little") for value in self._observed)
        return np.frombuffer(octets, "<u4").reshape(ticks, -1), self._taken

    async def _testbench(self, ctx: Any) -> None:
        """Drives the clock itself, so that it can stop between any two ticks."""
        bench, clk = self._bench, self._domain.clk
        while True:
            while len(self._observed) < self._ticks:
                valid = self._taken < len(self._stimuli)
                ctx.set(bench.valid, valid)
                if valid:
                    stimulus = self._stimuli[self._taken].tobytes()
                    ctx.set(bench.stimulus, int.from_bytes(stimulus, "little"))
                    self._taken += ctx.get(bench.ready)
                self._observed.append(ctx.get(bench.observed))
                ctx.set(clk, 1)
                ctx.set(clk, 0)
            await ctx.delay(1e-9)
