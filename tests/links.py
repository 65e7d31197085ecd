"""A transport for the client whose other end is the simulated gateware."""

import functools
import random

import numpy as np

from ledloom import LinkedController, plan_wall
from ledloom_sim import WallModel
from ledloom_sim.link_bench import LinkBench
from ledloom_sim.rig import Rig


@functools.cache
def _bench(wall, baud_error):
    return LinkBench(LinkedController(plan_wall(wall)), baud_error=baud_error)


class SimulatedPort:
    """Flips a bit in ``error_rate`` of the bytes, each way. Simulated time passes in ``read``."""

    bytes_per_s = 100

    def __init__(self, wall, backend, *, baud_error=0, error_rate=0):
        self.rig = Rig(_bench(wall, baud_error), WallModel(wall), backend=backend)
        self.errors, self._error_rate, self._random = 0, error_rate, random.Random(0)

    def _noisy(self, octets):
        hits = [self._random.random() < self._error_rate for _ in octets]
        self.errors += sum(hits)
        return bytes(
            byte ^ hit << self._random.randrange(8) for byte, hit in zip(octets, hits, strict=True)
        )

    def write(self, octets):
        self.rig.send(np.array(list(self._noisy(octets)), np.uint32).reshape(-1, 1))

    def read(self):
        end = self.rig.upcoming.tick + 1000
        self.rig.run_until(lambda run: run.tick > end)
        said, self.rig.events = self.rig.events, []
        return self._noisy(said)

    def close(self):
        pass

    @property
    def now_ns(self):
        return self.rig.upcoming.tick * self.rig.tick_ns

    def look(self):
        for _ in range(3):
            cycle = self.rig.next_cycle()
        return cycle
