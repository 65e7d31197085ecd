"""Behavioural models of the chips, written from the datasheets."""

from typing import Any

from ledloom.chips import find_chip

from .chip_model import ChipModel
from .dm13h import DM13HModel
from .stp16dps05 import STP16DPS05Model

_MODELS: dict[str, type[ChipModel]] = {"STP16DPS05": STP16DPS05Model, "DM13H": DM13HModel}


def chip_model(name: str, **options: Any) -> ChipModel:
    """A model of the chip called ``name``.

    Parameters
    ----------
    vdd : float
        The supply in volts, which selects the datasheet's figures.
    chips, lanes : int
        Chips in each cascade, and cascades side by side. Both default to 1.
    corner : ``"worst"`` or ``"typical"``
        Which CLK to SDO delay the chips have. Output delays are always typical.
    seed : int
        For the registers' contents at power-on.
    """
    chip = find_chip(name)
    return _MODELS.get(chip.family, ChipModel)(chip, **options)
