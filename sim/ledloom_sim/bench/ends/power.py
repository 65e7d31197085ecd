"""What happens to a board before its design runs."""

from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal

from ledloom.hdl.lib.pipeline import delay

from ..backends.bench import Words
from .player import Player

LOCK_TICK = 32
"""When the PLLs lock."""
FLUSHED_TICK = LOCK_TICK + 4
"""Until then, the I/O cell of OE holds the level that it powered up with: at worst, the lit one."""


class Power(Player):
    """Loads the stamp as a bitstream does, and locks the PLLs.

    Attributes
    ----------
    oe_n
        The level on the pad, which has the resistor that the manual asks for.
    """

    def __init__(self, design: Any) -> None:
        self._design, self.oe_n, wires = design, Signal(), {"locked": design.locked}
        if design.stamp is not None:
            port = design.stamp.rom.write_port()
            wires |= {"address": port.addr, "byte": port.data, "writes": port.en}
        super().__init__(wires)

    def switch_on(self, stamp: bytes) -> Words:
        steps = [self.levels(clocks=LOCK_TICK - len(stamp)), self.levels(locked=1)]
        if stamp:
            count = len(stamp)
            steps.insert(0, self.levels(count, address=range(count), byte=list(stamp), writes=1))
        return np.concatenate(steps)

    def elaborate(self, platform: object) -> Module:
        m, design = super().elaborate(platform), self._design
        lit = int(design.plan.wall.panel.inverts_oe)
        cell = Mux(delay(m, design.locked, FLUSHED_TICK - LOCK_TICK - 1), design.pins.oe_n, lit)
        m.d.comb += self.oe_n.eq(Mux(design.drives_oe, cell, 1 - lit))
        return m
