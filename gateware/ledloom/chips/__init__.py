"""Datasheet figures, one module a chip."""

import re
from collections.abc import Mapping
from types import MappingProxyType

from ..errors import suggest
from .chip import OUTPUTS, Chip, Corner, Delay, Latch, Timing
from .dm13h import DM13H
from .sct2026 import SCT2026
from .sct2027 import SCT2027, SCT2027_V01_02, SCT2027_V01_03
from .siblings import SIBLINGS
from .stp16dps05 import STP16DPS05

__all__ = ["CHIPS", "OUTPUTS", "Chip", "Corner", "Delay", "Latch", "Timing", "find_chip"]

CHIPS: Mapping[str, Chip] = MappingProxyType(
    {
        chip.name: chip
        for chip in (SCT2026, SCT2027, SCT2027_V01_02, SCT2027_V01_03, STP16DPS05, DM13H, *SIBLINGS)
    }
)


def find_chip(name: str) -> Chip:
    """The chip with that name or ordering code, such as ``"SCT2027CSSG"``, in any letter case."""
    wanted = name.strip().upper()
    for known in sorted(CHIPS, key=len, reverse=True):
        # What follows the part number names the package and the packing.
        if re.fullmatch(rf"{known}([- ]?[A-UW-Z][A-Z0-9-]{{0,9}})?", wanted):
            return CHIPS[known]
    raise ValueError(f'unknown chip "{name}"; {suggest(name, CHIPS)}')
