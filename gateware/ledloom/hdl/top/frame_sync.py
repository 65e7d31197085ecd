"""Turns the ends of a feed's frames into the syncs of a locked wall."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...planner import Plan
from ..lib.pipeline import delay, timeout

_RATE_TOLERANCE = 1 / 16
_CYCLES_A_WAIT = 15
"""A wait for the phase costs less than a cycle, so a wall keeps over nine tenths of its rate."""


class FrameSync(wiring.Component):
    """The grey cycle that a frame's end starts must show that frame, or the tile would lag.

    So the sync waits until the frame is in the store. One that need not wait is passed on two
    ticks later. Each kind of feed has a subclass, which says when an older picture is dropped.

    Members
    -------
    ends_frame, overdue, beat : In(1)
        The feed's ``sync``, ``overdue`` and ``beat``.
    shows_feed : In(1)
    is_coming, is_on_its_way : In(1)
        A pixel is on offer to the core; and a whole frame is, or has not yet reached the store.
    waiting, awaits_sync, cycle_start, locked : In(1)
    sync, discard, is_strict : Out(1)
        For those of the core.
    dropped : Out(1)
        High for a tick when a pushed picture is dropped.
    """

    def __init__(self) -> None:
        of_feed = ("ends_frame", "overdue", "beat", "shows_feed", "is_coming", "is_on_its_way")
        of_core = ("waiting", "awaits_sync", "cycle_start", "locked")
        outputs = dict.fromkeys(("sync", "discard", "is_strict", "dropped"), Out(1))
        super().__init__(dict.fromkeys(of_feed + of_core, In(1)) | outputs)

    def _await_store(self, m: Module) -> tuple[Value, Value]:
        """Whether a frame has ended and is not yet in the store, and a pulse once it is."""
        is_held, is_stored = Signal(), Signal()
        m.d.sync += [
            is_held.eq(self.ends_frame | is_held & self.is_on_its_way),
            is_stored.eq(is_held & ~self.is_on_its_way),
        ]
        return is_held & self.is_on_its_way, is_stored


class VideoSync(FrameSync):
    """Video cannot wait, so an older picture that is in its way is always dropped."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_pending, is_stored = self._await_store(m)
        is_judged = delay(m, is_stored, 1)

        # A picture that missed its sync gives way at once. If the next had to queue behind it, that
        # one's sync would be late, the one after it missed again, and so on at half the rate.
        was_missed = Signal()
        m.d.sync += was_missed.eq(Mux(is_judged, self.awaits_sync, was_missed) & self.waiting)
        is_overtaken = (self.overdue | was_missed & self.is_coming) & self.shows_feed
        is_out_of_date = is_overtaken | is_pending
        m.d.comb += [self.sync.eq(is_stored), self.discard.eq(self.awaits_sync & is_out_of_date)]
        return m


class PushSync(FrameSync):
    """A network's sender may keep no rate at all, so few of its pictures may be dropped.

    A picture that is out of phase waits for the next push only now and then, and not if its own
    came early or the one before was in phase. It is dropped if that push comes a period after its
    own. Otherwise its sync is repeated until it is shown.

    A wall that has run free is strict about the phase until it has found it, because it takes
    hundreds of cycles to make up for being late.
    """

    def __init__(self, plan: Plan) -> None:
        self._period_ticks = plan.period_ticks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        _, is_stored = self._await_store(m)
        is_judged = delay(m, is_stored, 1)
        is_due, is_late = (
            timeout(m, self.beat, round(self._period_ticks * (1 + share)))
            for share in (-_RATE_TOLERANCE, _RATE_TOLERANCE)
        )
        keeps_rate, came_early, was_in_phase = Signal(), Signal(), Signal()
        with m.If(self.beat):
            m.d.sync += [keeps_rate.eq(is_due & ~is_late), came_early.eq(~is_due)]

        # A stream's start can take two waits, as only its second picture shows the rate.
        rest, is_owed, finds_phase = Signal(range(2 * _CYCLES_A_WAIT + 1)), Signal(), Signal()
        # A picture that had to queue behind another is a whole cycle late.
        is_out_of_phase = self.awaits_sync | is_owed
        may_wait = is_out_of_phase & ~came_early & ~was_in_phase & (rest <= _CYCLES_A_WAIT)
        m.d.sync += rest.eq(rest - (self.cycle_start & (rest != 0)))
        with m.If(finds_phase & self.awaits_sync & (is_late | self.overdue)):
            m.d.comb += self.discard.eq(self.overdue & keeps_rate)
            m.d.sync += [finds_phase.eq(0), is_owed.eq(~self.discard)]
        with m.If(~self.waiting | ~self.shows_feed):
            m.d.sync += [finds_phase.eq(0), is_owed.eq(0)]
        with m.Elif(is_judged):
            m.d.sync += [finds_phase.eq(may_wait), is_owed.eq(~may_wait)]
            with m.If(may_wait):
                m.d.sync += rest.eq(rest + _CYCLES_A_WAIT)
        with m.If(is_judged):
            m.d.sync += was_in_phase.eq(keeps_rate & ~is_out_of_phase)
            m.d.sync += self.is_strict.eq(self.is_strict & is_out_of_phase)
        with m.Elif(~self.locked):
            m.d.sync += [was_in_phase.eq(0), self.is_strict.eq(1)]
        m.d.comb += self.sync.eq(is_stored | is_owed)
        m.d.sync += self.dropped.eq(self.discard)
        return m
