"""Makes a design's clocks."""

from collections.abc import Mapping
from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .design import clocks_of
from .fit import Fit
from .pll import ECP5PLL
from .storage import SDRAM_VCO_MHZ


class PLLs(wiring.Component):
    """Drives the clocks of those ``domains`` that come from the board's oscillator.

    Members
    -------
    locked : Out(1)
    """

    locked: Out(1)

    def __init__(self, fit: Fit, domains: Mapping[str, ClockDomain]) -> None:
        self._fit, self._domains = fit, domains
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pll, clocks, domains = self._fit.pll, clocks_of(self._fit), self._domains
        reference = pll.reference(m, platform)
        locked = pll.drive(m, platform, domains["sync"], reference)
        if "sdram" in clocks:
            second = ECP5PLL.exactly(
                clocks["sdram"], input_mhz=pll.input_mhz, vco_mhz=SDRAM_VCO_MHZ
            )
            if "net" in clocks:
                second = second.also_driving(platform, domains["net"], clocks["net"])
            locked &= second.drive(m, platform, domains["sdram"], reference)
        elif "net" in clocks:
            second = ECP5PLL.at_most(clocks["net"], input_mhz=pll.input_mhz)
            locked &= second.drive(m, platform, domains["net"], reference)
        m.d.comb += self.locked.eq(locked)
        return m
