"""Shares an SDRAM's clocks out for the worst case, and refuses a wall that could starve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ..description.geometry import Geometry
from ..description.sdram import SDRAM
from ..description.wall import Wall
from ..errors import WallError
from . import sdram_rates
from .refusal import PlanError, refuse_if_impossible
from .sdram_layout import BATCH_COLUMNS, BUFFERS, SDRAMLayout
from .sdram_load import STORE_CLOCKS, STORE_TICKS, Load
from .sdram_timing import BurstTiming
from .sdram_writes import batch_visits
from .staging import VERSIONS
from .store_limits import ON_CHIP, StoreLimits

_COLUMNS = (16, 8, 4, 2, 1)
_BURST_WORDS = (64, 32, 16, 8)

AMPLE_HZ = 1.1 * 60
_TOUR_GAIN_MIN = 1.05

_ASKING_TICKS = 10
"""From the start of a slot to the first fetch for the next, at most."""

_POSITIONS_MIN = 48
"""A shorter chain may be shifted before any fetch can cross to the memory's clock and back."""

_CLOCK_RATIO_MIN = 1.5
"""The memory's clock must see a reset that lasts one tick."""


@dataclass(frozen=True, kw_only=True)
class Budget:
    """What a wall asks of an SDRAM if every slot is as short as a slot can be.

    A fetch goes before everything but a refresh, and DDP's data before the writing of pictures.
    """

    memory: SDRAM
    layout: SDRAMLayout

    @classmethod
    def of(cls, wall: Wall, sdram: SDRAM, *, batch_columns: int = BATCH_COLUMNS[-1]) -> "Budget":
        """The most columns that cost no pictures. Raises :class:`PlanError` if it could starve.

        A lower ``batch_columns`` saves block RAM, and 0 rules a tour out.
        """
        for buffers, versions in _room(wall):
            choices = _choices(wall, sdram, buffers=buffers, versions=versions)
            if budgets := [budget for budget in choices if budget._breach() is None]:
                break
        else:
            raise _refusal(wall, sdram)
        for room in (each for each in BATCH_COLUMNS if each <= batch_columns):
            budgets = [budget._toured_if_better(room) for budget in budgets]
        enough_hz = min(AMPLE_HZ, 0.9 * max(budget.pictures_hz for budget in budgets))
        enough_flooded_hz = min(AMPLE_HZ, 0.5 * max(budget.flooded_hz() for budget in budgets))
        least_words = min(budget.layout.row_words for budget in budgets)

        def is_good(budget: Budget) -> bool:
            # Words that are partly empty slow the writes, and video cannot wait for those.
            if wall.video and not budget.layout.tour and budget.layout.row_words > least_words:
                return False
            return budget.pictures_hz >= enough_hz and budget.flooded_hz() >= enough_flooded_hz

        return next(filter(is_good, budgets), budgets[-1])

    @classmethod
    def of_canvas(cls, wall: Wall, sdram: SDRAM) -> "Budget":
        """For DDP's canvas alone, beside a frame store on chip."""
        keys: dict[str, Any] = {"columns": 1, "burst_words": _BURST_WORDS[0], "buffers": 0}
        return cls(
            memory=sdram, layout=SDRAMLayout(geometry=Geometry(wall), part=sdram.part, **keys)
        )

    @property
    def has_store(self) -> bool:
        return self.layout.buffers > 0

    @property
    def columns(self) -> int:
        """Position p shows the same plane as all others with the same p % columns."""
        return self.layout.columns

    @property
    def words(self) -> int:
        """How much of the memory is used."""
        return self.layout.words

    @property
    def limits(self) -> StoreLimits:
        if not self.has_store:
            return ON_CHIP
        return StoreLimits(columns=self.columns, restart_ticks=self.fetch_ticks)

    @property
    def timing(self) -> BurstTiming:
        return self._load.timing

    @property
    def load(self) -> float:
        """The share of the clocks that cannot wait: fetches, refreshes, and a gigabit burst."""
        return self._load.total

    @property
    def fetch_ticks(self) -> int:
        """The longest time from a slot's first fetch until its first word is offered."""
        layout, timing = self.layout, self.timing
        wait = timing.write_clocks(max(layout.burst_words, layout.group_words))
        if self._load.wall.colour.current_limit_a:
            wait = max(wait, timing.read_clocks(layout.shelf_lanes))
        clocks = wait + self._load.slot_clocks
        # If a read ends before the next is asked for, another burst can slip in between.
        if timing.read_clocks(layout.shelf_lanes) < self._load.ratio + 1:
            clocks += layout.columns * layout.fetch_cells * (wait + math.ceil(self._load.ratio))
        clocks += timing.refresh * (1 + clocks // (timing.refresh_interval - timing.refresh))
        return STORE_TICKS + math.ceil((clocks + STORE_CLOCKS) / self._load.ratio)

    @cached_property
    def pictures_hz(self) -> float:
        """How many whole pictures the store takes in a second."""
        return sdram_rates.pictures_hz(self._load)

    def flooded_hz(self, slots_hz: float | None = None) -> float:
        """The same while a gigabit of DDP comes without a pause, with so many slots a second."""
        return sdram_rates.flooded_hz(self._load, slots_hz)

    @property
    def pixel_ticks(self) -> float:
        """How long a pixel of a frame in raster order takes to write, on the slowest line."""
        return sdram_rates.pixel_ticks(self._load)

    @property
    def start_ticks(self) -> int:
        """From reset until the memory has been tested, at most."""
        burst, timing = self.layout.burst_words, self.timing
        clocks = 1.02 * (timing.read_clocks(burst) + timing.write_clocks(burst))
        word_ticks = max(1, clocks / burst / self._load.ratio)
        pause_ticks = self.memory.part.start_ns * self._load.wall.driver.clock_mhz / 1000
        search_ticks = 16 * len(self.memory.delay_ns) * (400 + 1100 / self._load.ratio)
        return math.ceil(3 * self.words * word_ticks + 1.2 * pause_ticks + search_ticks + 1000)

    @cached_property
    def _load(self) -> Load:
        return Load(memory=self.memory, layout=self.layout)

    def _toured_if_better(self, batch_columns: int) -> "Budget":
        """A tour costs block RAM and a delay. But video cannot wait, and DDP is staged anyway."""
        if self.layout.tour:
            may_stay = self.flooded_hz() >= AMPLE_HZ
        else:
            is_urgent = self._load.wall.video or self.layout.has_canvas
            may_stay = not batch_visits(self.layout).partial.any()
            may_stay |= not is_urgent and self.pictures_hz >= AMPLE_HZ
        # A controller that is not fed by DDP stages its frames in two versions of the canvas.
        if may_stay or self.layout.versions < 2:
            return self
        toured = replace(self, layout=replace(self.layout, batch_columns=batch_columns))
        if toured._breach() or not toured.layout.tour:
            return self
        return toured if toured.pictures_hz >= _TOUR_GAIN_MIN * self.pictures_hz else self

    def _breach(self) -> tuple[str, str] | None:
        """The key at fault and the limit that is broken, if any."""
        part, wall = self.memory.part, self._load.wall
        name = f"the {part.name} at {self.memory.clock_mhz:.4g} MHz"
        shifts = f"{self.layout.geometry.lanes} lanes at {wall.driver.clock_mhz:g} MHz"
        if self.words > part.words:
            needs, has = (words * part.width / 8 / 2**20 for words in (self.words, part.words))
            return "picture.bits", f"the pictures take {needs:.3g} MB, and {name} has {has:g}"
        if (most_mhz := wall.driver.sdram_max_mhz) and self.memory.clock_mhz <= most_mhz:
            name += f" (driver.sdram_max_mhz = {most_mhz:g})"
        if self.load > 1:
            work = shifts + " and a gigabit burst" * self.layout.has_canvas
            return "driver.clock_mhz", f"{work} would take {self.load:.0%} of the time of {name}"
        if self._load.ratio < _CLOCK_RATIO_MIN:
            return "driver.clock_mhz", f"{name} must be {_CLOCK_RATIO_MIN} times as fast as this"
        if (ticks := _ASKING_TICKS + self.fetch_ticks) > self._load.slot_ticks:
            return "driver.clock_mhz", (
                f"{name} may take {ticks} ticks to fetch a slot for {shifts}, and a slot may last "
                f"only {self._load.slot_ticks}"
            )
        return None


def _room(wall: Wall) -> list[tuple[int, int]]:
    """The store's buffers and the canvas's versions, from the best to the least that will do."""
    return [(BUFFERS, VERSIONS), *[(2, VERSIONS), (2, 2), (2, 1)] * bool(wall.network)]


def _choices(wall: Wall, sdram: SDRAM, *, buffers: int, versions: int) -> Iterator[Budget]:
    """For each number of columns from the most down, the longest bursts that work, if any do."""
    geometry = Geometry(wall)
    layout = partial(
        SDRAMLayout, geometry=geometry, part=sdram.part, buffers=buffers, versions=versions
    )
    for columns in (each for each in _COLUMNS if geometry.positions % each == 0):
        layouts = (layout(columns=columns, burst_words=words) for words in _BURST_WORDS)
        budgets = [Budget(memory=sdram, layout=layout) for layout in layouts]
        yield next((budget for budget in budgets if budget._breach() is None), budgets[0])


def _refusal(wall: Wall, sdram: SDRAM) -> WallError:
    buffers, versions = _room(wall)[-1]

    def breach_with(changes: dict[str, Any]) -> tuple[str, str] | None:
        choices = _choices(wall.changed(changes), sdram, buffers=buffers, versions=versions)
        breaches = [budget._breach() for budget in choices]
        return None if None in breaches else breaches[-1]

    first = breach_with({})
    assert first is not None
    changes: dict[str, Any] = {}
    bits, clock_mhz = wall.code_bits, wall.driver.clock_mhz
    while (breach := breach_with(changes)) and bits > 1 and clock_mhz > 1:
        if breach[0] == "driver.clock_mhz":
            clock_mhz = changes["driver.clock_mhz"] = math.ceil(2 * clock_mhz - 1) / 2
        else:
            bits -= 1
            changes["colour.effective_bits" if bits >= wall.picture.bits else "picture.bits"] = bits
    if breach is None:
        try:
            refuse_if_impossible(
                wall.changed(changes), Budget.of(wall.changed(changes), sdram).limits
            )
        except PlanError as error:
            changes |= error.changes
    if breach_with(changes):
        is_short = Geometry(wall).positions < _POSITIONS_MIN
        cure = "use longer chains" if is_short else "split the wall over several controllers"
        return WallError("layout", f"{first[1]}; {cure}")
    return PlanError(*first, wall, changes)
