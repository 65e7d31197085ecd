"""Shift registers in a row, and what can go wrong between them."""

import numpy as np

from .output_stage import Bits

Breaks = dict[int, tuple[str, int]]
"""For each broken lane, the kind of break and the chip that it is at."""

BREAK_KINDS = ("dead", "cut", "missing")


class Cascade:
    """``bits``, as (position, lane), in chips of ``width`` bits. Position 0 is on the last SDO.

    ``bits`` is replaced and never changed in place, so a latch may keep it.
    """

    def __init__(self, bits: Bits, width: int, breaks: Breaks) -> None:
        self.bits, self._width, self._breaks = bits, width, breaks

    def shift(self, incoming: Bits) -> Bits:
        """Clock in ``incoming``. Returns SDO before the first clock and after each."""
        count = len(incoming)
        line = np.concatenate((self.bits, incoming))
        bits, sdo = line[count:], line[: count + 1]
        if self._breaks:
            bits, sdo = bits.copy(), sdo.copy()
        for lane, (kind, chip) in self._breaks.items():
            if kind == "missing":
                shorter = np.append(line[self._width :, lane], True)
                sdo[:, lane] = shorter[: count + 1]
                continue
            # A dead chip's SDO is low, and an input with nothing on it is taken to float high.
            beyond = len(bits) - self._width * (chip + (kind == "dead"))
            tail = np.append(line[:beyond, lane], np.full(count + 1, kind == "cut"))
            bits[:beyond, lane], sdo[:, lane] = tail[count : count + beyond], tail[: count + 1]
        self.bits = bits
        return sdo

    @property
    def sdo(self) -> Bits:
        return self.shift(self.bits[:0])
