"""The controller with flat ports, so that every back end can run it the same way."""

from typing import Any, Protocol

import numpy as np
from amaranth import Module, ResetInserter
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from ledloom import Controller

Words = NDArray[np.uint32]
"""One value of a port on each row, in 32-bit words, lowest first."""

CONTROL = data.StructLayout(
    {"clk": 2, "lat": 1, "oe_n": 1, "cycle_start": 1, "picture_start": 1, "row": 26}
)
"""The first word of ``Bench.observed``. SDI follows it."""

STIMULUS = data.StructLayout(
    {
        "is_write": 1,
        "first": 1,
        "last": 1,
        "op": 2,
        "idle": 1,
        "reset": 1,
        "_pad": 9,
        "values": data.ArrayLayout(16, 3),
        "x": 16,
        "y": 16,
    }
)
"""A pixel, a write, a tick of nothing or a tick of reset. ``values`` are levels or codes."""


def word_count(port: Any) -> int:
    return -(-len(port) // 32)


class Bench(wiring.Component):
    """``controller``, fed from one queue of stimuli and observed through one port."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        lanes = controller.plan.lanes
        super().__init__(
            {
                "stimulus": In(STIMULUS.size),
                "valid": In(1),
                "ready": Out(1),
                "observed": Out(CONTROL.size + lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        controller, stimulus = self._controller, STIMULUS(self.stimulus)
        pixels, writes, pins = controller.pixels, controller.writes, controller.pins
        m.submodules.controller = ResetInserter(self.valid & stimulus.reset)(controller)

        for index, colour in enumerate(controller.plan.wall.colours):
            for field in (pixels.payload.levels, writes.payload.levels, writes.payload.codes):
                m.d.comb += field[colour].eq(stimulus.values[index])
        m.d.comb += [
            pixels.payload.first.eq(stimulus.first),
            pixels.payload.last.eq(stimulus.last),
            writes.payload.op.eq(stimulus.op),
            writes.payload.x.eq(stimulus.x),
            writes.payload.y.eq(stimulus.y),
        ]
        with m.If(stimulus.idle | stimulus.reset):
            m.d.comb += self.ready.eq(1)
        with m.Elif(stimulus.is_write):
            m.d.comb += [writes.valid.eq(self.valid), self.ready.eq(writes.ready)]
        with m.Else():
            m.d.comb += [pixels.valid.eq(self.valid), self.ready.eq(pixels.ready)]

        control = CONTROL(self.observed[: CONTROL.size])
        m.d.comb += [
            control[name].eq(getattr(pins, name)) for name in ("clk", "lat", "oe_n", "row")
        ]
        m.d.comb += [
            control.cycle_start.eq(controller.cycle_start),
            control.picture_start.eq(controller.picture_start),
            self.observed[CONTROL.size :].eq(pins.sdi),
        ]
        return m


class Backend(Protocol):
    """Runs a :class:`Bench`, tick by tick."""

    name: str

    def run(self, ticks: int, stimuli: Words) -> tuple[Words, int]:
        """Offer ``stimuli`` in turn. Returns each tick's ``observed``, and how many were taken."""
