"""Where pictures lie as plain bytes, before they are read into a frame store."""

from dataclasses import dataclass

import numpy as np

from ..description.geometry import ceil_div
from ..description.panel_map import Indices
from ..description.wall import Wall
from .tour import Rectangle

VERSIONS = 3
"""Of DDP's canvas: the picture that is being read, the latest one, and the one being drawn."""

BACKLOG_WORDS = (512, 1024)
"""Enough for a packet, and for nearly three."""

_TABLE_ROWS = (16, 512)
"""A short table needs no block RAM, and lets even the shortest packets each have a push."""
_ROW_BLOCKS_MAX = 32

_ON_CHIP_BLOCK_WORDS = 16
"""The rest of one block can be copied in the time of Ethernet's shortest frame."""


@dataclass(frozen=True, kw_only=True)
class StagingLayout:
    """Each of ``versions`` has a picture in raster order, with no gap between pixels or lines.

    Attributes
    ----------
    block_words
        DDP's canvas takes each block of this size from a version of its own.
    burst_words
        No burst crosses a multiple of this.
    backlog_words
        How much of DDP's data can wait while the memory or the table of versions is busy.
    tour
        The order in which a picture is read, if it is not that of the raster.
    """

    wall: Wall
    word_bytes: int
    block_words: int
    burst_words: int
    versions: int
    backlog_words: int = BACKLOG_WORDS[0]
    tour: tuple[Rectangle, ...] = ()

    @classmethod
    def on_chip(cls, wall: Wall) -> "StagingLayout":
        words = _ON_CHIP_BLOCK_WORDS
        return cls(wall=wall, word_bytes=4, block_words=words, burst_words=words, versions=VERSIONS)

    @property
    def pixel_bytes(self) -> int:
        """DDP brings three colours, whatever the wall has."""
        return 3 if self.wall.network else len(self.wall.colours)

    @property
    def picture_words(self) -> int:
        return ceil_div(self.pixel_bytes * self.wall.width * self.wall.height, self.word_bytes)

    @property
    def version_words(self) -> int:
        step = max(self.block_words, self.burst_words)
        return ceil_div(self.picture_words, step) * step

    @property
    def blocks(self) -> int:
        return self.version_words // self.block_words

    @property
    def row_blocks(self) -> int:
        """How many share a row of the table of versions. A power of two."""
        short, long = (ceil_div(self.blocks, rows) for rows in _TABLE_ROWS)
        blocks = short if short <= 2 * _ROW_BLOCKS_MAX else long
        return 1 << (min(blocks, _ROW_BLOCKS_MAX) - 1).bit_length()

    @property
    def words(self) -> int:
        return self.versions * self.version_words

    @property
    def read_words(self) -> int:
        """No burst that reads crosses a multiple of this."""
        return min(self.block_words, self.burst_words)

    @property
    def rectangles(self) -> tuple[Rectangle, ...]:
        return self.tour or (Rectangle(0, 0, self.wall.width, self.wall.height),)

    def read_bursts(self) -> Indices:
        """The length of each burst that reads a picture. A line of a rectangle has its own."""
        x, y, width, height = np.array(self.rectangles).T
        line = np.arange(height.sum()) - np.repeat(height.cumsum() - height - y, height)
        start = (line * self.wall.width + np.repeat(x, height)) * self.pixel_bytes
        end = start + np.repeat(width, height) * self.pixel_bytes
        first, last, step = start // self.word_bytes, (end - 1) // self.word_bytes, self.read_words
        count = last // step - first // step + 1
        piece = np.arange(count.sum()) - np.repeat(count.cumsum() - count - first // step, count)
        lows, highs = np.repeat(first, count), np.repeat(last, count) + 1
        return np.asarray(np.minimum(highs, (piece + 1) * step) - np.maximum(lows, piece * step))
