"""An end that plays any levels on any wires."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from amaranth import Module, Signal, Value
from amaranth.hdl import ValueLike

from ..backends.bench import End, Words


class Player(End):
    """Holds ``wires`` at each stimulus for its number of clocks, and at the last one for good.

    Parameters
    ----------
    wires
        By their names. None is wider than 32 bits.
    may_go_on
        The next stimulus waits for this too.
    heard, event
        ``event`` is reported for each clock in which ``heard`` is high.
    """

    def __init__(
        self,
        wires: Mapping[str, Any],
        *,
        domain: str = "sync",
        may_go_on: ValueLike = 1,
        heard: Value | None = None,
        event: ValueLike = 0,
    ) -> None:
        self.wires = {name: Value.cast(wire) for name, wire in wires.items()}
        self._may_go_on, self._heard, self._event = may_go_on, heard, Value.cast(event)
        bits = 32 * (1 + len(wires))
        super().__init__(stimulus_bits=bits, event_bits=32 + len(self._event), domain=domain)

    def levels(self, count: int = 1, *, clocks: Any = 1, **wires: Any) -> Words:
        """``count`` stimuli. Each argument is one value for all, or one for each; or else zero."""
        words = np.zeros((count, 1 + len(self.wires)), np.uint32)
        words[:, 0] = clocks
        for name, values in wires.items():
            words[:, 1 + list(self.wires).index(name)] = values
        return words

    def elaborate(self, platform: object) -> Module:
        """An event has the number of its clock in the lowest word."""
        m = Module()
        left, now = Signal(32), Signal(32)
        m.d.comb += self.ready.eq((left <= 1) & self._may_go_on)
        with m.If(self.valid & self.ready):
            for index, wire in enumerate([left, *self.wires.values()]):
                m.d.sync += wire.eq(self.stimulus.word_select(index, 32))
        with m.Elif(left > 1):
            m.d.sync += left.eq(left - 1)
        if self._heard is not None:
            m.d.sync += now.eq(now + 1)
            m.d.comb += [self.event_valid.eq(self._heard), self.event.eq(self._event << 32 | now)]
        return m


class Pulses(End):
    """Syncs on ``wire``, each ``width`` ticks long.

    A stimulus is the number of ticks to the next. After the last, they come every ``period``.
    """

    def __init__(self, wire: Value, *, period: int, width: int = 1) -> None:
        self._wire, self._period, self._width = wire, period, width
        super().__init__(stimulus_bits=32)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left, high = Signal(32), Signal(range(self._width + 1))
        m.d.comb += [self.ready.eq(left <= 1), self._wire.eq(high != 0)]
        m.d.sync += [left.eq(left - (left != 0)), high.eq(high - (high != 0))]
        with m.If(left == 1):
            m.d.sync += [left.eq(self._period), high.eq(self._width)]
        with m.If(self.valid & self.ready):
            m.d.sync += left.eq(self.stimulus)
        return m
