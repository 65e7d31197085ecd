"""Judges whether the tiles of a canvas act as one wall."""

from collections.abc import Mapping, Sequence

from .findings import Findings

_LOCKED_SHARE = 0.5


def judge_canvas(
    tiles: Sequence[str],
    frames: Sequence[Mapping[str, float]],
    period_ns: float,
    *,
    are_locked: bool,
) -> dict[str, str]:
    """Each of ``frames`` says when the tiles that showed it changed to it. Returns the failures.

    Locked tiles must change at the same sync. Others must change within a frame's time.
    """
    findings = Findings()
    shown = {tile: sum(tile in starts for starts in frames) for tile in tiles}
    if lacking := [f"{tile} shows {n}" for tile, n in shown.items() if n < len(frames)]:
        findings.fail(
            "frames",
            f"Of {len(frames)} frames, {len(lacking)} of the {len(tiles)} tiles do not show all: "
            f"{', '.join(lacking)}.",
        )
    for starts in filter(None, frames):
        first, last = (pick(starts, key=starts.__getitem__) for pick in (min, max))
        apart_ns = starts[last] - starts[first]
        if apart_ns >= period_ns * (_LOCKED_SHARE if are_locked else 1):
            findings.fail(
                "lock",
                f"The tiles do not change together: {last} shows a frame {apart_ns / 1e6:,.2f} ms "
                f"after {first}, and frames come every {period_ns / 1e6:,.2f} ms.",
            )
    return findings.failures
