"""``[driver]``."""

from dataclasses import dataclass, replace
from typing import Literal

from ...chips import Chip, Corner, find_chip
from .chip_keys import with_chip_keys
from .custom_chip import CUSTOM


@dataclass(frozen=True, kw_only=True)
class Driver(with_chip_keys("driver")):  # type: ignore[misc]
    """The driver chip, its supply in volts, and the shift clock. It also takes chips' own keys."""

    chip: str
    vdd: float
    clock_mhz: float
    corner: Corner = "worst"
    clock_phase: Literal["centre", "early", "late", "inverted"] = "centre"
    gain: int | None = None
    registers: tuple[int, ...] | None = None
    sdram_max_mhz: float | None = None

    def __post_init__(self) -> None:
        try:
            chip = None if str(self.chip).strip().lower() == CUSTOM else find_chip(str(self.chip))
        except ValueError as error:
            raise self._error("chip", str(error)) from None
        object.__setattr__(self, "chip", chip.name if chip else CUSTOM)
        self._number("vdd", 0, 100)
        self._number("clock_mhz", 0.01, 1000)
        self._choice("corner")
        self._choice("clock_phase")
        if self.sdram_max_mhz is not None:
            self._number("sdram_max_mhz", 60, 1000)
        super().__post_init__()
        if self.gain is not None:
            if not (chip and chip.gain):
                raise self._error("gain", f"the {self.chip} has no gain; remove the key")
            self._number("gain", 0, chip.gain.most, whole=True)
        if self.registers is not None:
            if not isinstance(self.registers, list | tuple):
                problem = f"must be a list such as [0x7FFF, 0x0040], not {self.registers!r}"
                raise self._error("registers", problem)
            object.__setattr__(self, "registers", tuple(self.registers))

    def with_registers(self, chip: Chip) -> Chip:
        """``chip`` with the wall's start-up words in place of its own."""
        is_custom = self.chip == CUSTOM
        if self.registers is None and not is_custom:
            return chip
        words, clocks = self.registers or (), [clocks for clocks, _ in chip.registers]
        if len(words) != len(clocks):
            if is_custom:
                cure = f"needs one word for each of the {len(clocks)} custom_chip.register_clocks"
            elif clocks:
                usual = ", ".join(f"0x{word:04X}" for _, word in chip.registers)
                cure = f"the {chip.name} takes {len(clocks)} words, usually [{usual}]"
            else:
                cure = f"the {chip.name} has no start-up words; remove the key"
            raise self._error("registers", cure)
        for word in words:
            self._in_range("registers", word, 0, (1 << chip.outputs) - 1, whole=True)
        return replace(chip, registers=tuple(zip(clocks, words, strict=True)))
