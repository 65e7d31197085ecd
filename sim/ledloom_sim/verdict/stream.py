"""Judges what a wall made of a stream of pictures."""

import math
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Iterable

from ledloom import Plan
from ledloom.planner.staging import VERSIONS

from ..measure.evidence import Screening
from .due import ALLOWANCE, kindest_numbers, shares_due, unhurried, worst_stretch
from .findings import Findings

_ROUNDING = 0.999
_COUNT_MAX = 0xFFFF


def judge_stream(findings: Findings, screening: Screening) -> None:
    """A wall shows whole pictures in order, as many as are due, and the last; and counts others."""
    if not screening.is_foreseen:
        return
    if strays_ns := screening.strays_ns:
        findings.fail(
            "frames",
            f"The wall shows a picture that was never sent, such as a torn one, {len(strays_ns):,} "
            f"times. The first time is after picture {bisect(screening.sent_ns, strays_ns[0]):,}.",
        )
    _judge_waits(findings, screening)
    # A wall that tears or freezes also lacks pictures, which would tell nothing new.
    if not findings.failures.keys() & {"frames", "freeze"}:
        _judge_rate(findings, screening)
        _judge_count(findings, screening)


def _judge_waits(findings: Findings, screening: Screening) -> None:
    sent_ns, shown_ns, numbers = screening.sent_ns, screening.shown_ns, sorted(screening.shown_ns)
    starts_ns = [*(shown_ns[number] for number in numbers), math.inf]
    for number, time_ns in enumerate(sent_ns):
        own_ns = starts_ns[bisect_left(numbers, number)]
        change_ns = min(own_ns, starts_ns[bisect(starts_ns, time_ns)])
        if (wait_ns := change_ns - time_ns) > screening.wait_ns:
            stop = "ever again" if math.isinf(wait_ns) else f"for {wait_ns / 1e6:,.2f} ms"
            findings.fail(
                "freeze",
                f"The wall freezes: after picture {number + 1:,} has come, it shows no new one "
                f"{stop}. It may take {screening.wait_ns / 1e6:,.2f} ms.",
            )
        elif screening.lag_ns < own_ns - time_ns < math.inf:
            findings.fail(
                "freeze",
                f"The wall lags: {(own_ns - time_ns) / 1e6:,.2f} ms after picture {number + 1:,} "
                "has come, it still shows an older one. "
                f"It may take {screening.lag_ns / 1e6:,.2f} ms.",
            )
    if sent_ns and len(sent_ns) - 1 not in shown_ns:
        findings.fail("freeze", "The wall never shows the last picture that was sent.")


def _judge_rate(findings: Findings, screening: Screening) -> None:
    shares = shares_due(screening.sent_ns, screening.planned_hz, screening.flooded_hz)
    musts = [number for number in unhurried(shares) if number >= screening.locking]
    shares = [share * (number >= screening.locking) for number, share in enumerate(shares)]
    shown = kindest_numbers(shares, musts, screening.choices)
    worst = worst_stretch(shares, shown)
    if worst.due - worst.shown > ALLOWANCE:
        findings.fail(
            "rate",
            f"The wall is too slow: of pictures {worst.first + 1:,} to {worst.last + 1:,} it shows "
            f"{worst.shown:,}, and {worst.due:,.1f} are due. It is planned for "
            f"{screening.planned_hz:,.0f} a second.",
        )
    if lost := [number for number in musts if number not in shown]:
        findings.fail(
            "rate",
            f"The wall skips {len(lost):,} of the pictures that it has time for. The first is "
            f"picture {lost[0] + 1:,}.",
        )


def _judge_count(findings: Findings, screening: Screening) -> None:
    count = screening.counters.get("skipped")
    skipped = len(screening.sent_ns) - len(screening.shown_ns)
    if count not in (None, min(skipped, _COUNT_MAX)):
        findings.fail(
            "skipped", f"The card counts {count:,} skipped pictures, and has skipped {skipped:,}."
        )


def why_skipped(plan: Plan, screening: Screening, numbers: Iterable[int | None]) -> dict[str, int]:
    """Those of the pictures with these ``numbers`` that were not shown, by reason."""
    sent_ns, hz, sync = screening.sent_ns, screening.planned_hz, plan.wall.sync
    calm = set(unhurried(shares_due(sent_ns, hz, screening.flooded_hz)))
    versions = plan.sdram.layout.versions if plan.sdram else VERSIONS

    def reason(number: int | None) -> str:
        if number is None:
            return "the capture has other tiles' parts of that frame, and none for this one"
        if not screening.is_foreseen:
            return "the capture changes the source, the gain or sleep, so they were not recognised"
        if number == len(sent_ns) - 1:
            return "the last picture, which the wall must not lose"
        if sent_ns[number + 1] - sent_ns[number] < _ROUNDING * 1e9 / hz:
            return f"the next came sooner than the wall's {hz:,.0f} a second allow"
        if number < screening.locking:
            return "the wall was still locking to the sync"
        if screening.counters.get("overflows"):
            return "the card had no room for some packets, perhaps for theirs"
        if versions < VERSIONS:
            return "the next was drawn over them, as the SDRAM has no room to keep both"
        if number in calm:
            return "the wall had time for them, and must not lose them"
        if sync:
            return "the wall was finding the phase of the sync, or was still busy with earlier ones"
        return "the next came while the wall was still busy with earlier ones"

    return dict(Counter(reason(n) for n in numbers if n not in screening.shown_ns))
