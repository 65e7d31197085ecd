"""Someone at a card's button and LED."""

from typing import Any

from amaranth import Module, Signal

from .player import Player


class Controls(Player):
    """Holds the button down while ``presses``, and reports each change of the LED."""

    def __init__(self, design: Any) -> None:
        self._design, self._was_lit = design, Signal()
        has_changed = design.led != self._was_lit
        super().__init__({"presses": Signal()}, heard=has_changed, event=design.led)

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.d.comb += self._design.button_n.eq(~self.wires["presses"])
        m.d.sync += self._was_lit.eq(self._design.led)
        return m
