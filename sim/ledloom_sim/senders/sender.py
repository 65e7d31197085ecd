"""What all senders share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ledloom import ScanReport, Wall

from ..bench.backends.bench import Words
from ..bench.ends.player import Player
from ..bench.rig import Rig
from ..bench.subject import Subject
from ..measure.evidence import Feed

Picture = NDArray[np.uint8]

Agenda = Iterator[tuple[float, Callable[[], object]]]
"""Things to do, each with its time."""

DECOY = (0xC9, 0xA5, 0x35)
"""The colour outside the window, and of the channels that a wall does not have."""

SLIP = 0.3
"""A wall takes long to catch up with a sync that came up to a quarter of a cycle early. So each
series of syncs has one that is later by this share of a period, and the wall locks to that."""


class WireError(RuntimeError):
    """The design gave a wrong answer, or none."""


class ScanReader(Protocol):
    report: ScanReport | None

    def scan(self, *, asks: bool) -> None:
        """Read the scan that the first picture started; or if it ``asks``, one that starts later.

        The last record is left where it is, so that no other scan flashes into the measurements.
        """


def to_rgb(wall: Wall, picture: Picture) -> Picture:
    """A mono wall is sent grey."""
    rgb = np.full((*picture.shape[:2], 3), DECOY, np.uint8)
    for channel, colour in enumerate("rgb"):
        if (name := "mono" if "mono" in wall.colours else colour) in wall.colours:
            rgb[..., channel] = picture[..., wall.colours.index(name)]
    return rgb


class Track:
    """Puts levels on a :class:`Player` at given times."""

    def __init__(self, rig: Rig, name: str) -> None:
        player = rig.bench.ends[name]
        assert isinstance(player, Player)
        self.levels, self.line, self._rig = player.levels, rig.lines[name], rig
        self.clock_ns, self._end = 1000 / rig.bench.clocks[player.domain], 0

    @property
    def now(self) -> int:
        """How many of its clocks the back end has run."""
        return math.ceil(self._rig.now_ns / self.clock_ns)

    def play(self, levels: Words, at_ns: float = 0) -> float:
        """From ``at_ns`` on, or as soon after as it can. Returns when they end."""
        start = max(self._end, self.now)
        if (wait := round(at_ns / self.clock_ns) - start) > 0:
            self.line.send(self.levels(clocks=wait))
        self.line.send(levels)
        self._end = start + max(wait, 0) + int(levels[:, 0].sum())
        return self._end * self.clock_ns


class Sender(ABC):
    """Brings pictures to the wall on ``rig``.

    Attributes
    ----------
    has_come_ns
        When the picture that was last given to :meth:`show` is complete on the wire.
    feed
        What the verdict needs to know of this sender.
    host
        What reads the wall's scans, if anything can.
    """

    def __init__(self, subject: Subject, rig: Rig) -> None:
        self.wall, self.rig, self.feed = subject.plan.wall, rig, Feed()
        self.host: ScanReader | None = None
        self._picture_ns, self.has_come_ns = self.picture_ns(subject), 0.0
        self._repeated: Picture | None = None
        self._next_end_ns = 0.0

    @staticmethod
    def picture_ns(subject: Subject) -> float:
        """How long it takes to send one; by default, at the store's own pace."""
        return subject.write_ticks * 1000 / subject.plan.clock_mhz

    @abstractmethod
    def send(self, picture: Picture, at_ns: float = 0) -> float:
        """Send ``picture`` once. Returns when it has come, if that can be told."""

    def send_in_turn(self, picture: Picture, *, turn_ns: float, push_ns: float) -> None:
        """As one tile of many, which are all to show their parts at ``push_ns``."""
        self.send(picture, push_ns - self._picture_ns)

    def greet(self) -> None:
        """Do what comes before the first picture, once the wall is ready."""
        return

    def as_carried(self, picture: Picture) -> Picture:
        """What the wire leaves of ``picture``."""
        return picture

    def show(self, picture: Picture) -> None:
        """Send ``picture`` next; and again for each sync, if the wall locks to frames."""
        if not self.feed.repeats:
            self.has_come_ns = self.send(picture)
            return
        assert self.feed.period_ticks is not None
        period_ns = self.feed.period_ticks * self.rig.tick_ns
        is_first, self._repeated = self._repeated is None, picture
        if is_first:
            self._next_end_ns = self.send(picture) + (1 + SLIP) * period_ns
            self.follow(self._repeats(period_ns))
        # If the chips hold the pattern's next picture at the first sync, the second shows that.
        is_behind = is_first and self.wall.link.at_start == "pattern"
        self.has_come_ns = self._next_end_ns + is_behind * period_ns

    def stop(self) -> float:
        """Repeat no more. Returns a time by which all that was sent has come."""
        self._repeated = None
        return self._next_end_ns

    def follow(self, agenda: Agenda) -> None:
        """Do each thing just before the back end gets to its time."""
        rig, upcoming = self.rig, next(agenda, None)

        def attend() -> None:
            nonlocal upcoming
            while upcoming and upcoming[0] < rig.now_ns + (rig.batch_ticks + 2) * rig.tick_ns:
                upcoming[1]()
                upcoming = next(agenda, None)

        rig.attendants.insert(0, attend)

    def _repeats(self, period_ns: float) -> Agenda:
        def send() -> None:
            if self._repeated is not None:
                self.send(self._repeated, self._next_end_ns - self._picture_ns)
                self._next_end_ns += period_ns

        while self._repeated is not None:
            yield self._next_end_ns - self._picture_ns, send

    def _lock_to_frames(self, clock_mhz: float, obstacle: str) -> None:
        """Send a frame for each sync, from a source with that clock, if they fit."""
        plan, sync = self.rig.plan, self.wall.sync
        assert sync is not None
        if self._picture_ns >= 1e9 / sync.hz:
            reason = f"{obstacle}, so single frames were sent"
            self.feed = Feed(gaps=dict.fromkeys(("sync.source", "sync.hz"), reason))
        else:
            period, jitter = plan.clock_mhz * 1e6 / sync.hz, 3 + 2 * plan.clock_mhz / clock_mhz
            self.feed = Feed(period_ticks=period, jitter_ticks=jitter, repeats=True)
