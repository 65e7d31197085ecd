"""How many pictures an SDRAM takes in the clocks that its load leaves."""

import math

import numpy as np
from numpy.typing import NDArray

from .sdram_load import GIGABIT_MWORDS, STORE_CLOCKS, Load
from .sdram_writes import batch_visits
from .staging import StagingLayout

_SEGMENT_TICKS = 9
"""From the last word of one segment that is written to the first of the next, at most."""


def pictures_hz(load: Load) -> float:
    staging = load.layout.staging
    clocks = load.write_clocks(staging.picture_words) if staging else 0
    return _hz(load, 1 - load.steady, more_clocks=clocks)


def flooded_hz(load: Load, slots_hz: float | None) -> float:
    """Any picture of a flood may be the last, so even those that are skipped have to be written."""
    layout, timing, staging = load.layout, load.timing, load.layout.staging
    if not (staging and layout.has_canvas):
        return pictures_hz(load)
    mhz, burst = load.memory.clock_mhz, layout.burst_words
    spare = 1 - load.total
    if slots_hz is not None:
        spare += load.fetches - slots_hz * load.slot_clocks / (1e6 * mhz)
    spare -= _last_block_clocks(load, staging) * GIGABIT_MWORDS / staging.picture_words / mhz

    # The memory is never idle, so a write is often followed at once by a burst in another bank.
    # The canvas's own bursts stay in one page, and are taken to follow half of its writes.
    other_bank = 1 - 1 / load.memory.part.banks
    spare += other_bank / 2 * timing.saved_clocks(burst) * GIGABIT_MWORDS / burst / mhz
    saved = other_bank * layout.changes_bank * timing.saved_clocks(layout.group_words)
    return _hz(load, spare, saved_clocks=saved) if spare > 0 else 0


def pixel_ticks(load: Load) -> float:
    staging, spare = load.layout.staging, 1 - load.steady
    if not (staging and staging.tour):
        return float(_line_ticks(load, spare).max() / load.wall.width)
    words, burst = staging.pixel_bytes / staging.word_bytes, staging.burst_words
    return max(1, words * (burst + 1) / burst, load.write_clocks(words) / (spare * load.ratio))


def _last_block_clocks(load: Load, staging: StagingLayout) -> int:
    """A picture that ends inside a block takes the rest of that along."""
    octets = staging.pixel_bytes * load.wall.width * load.wall.height
    words = math.ceil(-octets / staging.word_bytes % staging.block_words)
    return words and load.timing.read_clocks(words) + load.timing.write_clocks(words) + STORE_CLOCKS


def _hz(load: Load, spare: float, *, more_clocks: float = 0, saved_clocks: float = 0) -> float:
    """With the share ``spare`` of all clocks."""
    if staging := load.layout.staging:
        lengths, counts = np.unique(staging.read_bursts(), return_counts=True)
        more_clocks += float(counts @ [load.timing.read_clocks(words) for words in lengths])
    ticks = _line_ticks(load, spare, saved_clocks).sum() + more_clocks / (spare * load.ratio)
    return float(load.wall.driver.clock_mhz * 1e6 / ticks)


def _line_ticks(load: Load, spare: float, saved_clocks: float = 0) -> NDArray[np.float64]:
    """How long the writes take that start on each line, with ``saved_clocks`` off each burst."""
    layout, timing, wall = load.layout, load.timing, load.wall
    if not layout.buffers:
        return np.full(wall.height, float(wall.width * layout.geometry.pixel_writes))
    visits, words = batch_visits(layout), layout.group_words
    writing = visits.columns * layout.quads * (timing.write_clocks(words) - saved_clocks)
    reading = visits.partial * layout.quads * timing.read_clocks(words)
    turning = visits.columns * layout.quads * words
    turning += visits.segments * _SEGMENT_TICKS + layout.batch.bays - 1
    busy = (writing + reading) / (spare * load.ratio)
    # A word that is only partly written must be read first, and that read waits for the writes
    # before it, and on average for the share of a slot that the fetches take.
    round_trip = 12 + STORE_CLOCKS / load.ratio + load.steady**2 * load.slot_ticks
    merging = np.maximum(turning, busy) + visits.partial_segments * round_trip
    ticks = np.maximum.reduce([visits.writes + 2, np.where(visits.partial, merging, turning), busy])
    lines = np.bincount(visits.line, ticks, wall.height).astype(float)
    return lines if layout.tour else np.maximum(lines, wall.width)
