"""Datasheet figures, one module a chip."""

from collections.abc import Mapping
from types import MappingProxyType

from ..errors import suggest
from .chip import OUTPUTS, Chip, Corner, Delay, Latch, Timing
from .dm13h import DM13H
from .sct2026 import SCT2026
from .sct2027 import SCT2027, SCT2027_V01_02, SCT2027_V01_03
from .stp16dps05 import STP16DPS05

__all__ = ["CHIPS", "OUTPUTS", "Chip", "Corner", "Delay", "Latch", "Timing", "find_chip"]

CHIPS: Mapping[str, Chip] = MappingProxyType(
    {
        chip.name: chip
        for chip in (SCT2026, SCT2027, SCT2027_V01_02, SCT2027_V01_03, STP16DPS05, DM13H)
    }
)


def find_chip(name: str) -> Chip:
    """The chip called ``name``, in any letter case."""
    try:
        return CHIPS[name.upper()]
    except KeyError:
        raise ValueError(f'unknown chip "{name}"; {suggest(name, CHIPS)}') from None
