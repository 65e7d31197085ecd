"""From the store to the pins."""

from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...description.sections.picture import BRIGHTNESS_MAX
from ...planner import Plan
from ..lib.pipeline import forward, steady
from ..lib.signatures import PausePort, ReadPort
from .cycle_gate import CycleGate
from .dimmer import Dimmer
from .dither import Dither
from .fetcher import Fetcher
from .frame_lock import FrameLock
from .pins import PinsPort
from .playlist import Playlist
from .prober import Prober
from .rows import RowDriver
from .sequencer import Sequencer
from .stagger import Stagger

_REST_TICKS = 4
"""How long the sequencer is idle before it lends the pins: its own two ticks, and two at rest."""


class WayOut(wiring.Component):
    """Plays the plan's schedule with the store's pictures::

        playlist -> cycle gate -+-> dimmer -> prober --------------------> sequencer -> pins
                                +-> fetcher -> stagger -> dither -> store ----^

    A stage that the wall does not need is left out. With the on-chip store and no such stage, a
    reload is on the pins six ticks after a pause ends.

    Members
    -------
    store : Out(ReadPort(plan.wall, columns))
    pins, cycle_start, picture_start, sync, locked
        As those of :class:`Controller`.
    pauses : In(PausePort(plan))
        This counts only if the way out is ``shared``.
    brightness, limit : In(8)
        The lower one counts, on a wall that dims.
    awaits_sync : Out(1)
        The next grey cycle will not start until a sync comes.
    is_strict : In(1)
        As that of :class:`FrameLock`.
    late : Out(1)
        High for a tick when the store has kept a grey cycle waiting.
    """

    def __init__(self, plan: Plan, *, columns: int, shared: bool = False) -> None:
        self._plan, self._columns, self._shared = plan, columns, shared
        level = In(range(BRIGHTNESS_MAX + 1), init=BRIGHTNESS_MAX)
        flags = ("cycle_start", "picture_start", "locked", "awaits_sync", "late")
        super().__init__(
            {
                "store": Out(ReadPort(plan.wall, columns)),
                "pins": Out(PinsPort(plan)),
                "pauses": In(PausePort(plan)),
                "brightness": level,
                "limit": level,
                **dict.fromkeys(("sync", "is_strict"), In(1)),
                **dict.fromkeys(flags, Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, pauses = self._plan, self.pauses
        m.submodules.playlist = playlist = Playlist(plan)
        m.submodules.gate = gate = CycleGate(plan)
        m.submodules.sequencer = sequencer = Sequencer(plan)
        wiring.connect(m, playlist.o, gate.i)
        staggered = self._add_slot_stages(m, gate, sequencer)
        self._add_fetch_stages(m, gate, staggered)
        wiring.connect(m, wiring.flipped(self.store.words), sequencer.words)
        pause = pauses.pause
        if plan.wall.sync:
            self._add_lock(m, gate)
            pause = self._timely_pause(m, gate)
        at_first_row = self._add_pins(m, pauses.levels if self._shared else sequencer.levels)
        rows_ready = at_first_row & sequencer.idle if plan.wall.panel.shifts_rows else Const(1)

        m.d.comb += [
            gate.pause.eq(pause | self.awaits_sync),
            gate.may_reload.eq(self.store.has_picture & rows_ready),
            gate.has_unseen.eq(sequencer.has_unseen),
            self.cycle_start.eq(sequencer.cycle_start),
            self.picture_start.eq(sequencer.picture_start),
            self.late.eq(sequencer.late),
            pauses.paused.eq(steady(m, pause & gate.stopped & sequencer.idle, _REST_TICKS)),
            pauses.has_picture.eq(self.store.has_picture),
            pauses.cycle_start.eq(sequencer.cycle_start),
            pauses.picture.eq(sequencer.levels),
            pauses.sdo.eq(self.pins.sdo),
            self.pins.sdo_en.eq(pauses.sdo_en),
        ]
        return m

    def _add_slot_stages(self, m: Module, gate: CycleGate, sequencer: Sequencer) -> Value:
        """Returns a bit for each rota: whether it is to be staggered."""
        slots, staggered = gate.o, ~Const(0, len(self._plan.schedule.rotas))
        if self._plan.wall.dims:
            m.submodules.dimmer = dimmer = Dimmer(self._plan)
            wiring.connect(m, slots, dimmer.i)
            m.d.comb += [dimmer.brightness.eq(self.brightness), dimmer.limit.eq(self.limit)]
            slots, staggered = dimmer.o, dimmer.staggered
        if self._plan.schedule.probe.ticks:
            m.submodules.prober = prober = Prober(self._plan)
            wiring.connect(m, slots, prober.i)
            wiring.connect(m, prober.prefix, sequencer.prefix)
            wiring.connect(m, wiring.flipped(self.pauses.probe), prober.probe)
            slots = prober.o
        wiring.connect(m, slots, sequencer.slots)
        return staggered

    def _add_fetch_stages(self, m: Module, gate: CycleGate, staggered: Value) -> None:
        m.submodules.fetcher = fetcher = Fetcher(self._plan, self._columns)
        wiring.connect(m, gate.requests, fetcher.i)
        fetches = fetcher.o
        if self._plan.schedule.rotas:
            m.submodules.stagger = stagger = Stagger(self._plan, self._columns)
            wiring.connect(m, fetches, stagger.i)
            m.d.comb += [
                stagger.enabled.eq(staggered),
                stagger.probing.eq(self.pauses.probe.en),
                stagger.probed_row.eq(self.pauses.probe.row),
            ]
            fetches = stagger.o
        if self._plan.wall.dither_bits:
            m.submodules.dither = dither = Dither(self._plan, self._columns)
            wiring.connect(m, fetches, dither.i)
            fetches = dither.o
        forward(m, fetches, self.store.fetches)

    def _add_lock(self, m: Module, gate: CycleGate) -> None:
        m.submodules.lock = lock = FrameLock(self._plan)
        m.d.comb += [
            lock.sync.eq(self.sync),
            lock.is_strict.eq(self.is_strict),
            lock.cycle_start.eq(self.cycle_start),
            lock.has_picture.eq(self.store.has_picture),
            lock.reloads.eq(gate.o.valid & gate.o.ready & gate.o.payload.is_reload),
            gate.always_stops.eq(lock.locked),
            self.locked.eq(lock.locked),
            self.awaits_sync.eq(lock.hold),
        ]

    def _timely_pause(self, m: Module, gate: CycleGate) -> Value:
        """A locked wall has room for a pause right after each cycle, and not just before a sync.

        So one that is asked for during the wait for a sync is put off until after the next cycle.
        """
        # A script plays on through a reset, so this must outlast one too.
        is_granted = Signal(reset_less=True)
        awaits_sync = self.locked & gate.stopped & self.store.has_picture
        pause = self.pauses.pause & (is_granted | ~awaits_sync)
        m.d.sync += is_granted.eq(pause)
        return pause

    def _add_pins(self, m: Module, levels: Value) -> Value:
        """Gives the pins the panel's polarity. Returns whether the first row is selected."""
        panel = self._plan.wall.panel
        m.submodules.rows = rows = RowDriver(self._plan)
        m.d.comb += [
            rows.row.eq(levels.row),
            self.pins.row.eq(rows.pins),
            self.pins.clk.eq(levels.clk),
            self.pins.lat.eq(levels.lat),
            self.pins.oe_n.eq(levels.oe if panel.inverts_oe else ~levels.oe),
            self.pins.sdi.eq(~levels.sdi if panel.inverts_data else levels.sdi),
        ]
        return rows.at_first
