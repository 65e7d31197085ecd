"""The parts' figures, against the tables of the chips that boards carry."""

import pytest

from ledloom.description.sdram import PARTS

LEAST = ("rcd", "ras", "rc", "rrd", "rp", "rfc", "access", "setup", "hold", "clock_pulse")
MOST = ("output_hold", "refresh", "ras_max")

# Grade -7, in nanoseconds: the times of LEAST, and then those of MOST.
DATASHEETS = {
    "M12L64322A": ("M12L64322A", (21, 42, 63, 14, 21, 63, 8, 2, 1.5, 2.5), (2, 15_600, 100_000)),
    "M12L16161A": ("2xM12L16161A", (20, 42, 63, 14, 20, 63, 6, 2, 1, 2), (2, 15_600, 100_000)),
    "AS4C32M16SB": (
        "MT48LC16M16",
        (21, 42, 63, 14, 21, 63, 6, 1.5, 0.8, 2.5),
        (2.5, 7800, 120_000),
    ),
}


@pytest.mark.parametrize("chip", DATASHEETS)
def test_no_figure_is_laxer_than_the_datasheet(chip):
    part, least, most = DATASHEETS[chip]
    for name, figure in zip(LEAST, least, strict=True):
        assert getattr(PARTS[part], f"{name}_ns") >= figure, name
    for name, figure in zip(MOST, most, strict=True):
        assert getattr(PARTS[part], f"{name}_ns") <= figure, name
