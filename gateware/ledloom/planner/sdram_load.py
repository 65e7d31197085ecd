"""The shares of an SDRAM's clocks that cannot wait."""

from dataclasses import dataclass
from functools import cached_property

from ..description.sdram import SDRAM
from ..description.wall import Wall
from .sdram_layout import SDRAMLayout
from .sdram_timing import BurstTiming
from .slot_timing import SlotTiming

GIGABIT_MWORDS = 125 / 4 * 1462 / 1538
"""The most pixel data that gigabit Ethernet brings as DDP, in millions of 32-bit words a second."""

STORE_TICKS, STORE_CLOCKS = 6, 24
"""The registers and crossings between a fetch and its words take at most so long in each domain."""


@dataclass(frozen=True, kw_only=True)
class Load:
    """If every slot is as short as a slot can be."""

    memory: SDRAM
    layout: SDRAMLayout

    @property
    def wall(self) -> Wall:
        return self.layout.geometry.wall

    @cached_property
    def timing(self) -> BurstTiming:
        return BurstTiming.of(self.memory)

    @property
    def ratio(self) -> float:
        """The memory's clocks in a tick."""
        return self.memory.clock_mhz / self.wall.driver.clock_mhz

    @cached_property
    def slot_ticks(self) -> int:
        return SlotTiming.of(self.wall).slot_min_ticks

    @property
    def slot_clocks(self) -> int:
        layout = self.layout
        cells = bool(layout.buffers) * layout.columns * layout.fetch_cells
        return cells * self.timing.read_clocks(layout.shelf_lanes)

    @property
    def fetches(self) -> float:
        return self.slot_clocks / (self.slot_ticks * self.ratio)

    @property
    def steady(self) -> float:
        """Fetches and refreshes."""
        return self.fetches + self.timing.refresh / self.timing.refresh_interval

    @property
    def total(self) -> float:
        """Those and a gigabit burst."""
        gigabit_mhz = self.layout.has_canvas * self.write_clocks(GIGABIT_MWORDS)
        return self.steady + gigabit_mhz / self.memory.clock_mhz

    def write_clocks(self, words: float) -> float:
        """For so many words of a staged picture."""
        burst = self.layout.burst_words
        return words * self.timing.write_clocks(burst) / burst
