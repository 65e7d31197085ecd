"""What one sender gives the tiles of a canvas, and when."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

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
    links
        How many gigabit links the sender needs for its cards.
    """

    streams: list[Stream]
    frames: list[Sequence[int]]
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
        frames: list[Sequence[int]] = [range(locking, own.stop)] * len(subjects)
        return cls(streams=streams, frames=frames, period_ns=period_ns, links=links)

    @classmethod
    def of_capture(cls, subjects: Sequence[Subject], heard: Sequence[Reception]) -> "Timetable":
        """A frame is a push to all cards; or without those, the pictures nearest each other."""
        start_ns, times = max(map(ready_ns, subjects)), [each.pictures.times_ns for each in heard]
        pushes_ns = sorted(set.intersection(*map(set, times))) or min(times, key=len)
        frames = [[int(np.abs(np.subtract(own, ns)).argmin()) for ns in pushes_ns] for own in times]
        gaps_ns = [after - before for before, after in pairwise(pushes_ns)]
        cycle_ns = max(1e9 / subject.plan.cycle_hz for subject in subjects)
        return cls(
            streams=[recorded(reception, start_ns) for reception in heard],
            frames=[own[_locking_frames(subjects) :] for own in frames],
            period_ns=max(cycle_ns, statistics.median(gaps_ns or [2 * cycle_ns])),
            links=1,
        )


def _locking_frames(subjects: Sequence[Subject]) -> int:
    return _LOCKING_FRAMES * any(subject.plan.wall.sync for subject in subjects)


def _least_period_ns(subject: Subject) -> float:
    """That of the tile's sync; or else of 60 Hz, if the tile is planned for so many."""
    plan, sync = subject.plan, subject.plan.wall.sync
    kind, cycle_ns = kind_of_sender(subject), 1e9 / plan.cycle_hz
    if sync and sync.source != "pin":
        return max(1e9 / sync.hz, kind.picture_ns(subject) / _LINK_LOAD)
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
