"""An order of a picture's pixels in which they fill whole words of an SDRAM.

A word holds pixels of one line of a panel. On a turned panel those are a column of the picture, and
on a zigzag they are far apart. So such a picture is staged, and then read in rectangles.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..description.geometry import Geometry, ceil_div
from ..description.panel_map import Indices

_RECTANGLES_MAX = 2048
"""About four block RAMs. Only a map file can scatter its pixels over more."""


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class Batch(NamedTuple):
    """How many neighbouring rows and segments of a group are gathered before they are written.

    On a turned panel, the ``rows`` are the pixels that one burst reads from the picture.
    """

    rows: int = 1
    segments: int = 1

    @property
    def bays(self) -> int:
        """The room that it takes, in segments."""
        return self.rows << (self.segments - 1).bit_length()


class Writes(NamedTuple):
    """For each write of a frame, in order: the number of its pixel, and where it goes."""

    pixel: Indices
    group: Indices
    row: Indices
    position: Indices

    def batches(self, geometry: Geometry, segment_positions: int, batch: Batch) -> Indices:
        """Those of one size have neighbouring numbers: one is gathered while another is written."""
        along = self.position // (segment_positions * batch.segments)
        rows = along * ceil_div(geometry.rows, batch.rows) + self.row // batch.rows
        return rows * geometry.groups + self.group


@functools.lru_cache(maxsize=1)
def frame_writes(geometry: Geometry) -> Writes:
    """In raster order."""
    wall, leds = geometry.wall, geometry.panel_map
    pixel_writes = geometry.pixel_writes
    lane, row, output = (each[..., :pixel_writes] for each in (leds.lane, leds.row, leds.output))
    turns = np.arange(wall.height * wall.width * pixel_writes).reshape(wall.height, wall.width, -1)
    groups, rows, positions = np.full((3, turns.size), -1)
    for port, chain in enumerate(geometry.chains):
        for link, number in enumerate(chain):
            turn = wall.placements[number].crop(turns, wall.panel)
            group = port * geometry.bands + lane // geometry.group_lanes
            groups[turn], rows[turn] = np.where(output >= 0, group, -1), row
            positions[turn] = geometry.positions - 1 - link * leds.outputs - output
    (turn,) = np.nonzero(groups >= 0)
    return Writes(turn // pixel_writes, groups[turn], rows[turn], positions[turn])


@functools.lru_cache(maxsize=8)
def tour_of(geometry: Geometry, segment_positions: int, batch: Batch) -> tuple[Rectangle, ...]:
    """Covers each pixel that has an LED once, batch by batch. Empty if it would be too long."""
    wall, writes = geometry.wall, frame_writes(geometry)
    batches = np.full(wall.height * wall.width, -1)
    batches[writes.pixel] = writes.batches(geometry, segment_positions, batch)

    starts = np.diff(batches, prepend=-1) != 0
    starts[:: wall.width] = True
    (start,) = np.nonzero(starts)
    y, x = np.divmod(start, wall.width)
    runs = np.array([batches[start], x, np.diff(start, append=batches.size), y])
    runs = runs[:, runs[0] >= 0]
    runs = runs[:, np.lexsort(runs[::-1])]

    is_under_last = (np.diff(runs, prepend=-2).T == (0, 0, 0, 1)).all(axis=1)
    (top,) = np.nonzero(~is_under_last)
    if len(top) > _RECTANGLES_MAX:
        return ()
    _, x, width, y = runs[:, top].tolist()
    return tuple(map(Rectangle, x, y, width, np.diff(top, append=runs.shape[1]).tolist()))


def pixels_of(tour: tuple[Rectangle, ...], width: int) -> Indices:
    """The numbers in raster order of the pixels that ``tour`` visits, on a wall so wide."""
    return np.concatenate(
        [
            np.add.outer(np.arange(y, y + down) * width, np.arange(x, x + across)).ravel()
            for x, y, across, down in tour
        ]
    )
