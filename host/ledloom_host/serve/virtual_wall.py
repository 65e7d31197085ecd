"""Runs the real gateware against the models, with its link on a switchboard."""

import queue
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ledloom import LinkedController, Plan
from ledloom.hdl.link.protocol import END, REPLY_BYTES, fields_of, unframe
from ledloom_sim import Camera, Exposure, Progress, WallModel
from ledloom_sim.bench.backends import BackendName
from ledloom_sim.bench.benches import linked_bench
from ledloom_sim.bench.rig import Rig

from .switchboard import Switchboard

_SLICE_TICKS = 1 << 15
_BAUD_MAX, _BIT_TICKS = 3_000_000, 8
_QUEUED_BYTES_MAX = 1 << 16

_BUSY_CYCLES = 8
"""Any reply has come, and any picture is on show, this many grey cycles after the last byte."""

_REST_S_MIN, _REST_SHARE = 0.05, 4
"""A wall that nobody talks to rests four times as long as it runs."""

_STILL_S, _STILL_REST_S = 0.2, 2
"""One whose light has not changed for so much of its own time all but stops."""


class VirtualWall:
    """Only :meth:`run` touches the models. Other threads may use everything else.

    Attributes
    ----------
    light
        Of the last whole grey cycle, as (y, x, colour), where full brightness is 1.
    changes, photo_changes
        How often ``light`` has changed, and what that was when a photograph last became possible.
    fields
        The registers, as the last reply gave them.
    """

    def __init__(
        self, plan: Plan, port: Switchboard, *, backend: BackendName, progress: Progress
    ) -> None:
        # The socket stands for the fastest serial port, and nothing else is connected.
        baud = min(_BAUD_MAX, int(plan.clock_mhz * 1e6 / _BIT_TICKS))
        kind = plan.wall.link.kind
        link = replace(plan.wall.link, kind=kind if kind == "spi" else "uart", baud=baud)
        plan = Plan(
            replace(plan.wall, link=link, video=None, network=None, sync=None), plan.schedule
        )
        self.wall, self.port, self._model = plan.wall, port, WallModel(plan.wall)
        self._rig = Rig(
            linked_bench(LinkedController(plan)), self._model, backend=backend, progress=progress
        )
        self._full_ns = sum(plan.schedule.plane_light_ticks.values()) * self._rig.tick_ns
        reply_ticks = 20 * REPLY_BYTES * plan.clock_mhz * 1e6 / baud
        self._busy_ticks = _BUSY_CYCLES * plan.schedule.cycle_ticks + round(reply_ticks)
        self.light = np.zeros(self._model.broken.shape)
        self.cycles = self.changes = 0
        self.photo_changes: int | None = None
        self.fields: dict[str, int] = {}
        self.faults: dict[tuple[int, int, str], str] = {}
        self._new_faults: queue.SimpleQueue[tuple[int, int, str, str | None]] = queue.SimpleQueue()
        self._busy_until = self._busy_ticks
        self._filmed: Exposure | None = None
        self._films_until = 0

    @property
    def violations(self) -> int:
        return sum(list(self._model.chips.log.counts.values()))

    @property
    def seconds(self) -> float:
        """The wall's own time."""
        return self._rig.plan.schedule.cycle_ticks * self.cycles * self._rig.tick_ns / 1e9

    @property
    def unsent(self) -> int:
        """The bytes that have yet to go down the wire to the controller."""
        return self._rig.unsent + self.port.unread

    def has_led(self, x: int, y: int, colour: str) -> bool:
        wall = self.wall
        is_inside = 0 <= x < wall.width and 0 <= y < wall.height and colour in wall.colours
        return is_inside and bool(self._model.wiring.present[y, x, wall.colours.index(colour)])

    def set_fault(self, x: int, y: int, colour: str, kind: str | None) -> None:
        others = {led: each for led, each in self.faults.items() if led != (x, y, colour)}
        self.faults = others | ({(x, y, colour): kind} if kind else {})
        self._new_faults.put((x, y, colour, kind))
        self.port.wake()

    def film(self) -> None:
        """Keep each flash of the next few cycles, which takes time, for :meth:`photograph`."""
        self._films_until = self.cycles + _BUSY_CYCLES
        if self.photo_changes != self.changes:
            self.port.wake()

    def photograph(self, camera: Camera) -> NDArray[np.float64]:
        """Of the last cycle that was filmed; black before that."""
        cycle = self._filmed
        return camera.photograph(cycle, self._model.wiring) if cycle else 0 * self.light

    def run(self) -> None:
        """For ever."""
        changed_s = 0.0
        while True:
            started_s, changes = time.thread_time(), self.changes
            self._run_a_cycle()
            changed_s = changed_s if self.changes == changes else self.seconds
            if self._rig.upcoming.tick > self._busy_until:
                is_still = self.seconds - changed_s > _STILL_S and not self.fields.get("blanks")
                rest_s = _REST_SHARE * (time.thread_time() - started_s)
                self.port.rest(max(rest_s, _STILL_REST_S if is_still else _REST_S_MIN))

    def _run_a_cycle(self) -> None:
        rig, model = self._rig, self._model
        while not self._new_faults.empty():
            model.set_fault(*self._new_faults.get())
        model.keep_flashes = self.cycles < self._films_until
        cycle = self._run_a_little()
        while not rig.upcoming.cycle_start:
            more = self._run_a_little()
            cycle.flashes.extend(more.flashes)
            cycle = replace(cycle, end_ns=more.end_ns, light_ns=cycle.light_ns + more.light_ns)

        light = cycle.light_ns / self._full_ns
        has_changed = not np.allclose(light, self.light, rtol=0, atol=1e-6)
        self.light, self.cycles = light, self.cycles + 1
        self.changes += has_changed
        if model.keep_flashes:
            self._filmed = replace(cycle, full_scale_ns=self._full_ns)
            self.photo_changes = self.changes

    def _run_a_little(self) -> Exposure:
        self._talk()
        end = self._rig.upcoming.tick + _SLICE_TICKS
        return self._rig.run_until(lambda run: bool(run.cycle_start) or run.tick > end)

    def _talk(self) -> None:
        rig = self._rig
        said = bytes(rig.lines["link"].take_events())
        for reply in map(unframe, self.port.answer(said).split(bytes([END]))):
            self.fields = fields_of(reply) if reply else self.fields
        if rig.unsent < _QUEUED_BYTES_MAX and (heard := self.port.take(_QUEUED_BYTES_MAX)):
            rig.send(np.frombuffer(heard, np.uint8).astype(np.uint32)[:, np.newaxis])
        if said or rig.unsent:
            self._busy_until = rig.upcoming.tick + self._busy_ticks
        self.port.is_working = rig.upcoming.tick <= self._busy_until
