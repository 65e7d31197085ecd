"""Follows a frame's pixels into an SDRAM's words, to find what a wiring costs to write."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..description.panel_map import Indices
from .sdram_layout import BUFFERS, SDRAMLayout
from .tour import Writes, frame_writes, pixels_of


class Visits(NamedTuple):
    """For each run of writes to one batch.

    Attributes
    ----------
    line, writes
        The line of the picture on which it starts, and its length.
    columns, partial
        How many columns it touches in all, and how many of those it leaves partly as they were.
    segments, partial_segments
        How many segments those are in.
    """

    line: Indices
    writes: Indices
    columns: Indices
    partial: Indices
    segments: Indices
    partial_segments: Indices


def batch_visits(layout: SDRAMLayout) -> Visits:
    return _visits(replace(layout, burst_words=1, buffers=BUFFERS, versions=1))


@functools.lru_cache(maxsize=10)
def _visits(layout: SDRAMLayout) -> Visits:
    geometry, batch, writes = layout.geometry, layout.batch, _in_order(layout)
    starts = np.diff(writes.batches(geometry, layout.segment_positions, batch), prepend=-1) != 0
    visit, count = np.cumsum(starts) - 1, int(starts.sum())

    segment = writes.position // layout.segment_positions
    bay = (visit * batch.rows + writes.row % batch.rows) * batch.segments + segment % batch.segments
    shape = (count, batch.rows * batch.segments, layout.columns)
    column = bay * layout.columns + writes.position % layout.columns
    bits = np.bincount(column, minlength=int(np.prod(shape))).reshape(shape)
    whole = np.full(shape[:2], layout.part.width)
    whole.flat[bay[segment == layout.segments - 1]] = layout.last_segment_bits
    touched, partial = bits > 0, (bits > 0) & (bits < whole[..., np.newaxis])
    return Visits(
        line=writes.pixel[starts] // geometry.wall.width,
        writes=np.bincount(visit),
        columns=touched.sum(axis=(1, 2)),
        partial=partial.sum(axis=(1, 2)),
        segments=touched.any(axis=2).sum(axis=1),
        partial_segments=partial.any(axis=2).sum(axis=1),
    )


def _in_order(layout: SDRAMLayout) -> Writes:
    writes, wall = frame_writes(layout.geometry), layout.geometry.wall
    if not layout.tour:
        return writes
    turns = np.empty(wall.width * wall.height, np.intp)
    pixels = pixels_of(layout.tour, wall.width)
    turns[pixels] = np.arange(len(pixels))
    order = np.argsort(turns[writes.pixel], kind="stable")
    return Writes(*(each[order] for each in writes))
