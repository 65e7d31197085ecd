"""Judges what a wall made of a stream of pictures."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterable

from ledloom import Plan

from ..measure.evidence import Screening
from .findings import Findings

_ROUNDING = 0.999


def judge_stream(findings: Findings, screening: Screening) -> None:
    """A wall may skip pictures, but it may neither tear one nor stand still."""
    if not screening.is_foreseen:
        return
    sent_ns, starts_ns = screening.sent_ns, [*sorted(screening.shown_ns.values()), math.inf]
    if strays_ns := screening.strays_ns:
        findings.fail(
            "frames",
            f"The wall shows a picture that was never sent, such as a torn one, {len(strays_ns):,} "
            f"times. The first time is after picture {bisect(sent_ns, strays_ns[0]):,}.",
        )
    for number, time_ns in enumerate(sent_ns, 1):
        change_ns = starts_ns[bisect(starts_ns, time_ns)]
        change_ns = min(change_ns, screening.shown_ns.get(number - 1, math.inf))
        if (wait_ns := change_ns - time_ns) > screening.wait_ns:
            stop = "ever again" if math.isinf(wait_ns) else f"for {wait_ns / 1e6:,.2f} ms"
            findings.fail(
                "freeze",
                f"The wall freezes: after picture {number:,} has come, it shows no new one {stop}. "
                f"It may take {screening.wait_ns / 1e6:,.2f} ms.",
            )
            return
    if sent_ns and len(sent_ns) - 1 not in screening.shown_ns:
        findings.fail("freeze", "The wall never shows the last picture that was sent.")


def why_skipped(plan: Plan, screening: Screening, numbers: Iterable[int | None]) -> dict[str, int]:
    """Those of the pictures with these ``numbers`` that were not shown, by reason."""
    sent_ns, least_ns = screening.sent_ns, max(1e9 / plan.cycle_hz, screening.write_ns)

    def reason(number: int | None) -> str:
        if number is None:
            return "the capture has other tiles' parts of that frame, and none for this one"
        if not screening.is_foreseen:
            return "the capture changes the source, the gain or sleep, so they were not recognised"
        if number == len(sent_ns) - 1:
            return "the last picture, which the wall must not lose"
        if sent_ns[number + 1] - sent_ns[number] < _ROUNDING * least_ns:
            return f"the next came sooner than the wall's {1e9 / least_ns:,.0f} a second allow"
        if plan.wall.sync and number < min(screening.shown_ns, default=0) <= 2:
            return "the wall was still locking to the sync"
        if not plan.wall.network:
            return "the next took its place before a grey cycle started"
        return "the next began to come before the card had copied this one to its frame store"

    return dict(Counter(reason(n) for n in numbers if n not in screening.shown_ns))
