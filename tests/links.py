"""A transport for the client whose other end is the simulated gateware."""

import functools
import random
from types import SimpleNamespace

import numpy as np

from ledloom import LinkedController, plan_wall
from ledloom_sim import WallModel
from ledloom_sim.bench.benches import linked_bench
from ledloom_sim.bench.rig import Rig


@functools.cache
def _bench(wall, baud_error):
    return linked_bench(LinkedController(plan_wall(wall)), baud_error=baud_error)


def keep_simulated_time(monkeypatch, rig):
    """Gives the client the simulator's clock, so that the machine's speed changes no result."""
    clock = SimpleNamespace(
        monotonic=lambda: rig.upcoming.tick * rig.tick_ns / 1e9, sleep=lambda seconds: None
    )
    monkeypatch.setattr("ledloom_host.link.client.time", clock)


class Noise:
    """Flips a bit in ``rate`` of the bytes."""

    def __init__(self, rate, seed):
        self.flips, self._rate, self._random = 0, rate, random.Random(seed)

    def __call__(self, octets):
        hits = [self._random.random() < self._rate for _ in octets]
        self.flips += sum(hits)
        return bytes(
            byte ^ hit << self._random.randrange(8) for byte, hit in zip(octets, hits, strict=True)
        )


class SimulatedPort:
    """Simulated time passes in ``read``."""

    bytes_per_s = 90_000

    def __init__(self, wall, backend, *, baud_error=0, error_rate=0, seed=0):
        self.rig = Rig(_bench(wall, baud_error), WallModel(wall), backend=backend)
        self.outward, self.inward = Noise(error_rate, 2 * seed), Noise(error_rate, 2 * seed + 1)

    def write(self, octets):
        self.rig.send(np.array(list(self.outward(octets)), np.uint32).reshape(-1, 1))

    def read(self):
        end = self.rig.upcoming.tick + 1000
        self.rig.run_until(lambda run: run.tick > end)
        return self.inward(self.rig.lines["link"].take_events())

    def close(self):
        pass

    @property
    def now_ns(self):
        return self.rig.upcoming.tick * self.rig.tick_ns

    def look(self):
        for _ in range(3):
            cycle = self.rig.next_cycle()
        return cycle
