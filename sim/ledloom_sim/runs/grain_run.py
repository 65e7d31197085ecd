"""Plays the pictures that a :class:`GrainMeter` asks for."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from ..bench.rig import Rig
from ..measure.grain import Grain, GrainMeter
from ..models.wall_model import Exposure

_PAUSE_TICKS_MIN = 20
"""A pause is longer than this, and the jitter of a locked cycle is shorter."""


class GrainRun:
    """``rig`` is at the start of a grey cycle, and is left at one. ``send`` takes codes."""

    def __init__(self, rig: Rig, send: Callable[[NDArray[Any]], None]) -> None:
        self._rig, self._send = rig, send
        self._cycle_ns = 1e9 / rig.plan.cycle_hz
        self._meter = GrainMeter(rig.plan.wall, rig.model.wiring, self._cycle_ns)

    def start(self) -> Exposure:
        """Send the first picture. Returns the cycle played meanwhile, of the picture before."""
        self._send(self._meter.pictures[0])
        return self._rig.next_cycle(keep_flashes=True)

    def finish(self) -> Grain:
        recordings = self._record()
        longest_ns = max(each.end_ns - each.start_ns for cycles in recordings for each in cycles)
        if longest_ns > self._cycle_ns + _PAUSE_TICKS_MIN * self._rig.tick_ns:
            # Every few seconds, a pause for the chips' registers makes one cycle longer.
            self.start()
            recordings = self._record()
        return self._meter.read(recordings)

    def _record(self) -> list[list[Exposure]]:
        rig, meter, next_cycle = self._rig, self._meter, self._rig.next_cycle
        dither_period = 1 << rig.plan.wall.dither_bits
        recordings: list[list[Exposure]] = []
        for following in [*meter.pictures[1:], None]:
            played = meter.cycles
            while not rig.upcoming.picture_start:
                next_cycle()
                played += 1
            # Each recording must start at the same point of the dither as the one before.
            for _ in range(-played % dither_period if recordings else 0):
                next_cycle()
            recording = [next_cycle(keep_flashes=True) for _ in range(meter.cycles - 1)]
            if following is not None:
                # It is sent while this one is on show, so that no cycle is lost in between.
                self._send(following)
            recordings.append([*recording, next_cycle(keep_flashes=True)])
        return recordings
