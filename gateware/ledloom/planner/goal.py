"""States what a wall asks for as a search in ticks."""

from ..sequences import sequences_for
from ..wall import Wall
from .schedule import LiveProbe, Schedule
from .search import Search

_USUAL_REFRESH_HZ = (3840, 2880, 1920, 1440, 960, 720, 480, 360, 240, 180, 120, 100, 90, 75)
_LIGHT_KEPT = 0.9


def search_for(wall: Wall, refresh_hz: float | None) -> Search:
    """The search for ``wall`` at ``refresh_hz``, or at any refresh."""
    clock_hz, picture = wall.driver.clock_mhz * 1e6, wall.picture
    sequences = sequences_for(wall)
    probe = LiveProbe()
    if sequences.prefix_ticks:
        probe = LiveProbe(
            sequences.prefix_ticks, sequences.latches_in_prefix, sequences.borrowed_ticks
        )
    return Search(
        probe=probe,
        timing=sequences.timing,
        rows=wall.panel.scan,
        bits=picture.bits,
        classic=picture.schedule == "classic",
        visit_ticks=int(clock_hz / max(refresh_hz or 0, picture.cycle_hz) / wall.panel.scan),
        cycle_ticks=int(clock_hz / picture.cycle_hz),
    )


def best_schedule(wall: Wall) -> Schedule | None:
    """The brightest schedule at the wall's refresh.

    A wall that names none gets the highest usual refresh that keeps nine tenths of its light.
    """
    brightest = search_for(wall, wall.picture.refresh_hz).brightest()
    if brightest is not None and wall.picture.refresh_hz is None:
        for refresh_hz in _USUAL_REFRESH_HZ:
            faster = search_for(wall, refresh_hz).brightest()
            if faster is not None and faster.light_duty >= _LIGHT_KEPT * brightest.light_duty:
                return faster
    return brightest
