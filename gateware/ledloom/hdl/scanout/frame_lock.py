"""Makes each grey cycle wait for a sync."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...planner import Plan
from ..lib.pipeline import timeout


class FrameLock(wiring.Component):
    """Holds the next grey cycle back until a sync, and lets go a tick after it.

    It only ever delays a cycle. A sync just before the end of a cycle means that the wall is
    running late, so the next cycle follows at once and catches up a little. An earlier sync is out
    of phase, and the next cycle waits for another. Without a sync for one and a half of its
    periods, the wall runs free.

    Members
    -------
    sync : In(1)
    is_strict : In(1)
        A push may come no earlier than any other sync.
    cycle_start, has_picture : In(1)
    reloads : In(1)
        The way out is loading the chips for the next cycle, which uses up a sync.
    hold : Out(1)
    locked : Out(1)
        Syncs are coming.
    """

    def __init__(self, plan: Plan) -> None:
        self._cycle_ticks, self._period_ticks = plan.schedule.cycle_ticks, plan.period_ticks
        self._is_pushed = plan.wall.sync is not None and plan.wall.sync.source == "push"
        inputs = dict.fromkeys(
            ("sync", "is_strict", "cycle_start", "has_picture", "reloads"), In(1)
        )
        super().__init__(inputs | {"hold": Out(1), "locked": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_free = timeout(m, self.sync, round(1.5 * self._period_ticks))
        is_ending = self._is_in_last(m, 128)
        if self._is_pushed:
            # A network's pushes come with milliseconds of jitter.
            is_ending |= self._is_in_last(m, 4) & ~self.is_strict
        may_go = Signal()
        with m.If(self.sync & is_ending):
            m.d.sync += may_go.eq(1)
        with m.If(self.reloads | self.cycle_start | ~self.has_picture):
            m.d.sync += may_go.eq(0)
        m.d.comb += [self.locked.eq(~is_free), self.hold.eq(~is_free & ~may_go)]
        return m

    def _is_in_last(self, m: Module, parts: int) -> Value:
        """Of so many parts of the cycle, or past its end."""
        return timeout(m, self.cycle_start, self._cycle_ticks - self._cycle_ticks // parts)
