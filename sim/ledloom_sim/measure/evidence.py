"""All that was seen in one simulation, before anyone judges it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ledloom import Plan, ScanReport

from ..models.ethernet import Frame
from ..models.wall_model import Exposure, WallModel
from .figures import Figures
from .showing import Light, Showing


@dataclass(frozen=True, kw_only=True)
class Feed:
    """How a wall was fed.

    Attributes
    ----------
    period_ticks, jitter_ticks
        The time between two syncs, if they came steadily, and how far one could be from its time.
    repeats
        Whether a frame came with each sync.
    checks
        The keys that the wall has put to use so far, by starting up or by answering on a wire.
    gaps
        The keys that this feed could not put to the test, each with the reason.
    """

    period_ticks: float | None = None
    jitter_ticks: float = 0
    repeats: bool = False
    checks: set[str] = field(default_factory=set)
    gaps: dict[str, str] = field(default_factory=dict)


@dataclass(kw_only=True)
class Start:
    """What a wall did before anything was sent to it.

    Attributes
    ----------
    flashes
        OE was driven before its I/O cell held what the controller sent.
    shows, light_ns
        Whether a grey cycle started, and its light if that was watched.
    """

    flashes: bool
    shows: bool
    light_ns: Light | None = None


@dataclass(kw_only=True)
class Screening:
    """What a wall showed of a stream. Times are from power-up.

    Attributes
    ----------
    sent_ns, shown_ns
        When each picture had come; and by its number, when it was first lit. Of pictures that look
        alike, this has the latest.
    choices
        For each grey cycle that took one of them, the rising numbers of all that it may have been.
    strays_ns
        The grey cycles that took a new picture which is none of those.
    wait_ns
        How long a picture may wait until the wall changes.
    planned_hz, flooded_hz
        The pictures that the wall is planned to show, and the same under a gigabit of DDP.
    locking
        So many of the first pictures may be spent on finding a sync.
    counters
        Those of a card at the end, by the names of their fields.
    brightness
        What the stream left the wall at.
    is_foreseen
        The stream changed no setting whose effect on the light is unknown here.
    is_running
        The wall shows anything at all.
    levels
        What it showed of those pictures that were wanted.
    replies, announcements
        What came out of the card's socket.
    """

    sent_ns: list[float]
    wait_ns: float
    planned_hz: float
    flooded_hz: float
    brightness: int | None
    is_foreseen: bool
    is_running: bool = False
    locking: int = 0
    counters: dict[str, int] = field(default_factory=dict)
    choices: list[list[int]] = field(default_factory=list)
    shown_ns: dict[int, float] = field(default_factory=dict)
    strays_ns: list[float] = field(default_factory=list)
    levels: dict[int, NDArray[np.uint8]] = field(default_factory=dict)
    replies: list[Frame] = field(default_factory=list)
    announcements: list[Frame] = field(default_factory=list)

    @property
    def lag_ns(self) -> float:
        """How long until a picture, or a later one, is on show. Others may be ahead of it."""
        return 2 * self.wait_ns


@dataclass(kw_only=True)
class Evidence:
    """
    Attributes
    ----------
    start
        Of any design but a bare controller.
    pictures
        Those that were asked for, or the end of a stream. The first is on show during a scan.
    extremes
        Black and then white, shown after them on a wall that dims or gets a frame with each sync.
    card
        Noise, with no dimming. A stream has neither this nor the extremes.
    half_scale, figures
        A grey cycle at half scale with no dimming and no scan, locked if the wall locks.
    stall, wire_error
        Why the run ended early, if it did. Then the rest is incomplete.
    """

    plan: Plan
    feed: Feed
    backend: str
    is_on_board: bool
    model: WallModel
    start: Start | None = None
    screening: Screening | None = None
    pictures: list[Showing] = field(default_factory=list)
    scan: ScanReport | None = None
    extremes: list[Showing] = field(default_factory=list)
    card: Showing | None = None
    half_scale: Exposure | None = None
    figures: Figures = field(default_factory=Figures.dark)
    stall: str | None = None
    wire_error: str | None = None
