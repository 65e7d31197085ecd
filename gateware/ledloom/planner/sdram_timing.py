"""Turns an SDRAM's nanoseconds into the clocks of a burst."""

from dataclasses import dataclass
from typing import NamedTuple

from ..description.sdram import SDRAM
from .slot_timing import ticks_for

CAS_LATENCY = 3

READ_HALVES = 14
"""Read data is looked for over this many half clocks, which covers any likely buffer's latency."""

_TURN_CLOCKS = CAS_LATENCY + 3
"""From READ to WRITE: the latency, a clock for the SDRAM to let go, and the FPGA's early start."""


class ReadTap(NamedTuple):
    """A way to sample read data: at ``half`` clocks, through the delay of index ``delay``."""

    time_ns: float
    half: int
    delay: int


def read_taps(sdram: SDRAM) -> list[ReadTap]:
    """From the earliest moment of a word to the latest. Delaying the data samples it earlier."""
    return sorted(
        ReadTap(half * sdram.clock_ns / 2 + max(sdram.delay_ns) - delay_ns, half, delay)
        for half in range(READ_HALVES)
        for delay, delay_ns in enumerate(sdram.delay_ns)
    )


@dataclass(frozen=True, kw_only=True)
class BurstTiming:
    """The clocks from one command to the next. A burst opens a row, moves words, and closes it::

    ACTIVATE .. to_read ... READ  READ  READ  PRECHARGE .............. to_open ... ACTIVATE
    ACTIVATE .. to_write .. WRITE WRITE WRITE .. recovery .. PRECHARGE .. to_open .. ACTIVATE

    If bursts may overlap, one in another bank can follow a write sooner::

    WRITE WRITE .. recovery .. ACTIVATE PRECHARGE (of the write's bank) .. READ or WRITE
    """

    to_read: int
    to_write: int
    recovery: int
    open_min: int
    """From ACTIVATE to PRECHARGE."""
    to_open: int
    refresh: int
    """From REFRESH to any command."""
    refresh_interval: int
    overlaps: bool

    @classmethod
    def of(cls, sdram: SDRAM) -> "BurstTiming":
        part = sdram.part

        def clocks(duration_ns: float) -> int:
            # The next burst is chosen in the clock before it opens, so no wait is shorter than two.
            return max(2, ticks_for(duration_ns, sdram.clock_ns))

        to_read, recovery, to_open = clocks(part.rcd_ns), clocks(part.wr_ns), clocks(part.rp_ns)
        open_min = max(clocks(part.ras_ns), clocks(max(part.rc_ns, part.rrd_ns)) - to_open)
        # Even writes of one word, which open a row every `to_read + 2` clocks, must keep the rules.
        least_clocks = max(open_min - 1, to_open + 1, clocks(part.rrd_ns))
        return cls(
            to_read=to_read,
            to_write=max(to_read, _TURN_CLOCKS - 1 - to_open),
            recovery=recovery,
            open_min=open_min,
            overlaps=recovery == 2 and least_clocks <= to_read + 2,
            to_open=to_open,
            refresh=clocks(part.rfc_ns),
            refresh_interval=int(0.99 * part.refresh_ns / sdram.clock_ns),
        )

    def read_clocks(self, words: int) -> int:
        return max(self.to_read + words, self.open_min) + self.to_open

    def write_clocks(self, words: int) -> int:
        return max(self.to_write + words - 1 + self.recovery, self.open_min) + self.to_open

    def saved_clocks(self, words: int) -> int:
        """What a write costs less if a burst in another bank is waiting when it ends."""
        return self.overlaps * (self.write_clocks(words) - (self.to_read + words + 1))
