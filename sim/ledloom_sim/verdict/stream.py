"""Judges what a wall made of a stream of pictures."""

from collections import Counter

from ledloom import Plan

from ..measure.evidence import Screening
from .findings import Findings


def judge_stream(findings: Findings, screening: Screening) -> None:
    """A wall may skip pictures, but it may neither tear one nor stand still."""
    if not screening.is_foreseen:
        return
    if strays := screening.strays_ns:
        findings.fail(
            "frames",
            f"{len(strays):,} grey cycles show a new picture that was never sent, the first at "
            f"{_moment(screening, strays[0])}.",
        )
    starts, waits = iter(sorted(screening.shown_ns.values())), []
    start_ns = next(starts, None)
    for sent_ns in screening.sent_ns:
        while start_ns is not None and start_ns < sent_ns:
            start_ns = next(starts, None)
        waits.append((float("inf") if start_ns is None else start_ns - sent_ns, -sent_ns))
    wait_ns, before_ns = max(waits, default=(0, 0))
    if wait_ns > screening.wait_ns:
        later = "never" if wait_ns == float("inf") else f"only {wait_ns / 1e6:,.2f} ms later"
        findings.fail(
            "freeze",
            f"The wall freezes: a picture came at {_moment(screening, -before_ns)}, and the wall "
            f"changed {later}. It may take {screening.wait_ns / 1e6:,.2f} ms.",
        )


def why_skipped(plan: Plan, screening: Screening) -> dict[str, int]:
    """The pictures that were not shown, by reason."""
    sent_ns, least_ns = screening.sent_ns, max(1e9 / plan.cycle_hz, screening.write_ns)

    def reason(number: int) -> str:
        if not screening.is_foreseen:
            return "the capture changes the source, the gain or sleep, so they were not recognised"
        if number == len(sent_ns) - 1:
            return "the last picture, which the wall must not lose"
        if sent_ns[number + 1] - sent_ns[number] < least_ns:
            return f"the next came sooner than the wall's {1e9 / least_ns:,.0f} a second allow"
        if plan.wall.sync and number < min(screening.shown_ns, default=0) <= 2:
            return "the wall was still locking to the sync"
        return "the next began to come before the card had copied this one to its frame store"

    return dict(Counter(reason(n) for n in range(len(sent_ns)) if n not in screening.shown_ns))


def _moment(screening: Screening, time_ns: float) -> str:
    return f"{(time_ns - screening.sent_ns[0]) / 1e6:,.2f} ms after the first"
