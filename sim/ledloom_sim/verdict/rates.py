"""Judges time: the rates that the wall file asks for, the lock, and that every frame is shown."""

from ledloom import Plan

from ..measure.evidence import Feed
from ..measure.figures import Figures
from ..measure.showing import Showing
from .findings import Findings

_ROUNDING = 1 - 1e-6
_LIGHT_KEPT = 0.99
_FORECAST_SHARE, _FORECAST_LEVELS = 0.05, 0.05


def _start_jitter_ticks(plan: Plan) -> float:
    """After a wait for a sync, the first fetch from an SDRAM may find it busy."""
    return plan.sdram.fetch_ticks if plan.sdram and plan.wall.sync else 0


def judge_figures(findings: Findings, plan: Plan, figures: Figures) -> None:
    picture, sync = plan.wall.picture, plan.wall.sync
    # The period of a sync is simulated to the nearest tick.
    slack_s = (bool(sync) + _start_jitter_ticks(plan)) / (plan.clock_mhz * 1e6)
    cycle_key, cycle_hz = ("sync.hz", sync.hz) if sync else ("picture.cycle_hz", picture.cycle_hz)
    for check, name, measured_hz, key, asked_hz in (
        ("refresh", "The refresh", figures.refresh_hz, "picture.refresh_hz", picture.refresh_hz),
        ("cycle", "The grey cycle", figures.cycle_hz, cycle_key, cycle_hz),
    ):
        if asked_hz and (1 / measured_hz - slack_s) * _ROUNDING > 1 / asked_hz:
            findings.fail(check, f"{name} is {measured_hz:,.1f} Hz, and {key} is {asked_hz:,g}.")

    if 1 / figures.cycle_hz - 1 / plan.cycle_hz > slack_s + 1e-12:
        findings.fail(
            "cycle",
            f"Slots come late: the grey cycle is {figures.cycle_hz:,.2f} Hz, and is planned at "
            f"{plan.cycle_hz:,.2f}.",
        )
    share = figures.light_duty / figures.cycle_hz / (plan.light_duty / plan.cycle_hz)
    if share < _LIGHT_KEPT:
        findings.fail(
            "brightness",
            f"The wall is too dark: undimmed, OE is active for {share:.1%} of the planned time.",
        )


def judge_cycles(findings: Findings, plan: Plan, showings: list[Showing]) -> None:
    """The figures are measured undimmed. This is the wall as its file has it.

    A pause for a scan or the chips' registers makes a cycle longer, so there the middle one counts.
    """
    lengths_ns = sorted(length_ns for seen in showings for length_ns in seen.lengths_ns)
    if plan.wall.scans or plan.wall.writes_registers:
        lengths_ns = lengths_ns[: (len(lengths_ns) + 1) // 2] if len(lengths_ns) > 1 else []
    if lengths_ns and not plan.wall.sync:
        cycle_hz = 1e9 / lengths_ns[-1]
        if cycle_hz < plan.cycle_hz * _ROUNDING:
            findings.fail(
                "cycle",
                f"Slots come late: with the wall's own pictures and brightness, the grey cycle is "
                f"{cycle_hz:,.2f} Hz, and is planned at {plan.cycle_hz:,.2f}.",
            )


def judge_grain(findings: Findings, plan: Plan, figures: Figures) -> None:
    """Each LED's total is the same with or without stagger, so only these figures show it."""
    for name, floor in (
        ("bands", _FORECAST_LEVELS),
        ("grain", _FORECAST_LEVELS),
        ("darkest_hz", 0),
    ):
        measured, planned = getattr(figures, name), getattr(plan, name)
        if abs(measured - planned) > _FORECAST_SHARE * planned + floor:
            findings.fail(
                "grain", f"The figure {name} is {measured:,.2f}, and is planned at {planned:,.2f}."
            )


def judge_lock(findings: Findings, plan: Plan, seen: Showing, feed: Feed) -> None:
    assert feed.period_ticks is not None
    tick_ns, jitter_ticks = 1000 / plan.clock_mhz, feed.jitter_ticks + _start_jitter_ticks(plan)
    if plan.sdram and plan.wall.network and feed.repeats:
        # The sync of a push follows the copy of the canvas, which shares the memory with the slots.
        jitter_ticks += plan.clock_mhz * 1e6 / plan.sdram.pictures_hz * plan.sdram.load
    period_ns, jitter_ns = feed.period_ticks * tick_ns, jitter_ticks * tick_ns
    for length_ns in seen.lengths_ns:
        if abs(length_ns - period_ns) > jitter_ns + 1e-3:
            findings.fail(
                "lock",
                f"The wall does not lock: a grey cycle took {length_ns / 1000:,.2f} µs, and syncs "
                f"came {period_ns / 1000:,.2f} µs apart.",
            )


def judge_frames(findings: Findings, showings: list[Showing]) -> None:
    """For a wall that gets a frame with each sync. The last showing is white, after black."""
    are_new = [is_new for seen in showings for is_new in seen.are_new]
    if not all(are_new):
        findings.fail(
            "frames",
            f"Frames are dropped: {are_new.count(False)} of {len(are_new)} grey cycles showed the "
            "frame before again.",
        )
    first_ns, *_, last_ns = showings[-1].totals_ns
    if last_ns and not first_ns:
        findings.fail("frames", "Frames are late: one was not shown at the sync that ended it.")
