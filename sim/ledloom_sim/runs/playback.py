"""Puts pictures on a simulated wall, and looks at them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom import ScanReport
from ledloom.hdl.detection.reporter import QUEUE_DEPTH
from ledloom.planner.scan_cost import scan_ticks

from ..bench.backends import BackendName
from ..bench.benches import sync_ticks
from ..bench.ends.power import FLUSHED_TICK
from ..bench.pin_trace import Run
from ..bench.rig import Progress, StalledError
from ..bench.subject import Subject
from ..bench.vcd_recorder import VCDRecorder
from ..measure.camera import Camera
from ..measure.evidence import Start
from ..measure.showing import Showing
from ..models.wall_model import Exposure
from ..senders import kind_of_sender
from ..senders.link import LinkHost
from ..senders.sender import SLIP
from ..senders.tap import TapSender

VCD_CYCLES = 3
_FIRST_SYNC_TICK = 100


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The options of :func:`simulate`."""

    backend: BackendName = "auto"
    progress: Progress = field(default_factory=Progress)
    faults: Iterable[tuple[int, int, str, str]] = ()
    camera: Camera | None = None
    vcd: TextIO | None = None
    keys: Iterable[str] = ()


class Playback:
    """A design on its rig, with its sender. Each method leaves it at the start of a grey cycle."""

    def __init__(self, subject: Subject, setup: Setup, ticks: int) -> None:
        self.subject, self._setup, self.wall = subject, setup, subject.plan.wall
        self.rig = rig = subject.switch_on(setup.backend, setup.progress, ticks)
        self.model, plan = rig.model, subject.plan
        # Any grey cycle may have to wait for syncs, a scan and the writing of a picture.
        rig.patience_ticks += int(2 * (plan.period_ticks + subject.write_ticks) + scan_ticks(plan))
        for fault in setup.faults:
            self.model.set_fault(*fault)
        self.tap = TapSender(subject, rig)
        kind = kind_of_sender(subject)
        self.sender = self.tap if kind is TapSender else kind(subject, rig)
        self.feed, self.host, self._locked_ns = self.sender.feed, self.sender.host, 0.0
        if self.wall.sync and self.wall.sync.source == "pin":
            self._start_syncs(_FIRST_SYNC_TICK)
            self.feed = replace(self.feed, period_ticks=sync_ticks(plan))

    def power_up(self) -> Start:
        """Play until the wall is ready for a picture: its pattern starts, or could have."""
        subject, rig = self.subject, self.rig
        lit = int(self.wall.panel.inverts_oe)
        runs = [rig.upcoming, *rig.player.trace.runs]
        flashes = subject.is_on_board and any(r.oe_n == lit for r in runs if r.tick <= FLUSHED_TICK)
        ready_tick = subject.start_ticks + subject.write_ticks
        if subject.starts_with_pattern:
            self._play_until(attrgetter("cycle_start"), ready_tick)
        else:
            self._play_until(lambda run: run.cycle_start or run.end_tick > ready_tick, ready_tick)
        return Start(flashes=flashes, shows=bool(rig.upcoming.cycle_start))

    def wait_for_picture(self, *, is_first: bool = False) -> None:
        """Play up to the first grey cycle that has to show the picture that was sent."""
        subject, rig, sender = self.subject, self.rig, self.sender
        ticks = 3 * (sender.picture_ns(subject) / rig.tick_ns + self._request_ticks)
        ticks += subject.start_ticks + rig.patience_ticks

        def play_past_arrival(later_ticks: float) -> None:
            def is_past(run: Run) -> bool:
                come_ns = max(sender.has_come_ns, self._locked_ns)
                return bool(run.cycle_start) and run.tick > come_ns / rig.tick_ns + later_ticks

            self._play_until(is_past, ticks)

        if self.feed.repeats:
            play_past_arrival(0)
        elif is_first and (not subject.is_bare or self._locked_ns):
            # The first new picture may be one more of the pattern, or come before the lock.
            play_past_arrival(subject.write_ticks)
            self.rig.next_cycle()
        else:
            self._play_until(attrgetter("picture_start"), ticks)

    def wait_for_codes(self) -> None:
        """As :meth:`wait_for_picture`, for one that the tap was given."""
        self._play_until(attrgetter("picture_start"), 4 * self.subject.write_ticks)

    def take_over(self, *, is_running: bool = True) -> None:
        """Leave the wall to the tap, and play until nothing else is on its way."""
        rig, sync = self.rig, self.wall.sync
        self.tap.raise_flag("takes_over")
        quiet_tick = max(self.sender.stop() / rig.tick_ns, rig.tick) + self.subject.write_ticks
        if sync and sync.source != "pin":
            self._start_syncs(quiet_tick)
        if is_running:
            self._play_past(max(quiet_tick + rig.plan.period_ticks, self._locked_ns / rig.tick_ns))

    def scan(self, *, asks: bool) -> ScanReport | None:
        """The first scan, or one that is asked for now; none if the wall has no way to report."""
        rig, ticks = self.rig, 3 * scan_ticks(self.subject.plan)
        if self.wall.scans and self.host is None:
            self._play_past(rig.tick + ticks * bool(self.wall.detection.interval_s))
        if not self.wall.scans or self.host is None:
            return None
        self.host.scan(asks=asks or not self.wall.detection.interval_s)
        records = QUEUE_DEPTH + rig.plan.lanes + 4
        deadline = rig.tick + 2 * (ticks + records * self._request_ticks) + rig.patience_ticks
        while self.host.report is None:
            if rig.tick > deadline:
                raise StalledError("the scan was not reported")
            self.rig.next_cycle()
        return self.host.report

    def next_cycle_without_scan(self) -> Exposure:
        """A grey cycle, less the flashes of a scan in the pause after it."""
        if not self.wall.scans:
            return self.rig.next_cycle()
        end_tick = self.rig.upcoming.tick + self.rig.plan.schedule.cycle_ticks
        cycle = self.rig.run_until(lambda run: run.cycle_start or run.tick > end_tick)
        self._play_until(attrgetter("cycle_start"), 0)
        return cycle

    def look(
        self,
        picture: NDArray[np.uint8],
        cycles: int,
        *,
        photographs: bool = False,
        meanwhile: Callable[[], object] | None = None,
    ) -> Showing:
        """Watch ``picture``, which is on show. The camera sees the first cycle, repeated.

        ``meanwhile`` is called once the last cycle has started.
        """
        showing, camera = self.showing_of(picture), self._setup.camera if photographs else None
        for index in range(cycles):
            is_new = bool(self.rig.upcoming.picture_start)
            if meanwhile and index == cycles - 1:
                meanwhile()
            cycle = self.rig.next_cycle(keep_flashes=camera is not None and index == 0)
            showing.add(cycle, is_new=is_new)
            if camera and index == 0:
                showing.photo_ns = camera.photograph(cycle, self.model.wiring) * cycle.full_scale_ns
        return showing

    def showing_of(self, picture: NDArray[np.uint8]) -> Showing:
        sound = ~self.model.broken & self.model.wiring.present
        return Showing(self.sender.as_carried(picture), sound=sound)

    def record(self) -> None:
        if (vcd := self._setup.vcd) is None:
            return
        rig, first_tick = self.rig, self.rig.upcoming.tick
        rig.recorder = recorder = VCDRecorder(
            vcd,
            first_tick=first_tick,
            tick_ns=rig.tick_ns,
            lanes=rig.plan.lanes,
            row_pins=self.wall.panel.row_pins,
            sdo=self.model.sdo(first_tick * rig.tick_ns),
        )
        self.model.chips.on_sdo = recorder.add_sdo
        for _ in range(VCD_CYCLES):
            self.rig.next_cycle()
        recorder.close(rig.upcoming.tick)
        rig.recorder = self.model.chips.on_sdo = None

    def _start_syncs(self, tick: float) -> None:
        rig = self.rig
        waits = [max(1, round(tick) - rig.tick), round((1 + SLIP) * sync_ticks(rig.plan))]
        rig.lines["sync"].send(np.array(waits, np.uint32)[:, np.newaxis])
        self._locked_ns = (rig.tick + sum(waits)) * rig.tick_ns

    @property
    def _request_ticks(self) -> float:
        return self.host.request_ticks if isinstance(self.host, LinkHost) else 0

    def _play_past(self, tick: float) -> None:
        """Play up to the first grey cycle that starts later."""
        self._play_until(lambda run: run.cycle_start and run.tick > tick, tick - self.rig.tick)

    def _play_until(self, is_there: Callable[[Run], object], extra_ticks: float) -> None:
        if not is_there(self.rig.upcoming):
            self.rig.run_until(is_there, extra_ticks=max(0, int(extra_ticks)))
