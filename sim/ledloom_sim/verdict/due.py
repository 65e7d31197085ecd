"""How many pictures of a stream a wall must show, stated apart from the gateware."""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

SHARE = 0.9
"""Of its planned rate, which a wall must keep under any sender."""

ALLOWANCE = 2
"""A stretch may lack a picture at its start, and one at its end."""


class Stretch(NamedTuple):
    """Of the pictures from ``first`` to ``last``, so many were ``due``, and ``shown``."""

    first: int
    last: int
    due: float
    shown: int


def shares_due(sent_ns: Sequence[float], planned_hz: float, flooded_hz: float) -> list[float]:
    """What each picture adds to the number that must be shown: 1, or less if the next comes soon.

    So their sum grows at the sender's rate or at the wall's, whichever is less. A sender that
    outruns the plan may bring the wall down to ``flooded_hz``.
    """

    def share(gap_s: float) -> float:
        hz = SHARE * planned_hz
        return min(1, gap_s * (min(hz, flooded_hz) if gap_s * planned_hz < SHARE else hz))

    return [share((after - ns) / 1e9) for ns, after in pairwise([*sent_ns, math.inf])]


def unhurried(shares: Sequence[float]) -> list[int]:
    """The pictures with time enough before them and after them. None may be skipped."""
    return [number for number, pair in enumerate(pairwise([1, *shares])) if min(pair) == 1]


def worst_stretch(shares: Sequence[float], shown: Collection[int]) -> Stretch:
    """The one that lacks the most pictures."""
    worst = this = Stretch(0, -1, 0, 0)
    for number, share in enumerate(shares):
        if this.due <= this.shown:
            this = Stretch(number, number, 0, 0)
        this = Stretch(this.first, number, this.due + share, this.shown + (number in shown))
        if this.due - this.shown > worst.due - worst.shown:
            worst = this
    return worst


class _Reading(NamedTuple):
    """Of a wall's changes so far, the last of which showed ``number``.

    ``faults`` and ``lack`` are less what they would be if no picture up to that had been shown. So
    readings that end with different pictures can be compared.
    """

    faults: int
    lack: float
    number: int
    before: "_Reading | None"


def kindest_numbers(
    shares: Sequence[float], musts: Sequence[int], choices: Sequence[Sequence[int]]
) -> set[int]:
    """Where pictures look alike, a wall gets the benefit of the doubt.

    For each of its changes, ``choices`` has the rising numbers of the pictures that it may have
    shown. If any way to read them has all ``musts`` and lacks no more than is allowed, this does.
    """
    due_before = list(accumulate(shares, initial=0.0))

    def showing(number: int, before: _Reading) -> _Reading:
        lack = before.lack + due_before[number]
        is_must = bisect_left(musts, number + 1) - bisect_left(musts, number)
        lack_after = max(0, lack + shares[number] - 1) - due_before[number + 1]
        return _Reading(before.faults + (lack > ALLOWANCE) - is_must, lack_after, number, before)

    readings = [_Reading(0, 0, -1, None)]
    for numbers in choices:
        ends = [reading.number for reading in readings]
        bests = list(accumulate(readings, min))
        readings = [showing(n, bests[bisect_left(ends, n) - 1]) for n in numbers if n > ends[0]]
    shown, reading = set(), readings[-1]
    while reading.before:
        shown.add(reading.number)
        reading = reading.before
    return shown
