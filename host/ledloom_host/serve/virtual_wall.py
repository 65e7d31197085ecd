"""Runs the real gateware against the models, with its link or its network on a port."""

import math
import queue
import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ledloom.hdl.link.protocol import END, fields_of, unframe
from ledloom.hdl.link.registers import Source
from ledloom.planner.scan_cost import scan_ticks
from ledloom_sim import Camera, Exposure, Progress
from ledloom_sim.bench.backends import BackendName
from ledloom_sim.bench.subject import Subject

from .cables import cable_between
from .port import Port

_SLICE_TICKS = 1 << 15

_BUSY_CYCLES = 8
"""Any reply has come, and any picture is on show, this many grey cycles after the last byte."""

_REST_S_MIN, _REST_SHARE = 0.05, 4
"""A wall that nobody talks to, but that may change, rests four times as long as it runs."""

_STILL_S, _STILL_REST_S, _STILL_REST_SHARE = 0.2, 2, 50
"""One whose light has not changed for so much of its own time all but stops."""

_WATCHED_S = 3
"""With nobody looking for this long, it stops altogether."""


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
        self, subject: Subject, port: Port, *, backend: BackendName, progress: Progress
    ) -> None:
        plan = subject.plan
        self._rig = rig = subject.switch_on(backend, progress)
        self.wall, self.port, self._model = plan.wall, port, rig.model
        self._cable = cable_between(port, rig, subject)
        self._ready_tick = subject.start_ticks if subject.is_on_board else 0
        self._full_ns = sum(plan.schedule.plane_light_ticks.values()) * rig.tick_ns
        self._cycle_ticks_max = 2 * plan.period_ticks + scan_ticks(plan)
        self._busy_ticks = _BUSY_CYCLES * plan.period_ticks + subject.write_ticks
        self._busy_ticks += self._cable.reply_ticks
        self.light = np.zeros(self._model.broken.shape)
        self.cycles = self.changes = self._unsent = 0
        self.photo_changes: int | None = None
        self.fields: dict[str, int] = {}
        self.faults: dict[tuple[int, int, str], str] = {}
        self._new_faults: queue.SimpleQueue[tuple[int, int, str, str | None]] = queue.SimpleQueue()
        self._busy_until = subject.start_ticks + self._busy_ticks
        self._changed_s, self._talked_s, self._watched_s = 0.0, -math.inf, -math.inf
        self._is_stopped = True
        self._filmed: Exposure | None = None
        self._films_until = 0

    @property
    def violations(self) -> int:
        return sum(list(self._model.chips.log.counts.values()))

    @property
    def seconds(self) -> float:
        """The wall's own time."""
        return self._rig.now_ns / 1e9

    @property
    def unsent(self) -> int:
        """The bytes that have yet to go down the wire to the controller."""
        return self._unsent + self.port.unread

    def has_led(self, x: int, y: int, colour: str) -> bool:
        wall = self.wall
        is_inside = 0 <= x < wall.width and 0 <= y < wall.height and colour in wall.colours
        return is_inside and bool(self._model.wiring.present[y, x, wall.colours.index(colour)])

    def set_fault(self, x: int, y: int, colour: str, kind: str | None) -> None:
        others = {led: each for led, each in self.faults.items() if led != (x, y, colour)}
        self.faults = others | ({(x, y, colour): kind} if kind else {})
        self._new_faults.put((x, y, colour, kind))
        self.port.wake()

    def watch(self) -> None:
        """Somebody is looking, so what moves by itself has to."""
        was_watched, self._watched_s = self._is_watched, time.monotonic()
        if not was_watched:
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
        while True:
            started_s = time.thread_time()
            self._run_a_cycle()
            self._talk()
            if not self.port.is_working:
                self._rest(time.thread_time() - started_s)
                self._talk()

    @property
    def _is_watched(self) -> bool:
        return time.monotonic() < self._watched_s + _WATCHED_S

    @property
    def _is_about_to_blank(self) -> bool:
        blanks = self.fields.get("blanks", self.wall.link.on_silence == "blank")
        is_due = self.seconds < self._talked_s + self.wall.link.silence_s + _STILL_S
        is_lit = self.fields.get("source") != Source.PATTERN and self.light.any()
        return bool(blanks and is_due and is_lit)

    def _rest(self, ran_s: float) -> None:
        may_move = not self._is_stopped and self.seconds < self._changed_s + _STILL_S
        if self._is_about_to_blank or (may_move and self._is_watched):
            self.port.rest(max(_REST_SHARE * ran_s, _REST_S_MIN))
            return
        rest_s = max(_STILL_REST_SHARE * ran_s, _STILL_REST_S)
        while not (self.port.rest(rest_s) or self._is_watched):
            pass

    def _run_a_cycle(self) -> None:
        """Or a while, if none comes: the wall has no picture yet, or is asleep."""
        rig, model = self._rig, self._model
        while not self._new_faults.empty():
            model.set_fault(*self._new_faults.get())
        model.keep_flashes = self.cycles < self._films_until
        start = rig.upcoming
        end_tick = start.tick + self._cycle_ticks_max
        cycle = self._run_a_little(end_tick)
        while not rig.upcoming.cycle_start and rig.upcoming.tick <= end_tick:
            self._talk()
            more = self._run_a_little(end_tick)
            cycle.flashes.extend(more.flashes)
            cycle = replace(cycle, end_ns=more.end_ns, light_ns=cycle.light_ns + more.light_ns)

        light = cycle.light_ns / self._full_ns
        if not start.cycle_start:
            # An LED that is shorted to ground shines on for as long as one looks.
            light = light.clip(max=1)
        has_changed = not np.allclose(light, self.light, rtol=0, atol=1e-6)
        self.light, self.cycles = light, self.cycles + start.cycle_start
        self._is_stopped = not (start.cycle_start or rig.upcoming.cycle_start)
        if has_changed:
            self.changes, self._changed_s = self.changes + 1, self.seconds
            # The wall must not come to rest on a cycle in which it fell asleep.
            if not rig.upcoming.cycle_start:
                self._busy_until = max(self._busy_until, rig.upcoming.tick)
        if model.keep_flashes:
            self._filmed = replace(cycle, full_scale_ns=self._full_ns)
            self.photo_changes = self.changes

    def _run_a_little(self, end_tick: float) -> Exposure:
        end = min(end_tick, self._rig.upcoming.tick + _SLICE_TICKS)
        return self._rig.run_until(
            lambda run: bool(run.cycle_start) or run.tick > end, extra_ticks=_SLICE_TICKS
        )

    def _talk(self) -> None:
        rig, cable = self._rig, self._cable
        said = cable.hear()
        for reply in map(unframe, said.split(bytes([END]))):
            self.fields = fields_of(reply) if reply else self.fields
        cable.feed(is_ready=self.cycles > 0 or rig.tick >= self._ready_tick)
        self._unsent = cable.unsent
        if said.strip(bytes([END])) or self.unsent:
            self._busy_until = max(self._busy_until, rig.tick + self._busy_ticks)
            self._talked_s = self.seconds
        self.port.is_working = rig.upcoming.tick <= self._busy_until
