"""How many pictures of a stream a wall must show, stated apart from the gateware."""

import math
from bisect import bisect, bisect_left
from collections.abc import Collection, Iterable, Sequence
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


def unhurried(sent_ns: Sequence[float], spare_ns: Iterable[float], planned_hz: float) -> list[int]:
    """The pictures with time enough before them and after them. None may be skipped.

    A spare push, which repeats a picture, takes as much of the wall's time as any other.
    """
    pushes_ns, least_ns = sorted([-math.inf, *sent_ns, *spare_ns]), 1e9 / (SHARE * planned_hz)
    return [
        number
        for number, (ns, after) in enumerate(pairwise([*sent_ns, math.inf]))
        if min(after - ns, ns - pushes_ns[bisect_left(pushes_ns, ns) - 1]) >= least_ns
    ]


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


def kindest_numbers(shares: Sequence[float], choices: Sequence[Sequence[int]]) -> set[int]:
    """Where pictures look alike, a wall gets the benefit of the doubt.

    For each of its changes, ``choices`` has the rising numbers of the pictures that it may have
    shown. This picks those that a wall would show which does just what is due, and then the last.
    """
    due_before = list(accumulate(shares, initial=0.0))
    numbers, number, done = {each[-1] for each in choices[-1:]}, -1, -1.0
    for each in choices[:-1]:
        done = max(done + 1, due_before[number + 1])
        later = each[bisect(each, number) :] or each[-1:]
        number = later[max(0, bisect_left(later, bisect(due_before, done)) - 1)]
        done = min(max(done, due_before[number]), due_before[number + 1])
        numbers.add(number)
    return numbers
