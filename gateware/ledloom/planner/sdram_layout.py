"""Where the pictures lie in an SDRAM."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..description.geometry import Geometry, ceil_div
from ..description.sdram import SDRAMPart
from .staging import BACKLOG_WORDS, VERSIONS, StagingLayout
from .tour import Batch, Rectangle, tour_of

QUAD = 4
"""Planes that lie side by side. More would lengthen the writes, and split a slot's reads."""

BLOCK = 8
"""Lanes are read in blocks of this many."""

BUFFERS = 3
"""The picture on show, one that waits, and one that is being written meanwhile."""

_BLOCK_WORDS = 32
"""Longer blocks make a gap between packets dearer, and shorter ones make shorter bursts."""

BATCH_COLUMNS = (64, 128)
"""Two batches of so many columns fill one block RAM, or two, in each of the gatherer's banks."""


def _round_up(number: int, step: int) -> int:
    return ceil_div(number, step) * step


@dataclass(frozen=True, kw_only=True)
class SDRAMLayout:
    """A word holds one plane of one lane, at every ``columns``-th position of a *segment*.

    A *cell* holds such a word for four planes of each lane of a *shelf*, as ``lane * 4 + plane``.
    No cell crosses a page. So a fetch reads every fourth word of a cell, and one line of pixels
    is written as runs of adjacent words. A picture's cells are in the order of quad, row, column,
    segment and shelf. The pictures are followed by a black cell, and then by those that are staged.

    Attributes
    ----------
    burst_words
        The length of the bursts that copy, test and stage, for which a fetch may have to wait.
    batch_columns
        The room for a :attr:`batch`. With any, frames are staged and read by a :attr:`tour`.
    buffers
        The pictures of the frame store. There are none if that is on chip.
    versions, backlog_words
        Of DDP's canvas.
    """

    geometry: Geometry
    part: SDRAMPart
    columns: int
    burst_words: int
    batch_columns: int = 0
    buffers: int = BUFFERS
    versions: int = VERSIONS
    backlog_words: int = BACKLOG_WORDS[-1]

    @property
    def segment_positions(self) -> int:
        return self.columns * self.part.width

    @cached_property
    def segments(self) -> int:
        return ceil_div(self.geometry.positions, self.segment_positions)

    @property
    def last_segment_bits(self) -> int:
        """The bits of the last segment's words that stand for a position."""
        return self.geometry.positions // self.columns - (self.segments - 1) * self.part.width

    @property
    def quads(self) -> int:
        return ceil_div(self.geometry.wall.code_bits, QUAD)

    @cached_property
    def shelf_lanes(self) -> int:
        """All lanes if a page holds them. Otherwise whole blocks that are also whole groups."""
        lanes, most = self.geometry.lanes, self.part.page_words // QUAD
        if lanes <= most:
            return _round_up(lanes, BLOCK)
        step = math.lcm(BLOCK, self.geometry.group_lanes)
        return _round_up(ceil_div(lanes, ceil_div(lanes, most // step * step)), step)

    @property
    def shelves(self) -> int:
        return ceil_div(self.geometry.lanes, self.shelf_lanes)

    @property
    def cell_words(self) -> int:
        return 1 << (QUAD * self.shelf_lanes - 1).bit_length()

    @property
    def group_words(self) -> int:
        """The words of a cell that belong to one group of lanes."""
        return QUAD * self.geometry.group_lanes

    @property
    def fetch_cells(self) -> int:
        return self.segments * self.shelves

    @property
    def column_words(self) -> int:
        return self.fetch_cells * self.cell_words

    @property
    def changes_bank(self) -> bool:
        """Whether a cell is in another bank than that of the column before it."""
        page, banks = self.part.page_words, self.part.banks
        return self.columns > 1 and page <= self.column_words % (page * banks) <= page * (banks - 1)

    @property
    def row_words(self) -> int:
        return self.columns * self.column_words

    @property
    def quad_words(self) -> int:
        return self.geometry.rows * self.row_words

    @property
    def picture_words(self) -> int:
        return _round_up(self.quads * self.quad_words, max(self.cell_words, self.burst_words))

    @property
    def black_address(self) -> int:
        return self.buffers * self.picture_words

    @cached_property
    def batch(self) -> Batch:
        if not self.batch_columns:
            return Batch()
        # Where a lane has all of a pixel's colours, only so many segments end with a whole pixel.
        colours = self.geometry.pixel_writes
        segments = min(self.segments, colours if colours % 2 else 1)
        rows = self.batch_columns // self.columns // Batch(segments=segments).bays
        return Batch(min(rows, 1 << (self.geometry.rows - 1).bit_length()), segments)

    @property
    def tour(self) -> tuple[Rectangle, ...]:
        if not self.batch_columns:
            return ()
        return tour_of(self.geometry, self.segment_positions, self.batch)

    @property
    def has_canvas(self) -> bool:
        """Whether DDP's is here. A 16-bit part could not keep up, so then it stays on chip."""
        return self.geometry.wall.network is not None and self.part.width == 32

    @cached_property
    def staging(self) -> StagingLayout | None:
        """Without a canvas, one frame is read while the next is written."""
        if not (self.has_canvas or self.batch_columns):
            return None
        return StagingLayout(
            wall=self.geometry.wall,
            word_bytes=self.part.width // 8,
            block_words=_BLOCK_WORDS,
            burst_words=self.burst_words,
            versions=self.versions if self.has_canvas else 2,
            backlog_words=self.backlog_words,
            tour=self.tour,
        )

    @property
    def staging_address(self) -> int:
        return self.black_address + max(self.cell_words, self.burst_words)

    @property
    def words(self) -> int:
        return self.staging_address + (self.staging.words if self.staging else 0)
