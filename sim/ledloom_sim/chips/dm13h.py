"""The DM13H's rules for LAT and CLK."""

from ..violations import TOLERANCE_NS, Violation
from .chip_model import ChipModel
from .output_stage import Bits


class DM13HModel(ChipModel):
    def _lat_moves(self, now: float) -> None:
        if self._lat and (self._clk or now - self._rules.clk_fell_ns < TOLERANCE_NS):
            self.log.add(Violation(rule="LAT before CLK fell", time_ns=now))
        super()._lat_moves(now)

    def _clock(self, first_ns: float, period_ns: float, bits: Bits) -> None:
        if self._lat:
            self.log.add(Violation(rule="command", time_ns=first_ns))
        super()._clock(first_ns, period_ns, bits)
