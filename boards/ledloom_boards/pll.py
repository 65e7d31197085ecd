"""Makes the system clock from a board's oscillator, never faster than was asked for."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from amaranth import ClockDomain, Instance, Module, Signal
from amaranth.lib import cdc, io


@dataclass(frozen=True, kw_only=True)
class PLL(ABC):
    """Settings of a PLL. Clocks below its range are divided from it by ``2 ** halvings``."""

    LOWEST_MHZ: ClassVar[float]

    input_mhz: float
    input_divider: int
    multiplier: int
    output_divider: int
    halvings: int

    @classmethod
    def at_most(cls, mhz: float, *, input_mhz: float) -> Self:
        """The settings for the fastest clock that is not above ``mhz``."""
        halvings = 0
        while mhz * 2**halvings < cls.LOWEST_MHZ:
            halvings += 1
        options = (
            cls(
                input_mhz=input_mhz,
                input_divider=input_divider,
                multiplier=multiplier,
                output_divider=output_divider,
                halvings=halvings,
            )
            for input_divider, multiplier, output_divider in cls._dividers(input_mhz)
        )
        # Of equals, the one that compares phases most often, which jitters least.
        return max(
            (pll for pll in options if pll.mhz <= mhz + 1e-9),
            key=lambda pll: (round(pll.mhz, 9), -pll.input_divider),
        )

    @property
    def vco_mhz(self) -> float:
        return self.input_mhz * self.multiplier / self.input_divider

    @property
    def mhz(self) -> float:
        return self.vco_mhz / (self.output_divider << self.halvings)

    def drive(self, m: Module, platform: Any, domain: ClockDomain) -> None:
        """Clock ``domain``, and hold it in reset while the PLL is not locked."""
        output, locked = Signal(name="pll_output"), Signal(name="pll_locked")
        self._instantiate(m, platform.request(platform.default_clk, dir="-"), output, locked)
        if self.halvings:
            m.domains.pll = fast = ClockDomain(reset_less=True, local=True)
            count = Signal(self.halvings)
            m.d.comb += [fast.clk.eq(output), domain.clk.eq(count[-1])]
            m.d.pll += count.eq(count + 1)
        else:
            m.d.comb += domain.clk.eq(output)
        m.submodules.reset = cdc.ResetSynchronizer(~locked, domain=domain.name)
        platform.add_clock_constraint(domain.clk, self.mhz * 1e6)

    @staticmethod
    @abstractmethod
    def _dividers(input_mhz: float) -> Iterator[tuple[int, int, int]]:
        """Every legal input divider, multiplier and output divider."""

    @abstractmethod
    def _instantiate(self, m: Module, port: Any, output: Signal, locked: Signal) -> None: ...


class ICE40PLL(PLL):
    """SB_PLL40_PAD with simple feedback. The oscillator must be on the PLL's own pad."""

    # The range starts at 16 MHz; this is the first step above it from 12 MHz.
    LOWEST_MHZ = 16.125

    @staticmethod
    def _dividers(input_mhz: float) -> Iterator[tuple[int, int, int]]:
        for divider in range(1, 17):
            for multiplier in range(1, 129):
                compared_mhz = input_mhz / divider
                if 10 <= compared_mhz <= 133 and 533 <= compared_mhz * multiplier <= 1066:
                    yield from ((divider, multiplier, 1 << shift) for shift in range(1, 7))

    def _instantiate(self, m: Module, port: Any, output: Signal, locked: Signal) -> None:
        compared_mhz = self.input_mhz / self.input_divider
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.input_divider - 1,
            p_DIVF=self.multiplier - 1,
            p_DIVQ=self.output_divider.bit_length() - 1,
            p_FILTER_RANGE=1 + sum(compared_mhz >= edge for edge in (17, 26, 44, 66, 101)),
            i_PACKAGEPIN=port.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=output,
            o_LOCK=locked,
        )


class ECP5PLL(PLL):
    """EHXPLLL. CLKOP only closes the loop, so CLKOS is free to be any fraction of the VCO."""

    LOWEST_MHZ = 10

    @staticmethod
    def _dividers(input_mhz: float) -> Iterator[tuple[int, int, int]]:
        for divider in range(1, int(input_mhz // 10) + 1):
            for multiplier in range(1, 129):
                # Clear of the ends of the VCO's range, which are 400 and 800 MHz.
                if 450 <= input_mhz / divider * multiplier <= 750:
                    # Even dividers give a square clock, and the SCT2026 has no margin for less.
                    yield from ((divider, multiplier, output) for output in range(2, 129, 2))

    def _instantiate(self, m: Module, port: Any, output: Signal, locked: Signal) -> None:
        m.submodules.oscillator = oscillator = io.Buffer("i", port)
        feedback = Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.input_divider,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.multiplier,
            p_CLKOP_CPHASE=self.multiplier - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output_divider,
            p_CLKOS_CPHASE=self.output_divider - 1,
            i_CLKI=oscillator.i,
            i_CLKFB=feedback,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=feedback,
            o_CLKOS=output,
            o_LOCK=locked,
        )
