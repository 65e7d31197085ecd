"""A receiving card's LED and button."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ledloom.hdl.lib.pipeline import steady

_BEATS_HZ = 16
_BOUNCE_S = 0.02
_PATTERN_S = 60


def _beat(m: Module, ticks: int) -> Value:
    """High for one in so many ticks."""
    count, is_due = Signal(range(ticks)), Signal()
    m.d.sync += [count.eq(Mux(count == ticks - 1, 0, count + 1)), is_due.eq(count == ticks - 1)]
    return is_due


class StatusLED(wiring.Component):
    """Dark in reset, and then the first of these that holds, drawn for a second::

        the memory has failed         ########________
        the last frame was damaged    #_______________
        frames are coming             #_#_#_#_#_#_#_#_
        otherwise                     ################

    Members
    -------
    received, bad_checksum : In(1)
        High for a tick for each frame.
    memory_failed : In(1)
        It may be asynchronous.
    is_lit : Out(1)
    """

    received: In(1)
    bad_checksum: In(1)
    memory_failed: In(1)
    is_lit: Out(1)

    def __init__(self, *, clock_hz: float) -> None:
        self._beat_ticks = round(clock_hz / _BEATS_HZ)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        has_failed, is_garbled, has_heard, winks = (Signal() for _ in range(4))
        m.submodules.memory = cdc.FFSynchronizer(self.memory_failed, has_failed)
        phase = Signal(range(_BEATS_HZ))
        with m.If(_beat(m, self._beat_ticks)):
            m.d.sync += [phase.eq(phase + 1), winks.eq(has_heard & ~winks)]
            m.d.sync += has_heard.eq(has_heard & winks)
        with m.If(self.received | self.bad_checksum):
            m.d.sync += [has_heard.eq(1), is_garbled.eq(self.bad_checksum)]
        m.d.sync += self.is_lit.eq(Mux(has_failed, ~phase[-1], Mux(is_garbled, phase == 0, ~winks)))
        return m


class PatternButton(wiring.Component):
    """A press asks for the test pattern until the next press, and for a minute at most.

    The button is behind the wall, so nobody can hold it and look. A press counts after 20 ms. One
    that began before reset does not, so a button that is stuck does no harm.

    Members
    -------
    button_n : In(1)
        Low while it is pressed. It may be asynchronous.
    shows_pattern : Out(1)
    """

    button_n: In(1, init=1)
    shows_pattern: Out(1)

    def __init__(self, *, clock_hz: float) -> None:
        self._clock_hz = clock_hz
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level, is_up = Signal(), Signal()
        m.submodules.button = cdc.FFSynchronizer(self.button_n, level)
        has_moved = steady(m, level != is_up, round(_BOUNCE_S * self._clock_hz))
        with m.If(steady(m, self.shows_pattern, round(_PATTERN_S * self._clock_hz))):
            m.d.sync += self.shows_pattern.eq(0)
        with m.If(has_moved):
            m.d.sync += is_up.eq(level)
            with m.If(is_up):
                m.d.sync += self.shows_pattern.eq(~self.shows_pattern)
        return m
