"""The STP16DPS05's mode switch."""

from typing import Any

from ..violations import Violation
from .chip_model import ChipModel
from .output_stage import Bits


class STP16DPS05Model(ChipModel):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._clocks_with_oe_low = 0

    def _clock(self, first_ns: float, period_ns: float, bits: Bits) -> None:
        if self._oe_n and self._clocks_with_oe_low == 1:
            self.log.add(Violation(rule="mode switch", time_ns=first_ns))
        self._clocks_with_oe_low = 0 if self._oe_n else self._clocks_with_oe_low + len(bits)
        super()._clock(first_ns, period_ns, bits)
