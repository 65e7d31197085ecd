"""A design wired to a model of its wall."""

import math
from collections.abc import Callable
from itertools import compress, count
from operator import attrgetter

import numpy as np

from ..models.wall_model import Exposure, WallModel
from .backends import BackendName, open_backend
from .backends.bench import Bench, End, Words, word_count
from .backends.sdram_board import SDRAMBoard
from .pin_trace import PinTrace, Run
from .return_path import ReturnPath
from .trace_player import TracePlayer
from .vcd_recorder import VCDRecorder

_BATCH_TICKS_MIN, BATCH_TICKS_MAX = 256, 1 << 15


class Progress:
    """Hears how a simulation is getting on. This one keeps it to itself."""

    def notify(self, message: str) -> None:
        """Something that a user who is waiting would want to know."""

    def expect(self, ticks: int) -> None:
        """About this many ticks will be run in all."""

    def advance(self, ticks: int) -> None:
        """This many more ticks are done."""


class StalledError(RuntimeError):
    """The design did not do in time what it had to."""


class Line:
    """What goes to one :class:`End`, and what comes from it.

    Attributes
    ----------
    events
        What it has heard and nobody has yet taken away.
    """

    def __init__(self, end: End) -> None:
        self.events: list[int] = []
        self._queue = [np.empty((0, word_count(end.stimulus)), np.uint32)]

    def send(self, *more: Words) -> None:
        self._queue += more

    def take_events(self) -> list[int]:
        events, self.events = self.events, []
        return events

    @property
    def stimuli(self) -> Words:
        """Those that the end has yet to take."""
        if len(self._queue) > 1:
            self._queue = [np.concatenate(self._queue)]
        return self._queue[0]

    def advance(self, taken: int, events: list[int]) -> None:
        self._queue = [self.stimuli[taken:]]
        self.events += events


class Rig:
    """Runs ``bench`` on a back end and plays its pins to ``model``.

    The back end works in batches, a little ahead of the model, so stimuli sent during a run take
    effect a batch later. Send them beforehand, with idle ticks, where their time matters. While
    SDO is being read, the batches are as short as its way back. ``ticks`` is as for
    :func:`open_backend`.

    Attributes
    ----------
    lines
        One for each end of the bench. :meth:`send`, ``unsent`` and ``events`` are the first one's.
    attendants
        Each is called before every batch.
    tick, now_ns
        Where the back end is.
    """

    def __init__(
        self,
        bench: Bench,
        model: WallModel,
        *,
        backend: BackendName = "auto",
        progress: Progress | None = None,
        return_path: ReturnPath | None = None,
        sdram: SDRAMBoard | None = None,
        ticks: float = math.inf,
    ) -> None:
        self.bench, self.plan, self.model = bench, bench.plan, model
        self.return_path = return_path or ReturnPath()
        self.lines = {name: Line(end) for name, end in bench.ends.items()}
        self._line = next(iter(self.lines.values()))
        self.attendants: list[Callable[[], None]] = []
        self.tick_ns = 1000 / self.plan.clock_mhz
        self.recorder: VCDRecorder | None = None
        self._progress = progress or Progress()
        budget = self.plan.sdram
        self.sdram = sdram or (SDRAMBoard(budget.memory) if budget else None)
        self.backend = open_backend(bench, backend, self._progress.notify, self.sdram, ticks=ticks)
        # At worst a restore copies a word each slot, and a pixel is 16 words of 3 colours.
        restore_ticks = 16 * self.plan.geometry.spots * self.plan.schedule.timing.slot_min_ticks
        self.patience_ticks = 4 * self.plan.schedule.cycle_ticks + restore_ticks
        if self.sdram and budget:
            self.sdram.model.log = model.chips.log
            picture_ticks = round(self.plan.clock_mhz * 1e6 / budget.pictures_hz)
            self.patience_ticks += budget.start_ticks + 4 * picture_ticks
        cycle_ticks = 0 if self.backend.name == "amaranth" else self.plan.schedule.cycle_ticks
        self.batch_ticks = min(BATCH_TICKS_MAX, max(_BATCH_TICKS_MIN, cycle_ticks))
        self.player = TracePlayer(model, self.tick_ns)
        self.tick = self._runs = 0
        self._reads_sdo = False

    def send(self, *more: Words) -> None:
        self._line.send(*more)
        self.patience_ticks += 3 * 16 * sum(map(len, more))

    @property
    def now_ns(self) -> float:
        return self.tick * self.tick_ns

    @property
    def unsent(self) -> int:
        return len(self._line.stimuli)

    @property
    def events(self) -> list[int]:
        return self._line.events

    @property
    def upcoming(self) -> Run:
        """The first run that the model has not seen."""
        player = self.player
        if player.index == self._runs:
            player.load(self._run_backend())
            self._runs = len(player.trace.runs)
        return player.trace.runs[player.index]

    def run_until(self, done: Callable[[Run], object], *, extra_ticks: int = 0) -> Exposure:
        """Play runs up to the first, after this one, that is ``done``. Returns their light.

        ``done`` is asked once of each run, in order. In a stretch of plain slots it is asked
        before the model has seen the runs before.
        """
        deadline, player = self.upcoming.tick + self.patience_ticks + extra_ticks, self.player
        while True:
            runs, start = player.trace.runs, player.index
            reach = player.reach if self.recorder is None else start + 1
            stop = next(compress(count(start + 1), map(done, runs[start + 1 : reach])), None)
            player.play_to(stop or reach)
            if self.recorder is not None:
                self.recorder.add_run(runs[start])
            if stop or done(self.upcoming):
                return self.model.expose(self.upcoming.tick * self.tick_ns)
            if self.upcoming.tick > deadline:
                ticks = self.patience_ticks + extra_ticks
                raise StalledError(f"the controller stalled for {ticks:,} ticks")

    def next_cycle(self, *, keep_flashes: bool = False) -> Exposure:
        """Play to the start of the next grey cycle."""
        kept = self.model.keep_flashes
        self.model.keep_flashes = kept or keep_flashes
        cycle = self.run_until(attrgetter("cycle_start"))
        self.model.keep_flashes = kept
        return cycle

    def skip_to_next_picture(self) -> None:
        """Play to the start of the next picture, unless one is just starting."""
        if not self.upcoming.picture_start:
            self.run_until(attrgetter("picture_start"))

    def _run_backend(self) -> PinTrace:
        for attend in list(self.attendants):
            attend()
        sdo, lines = None, self.lines.values()
        if self._reads_sdo:
            sdo = self.return_path.samples(self.model.chips, self.tick, self.tick_ns)
        ticks = self.batch_ticks if sdo is None else len(sdo)
        observed, taken, events = self.backend.run(ticks, [line.stimuli for line in lines], sdo)
        for line, count_taken, heard in zip(lines, taken, events, strict=True):
            line.advance(count_taken, heard)
        self._progress.advance(len(observed))
        trace = PinTrace(self.tick, observed, self.plan.lanes)
        self.tick, self._reads_sdo = trace.end_tick, bool(trace.runs[-1].sdo_en)
        return trace
