"""Chips, rows and LEDs together."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall
from ledloom.chips import OUTPUTS

from .chips import chip_model
from .chips.output_stage import Bits
from .led_wiring import LEDWiring
from .violations import Violation


class Flash(NamedTuple):
    """A span for which some LEDs of a row are lit, and no LED changes."""

    start_ns: float
    end_ns: float
    row: int
    sinking: Bits


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """The light that a wall gave between two times.

    Attributes
    ----------
    light_ns
        How long each LED was lit, as (y, x, colour).
    full_scale_ns
        How long an LED would have been lit had its bit always been set, on the brightest row.
    oe_active_ns
        How long the OE pin was low.
    flashes
        Empty unless the model was asked to keep them.
    """

    start_ns: float
    end_ns: float
    light_ns: NDArray[np.float64]
    full_scale_ns: float
    oe_active_ns: float
    flashes: list[Flash]


class WallModel:
    """The wall that ``wall`` describes, driven through its pins.

    Row drivers switch at once. A row address that the wall does not have lights nothing.
    ``options`` go to :func:`chip_model`.

    Attributes
    ----------
    chips : :class:`ChipModel`
    keep_flashes : bool
        Whether exposures list each flash, which takes memory as time goes on.
    """

    def __init__(self, wall: Wall, **options: Any) -> None:
        self.wall = wall
        self.wiring = LEDWiring.of(wall)
        self.chips = chip_model(
            wall.driver.chip,
            vdd=wall.driver.vdd,
            corner=wall.driver.corner,
            chips=self.wiring.chips,
            lanes=self.wiring.lanes,
            **options,
        )
        self.chips.stage.on_span = self._shine
        self.keep_flashes = False

        self._row = 0
        self._row_changed_ns: float | None = None
        self._dark_since_ns = -math.inf
        self._oe_fell_ns: float | None = None
        self._open_shutter(0.0)

    @property
    def violations(self) -> list[Violation]:
        """The first 20 violations of each rule, of the chips and of the rows."""
        return self.chips.violations

    def drive(
        self, time_ns: float, *, row: int | None = None, oe_n: int | None = None, **pins: int
    ) -> None:
        """As :meth:`ChipModel.drive`, with the row address too."""
        self.chips.drive(time_ns, oe_n=oe_n, **pins)
        if row is not None and row != self._row:
            self._row, self._row_changed_ns = row, time_ns
            # A chip's last output goes dark a little after its first. Lit LEDs measure 0.
            needed_ns = max(self.chips.timing.stagger_ns, 1)
            dark_ns = time_ns - self._dark_since_ns
            self.chips.log.require("dark before row change", time_ns, dark_ns, needed_ns)
        if oe_n is not None:
            self._count_oe(time_ns)
            self._oe_fell_ns = None if oe_n else time_ns

    def sdo(self, time_ns: float) -> int:
        """As :meth:`ChipModel.sdo`."""
        return self.chips.sdo(time_ns)

    def expose(self, time_ns: float) -> Exposure:
        """The light from the last call, or from power-on, until ``time_ns``."""
        self.chips.drive(time_ns)
        self._count_oe(time_ns)
        wiring = self.wiring
        exposure = Exposure(
            start_ns=self._start_ns,
            end_ns=time_ns,
            light_ns=self._light_ns[wiring.row, -1 - wiring.output, wiring.lane],
            full_scale_ns=max(self._enabled_ns),
            oe_active_ns=self._oe_active_ns,
            flashes=self._flashes,
        )
        self._open_shutter(time_ns)
        return exposure

    def _open_shutter(self, now: float) -> None:
        rows = self.wall.panel.scan
        self._start_ns = now
        self._light_ns = np.zeros((rows, self.wiring.chips * OUTPUTS, self.wiring.lanes))
        self._enabled_ns = [0.0] * rows
        self._oe_active_ns = 0.0
        self._flashes: list[Flash] = []

    def _count_oe(self, now: float) -> None:
        if self._oe_fell_ns is not None:
            self._oe_active_ns += now - self._oe_fell_ns
            self._oe_fell_ns = now

    def _shine(self, start_ns: float, end_ns: float, sinking: Bits) -> None:
        if self._row >= self.wall.panel.scan:
            return
        self._enabled_ns[self._row] += end_ns - start_ns
        if not sinking.any():
            return
        if self._row_changed_ns is not None:
            self._row_changed_ns = None
            dark_ns = max(0, start_ns - self._dark_since_ns - self.chips.timing.stagger_ns)
            self.chips.log.require("row blank", start_ns, dark_ns, self.wall.panel.row_blank_ns)
        self._dark_since_ns = end_ns
        self._light_ns[self._row] += sinking * (end_ns - start_ns)
        if self.keep_flashes:
            self._flashes.append(Flash(start_ns, end_ns, self._row, sinking))
