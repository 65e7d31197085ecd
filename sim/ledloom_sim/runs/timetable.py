"""What one sender gives the tiles of a canvas, and when."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np

from ..bench.subject import Subject
from ..measure.noise_card import noise_card
from ..measure.reception import Reception
from ..senders import kind_of_sender
from ..senders.ddp import DDPSender
from ..senders.sender import SLIP
from .programme import Pictures
from .streams import Stream, in_turn, ready_ns, recorded

_USUAL_HZ = 60
_LOCKING_FRAMES, _CARDS = 2, 2
_LINK_LOAD = 0.95
"""The share of a period in which a gigabit link can bring its cards' pictures."""


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """
    Attributes
    ----------
    streams
        One for each tile.
    frames
        For each tile, the numbers in its stream of the frames that all must show together.
        There is none for a frame of which the tile is sent no part.
    unjudged
        How many more frames there are: those that the tiles lock to, or that a capture cuts.
    period_ns
        Infinite for a capture of a single frame.
    links
        How many gigabit links the sender needs for its cards.
    """

    streams: list[Stream]
    frames: Sequence[Sequence[int | None]]
    unjudged: int
    period_ns: float
    links: int

    @classmethod
    def of_pictures(cls, subjects: Sequence[Subject], parts: Sequence[Pictures]) -> "Timetable":
        """Noise goes first: for the tiles to lock to, and so that one frame follows another."""
        period_ns, locking = max(map(_least_period_ns, subjects)), _locking_frames(subjects)
        leads_ns, links = _turns(subjects, period_ns)
        own = range(locking + _CARDS, locking + _CARDS + len(parts[0]))
        first_ns = max(map(ready_ns, subjects)) + max(leads_ns)
        pushes_ns = [
            first_ns + (n + SLIP * bool(locking and n)) * period_ns for n in range(own.stop)
        ]
        streams = []
        for subject, pictures, lead_ns in zip(subjects, parts, leads_ns, strict=True):
            cards = [noise_card(subject.plan.wall, number) for number in range(own.start)]
            streams.append(in_turn([*cards, *pictures], pushes_ns, lead_ns=lead_ns, keeps=own))
        judged = [range(locking, own.stop)] * len(subjects)
        return cls(
            streams=streams, frames=judged, unjudged=locking, period_ns=period_ns, links=links
        )

    @classmethod
    def of_capture(cls, subjects: Sequence[Subject], heard: Sequence[Reception]) -> "Timetable":
        """The recording may have started or stopped within a frame, which is then not judged."""
        start_ns, times = max(map(ready_ns, subjects)), [each.pictures.times_ns for each in heard]
        frames, tiles = _frames(times), range(len(subjects))
        uncut = [f for n, f in enumerate(frames) if len(f) == len(tiles) or 0 < n < len(frames) - 1]
        judged = uncut[_locking_frames(subjects) :]
        ends_ns = [max(times[tile][number] for tile, number in each.items()) for each in frames]
        cycle_ns = max(1e9 / subject.plan.cycle_hz for subject in subjects)
        return cls(
            streams=[recorded(reception, start_ns) for reception in heard],
            frames=[[frame.get(tile) for frame in judged] for tile in tiles],
            unjudged=len(frames) - len(judged),
            period_ns=max(cycle_ns, statistics.median(np.diff(ends_ns).tolist() or [math.inf])),
            links=1,
        )


def _frames(times_ns: Sequence[Sequence[float]]) -> list[dict[int, int]]:
    """Groups the tiles' pictures by their times. A frame has, by tile, the number of a picture.

    A frame ends when a tile's turn comes again. The recording may have started anywhere in one, so
    the first ends where that leaves the shortest pauses within the frames.
    """
    pushes = sorted((ns, tile, n) for tile, own in enumerate(times_ns) for n, ns in enumerate(own))

    def grouped(first_parts: int) -> list[dict[int, int]]:
        frames: list[dict[int, int]] = []
        for index, (_, tile, number) in enumerate(pushes):
            if index in (0, first_parts) or tile in frames[-1]:
                frames.append({})
            frames[-1][tile] = number
        return frames

    def mean_pause_ns(frames: list[dict[int, int]]) -> int:
        ends_ns = ([times_ns[tile][n] for tile, n in frame.items()] for frame in frames)
        return round(sum(ns[-1] - ns[0] for ns in ends_ns) / max(1, len(pushes) - len(frames)))

    def halves_a_frame(frames: list[dict[int, int]]) -> bool:
        return len(frames) > 1 and frames[0].keys().isdisjoint(frames[1])

    return min(filterfalse(halves_a_frame, map(grouped, range(len(times_ns)))), key=mean_pause_ns)


def _locking_frames(subjects: Sequence[Subject]) -> int:
    return _LOCKING_FRAMES * any(subject.plan.wall.sync for subject in subjects)


def _least_period_ns(subject: Subject) -> float:
    """That of the tile's sync; or else of 60 Hz, if the tile is planned for so many."""
    plan, sync = subject.plan, subject.plan.wall.sync
    kind, cycle_ns = kind_of_sender(subject), 1e9 / plan.cycle_hz
    if sync and sync.source != "pin":
        load = _LINK_LOAD if kind is DDPSender else 1
        return max(1e9 / sync.hz, kind.picture_ns(subject) / load)
    # On any wire but a network, a picture can start only once the one before it is on show.
    picture_ns = kind.picture_ns(subject) / _LINK_LOAD + 2 * cycle_ns * (kind is not DDPSender)
    return max(1e9 / _USUAL_HZ, cycle_ns, picture_ns, subject.write_ticks * 1000 / plan.clock_mhz)


def _turns(subjects: Sequence[Subject], period_ns: float) -> tuple[list[float], int]:
    """How long before a push each tile's data starts, and the number of links.

    Each link has as many cards as it can feed, and goes through them in order. All start together.
    """
    offsets_ns: dict[int, float] = {}
    pictures_ns = [kind_of_sender(subject).picture_ns(subject) for subject in subjects]
    links_ns: list[float] = []
    for index, (subject, picture_ns) in enumerate(zip(subjects, pictures_ns, strict=True)):
        if subject.plan.wall.network:
            if not links_ns or links_ns[-1] + picture_ns > _LINK_LOAD * period_ns:
                links_ns.append(0)
            offsets_ns[index] = links_ns[-1]
            links_ns[-1] += picture_ns
    leads_ns = [
        max(links_ns) - offsets_ns[index] if index in offsets_ns else picture_ns
        for index, picture_ns in enumerate(pictures_ns)
    ]
    return leads_ns, len(links_ns)
