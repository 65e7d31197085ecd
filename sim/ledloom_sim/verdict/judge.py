"""Puts a simulation's evidence before each judge."""

import math
from dataclasses import dataclass

import numpy as np

from ledloom import Wall

from ..measure.evidence import Evidence
from ..measure.expectation import Expectation, Scale, Supply
from ..measure.showing import Showing
from .current import judge_gain, judge_limit
from .findings import Findings
from .light import error_ns, judge_light
from .rates import judge_cycles, judge_figures, judge_frames, judge_grain, judge_lock
from .rivals import Judged
from .scan import judge_scan
from .start import judge_start
from .stream import judge_stream

_CARD = "the test card"


@dataclass(frozen=True)
class Verdict:
    """Without a measured full scale there is no ``scale``, and ``error_lsb`` is not a number."""

    findings: Findings
    scale: Scale | None = None
    error_lsb: float = math.nan
    judged: Judged = ()


def judge(evidence: Evidence) -> Verdict:
    plan, model, feed, screening = evidence.plan, evidence.model, evidence.feed, evidence.screening
    findings = Findings(gaps=dict(feed.gaps))
    judge_start(findings, evidence)
    if screening:
        judge_stream(findings, screening)
    if evidence.wire_error:
        findings.fail("link", f"The wall cannot be reached: {evidence.wire_error}.")
    elif evidence.half_scale is None:
        findings.fail("stall", f"The wall stopped, or never showed a picture: {evidence.stall}.")
    elif not evidence.half_scale.flashes:
        findings.fail("brightness", "The wall is black: no LED lights at half scale.")
    if evidence.half_scale is None or not evidence.half_scale.flashes:
        return Verdict(findings)

    scale, showings = Scale.of(plan, evidence.half_scale), _by_name(evidence)
    expected = {
        name: Expectation.of(_wall_of(name, evidence), model.wiring, scale, seen.picture)
        for name, seen in showings.items()
    }
    if feed.repeats and not screening:
        judge_frames(findings, [*evidence.pictures, *evidence.extremes])
    for name, seen in showings.items():
        if expected[name].wall.colour.current_limit_a:
            judge_limit(findings, name, expected[name], seen, Supply.of(plan.wall, model.wiring))
        judge_light(findings, name, expected[name], seen)
        if feed.period_ticks and not screening:
            judge_lock(findings, plan, seen, feed)
    judge_figures(findings, plan, evidence.figures)
    judge_cycles(findings, plan, [seen for name, seen in showings.items() if name != _CARD])
    judge_grain(findings, plan, evidence.figures)
    if not screening or screening.is_foreseen:
        judge_gain(findings, model)

    asked_for = list(expected)[: len(evidence.pictures)]
    if evidence.scan and asked_for:
        judge_scan(findings, evidence.scan, plan, model, expected[asked_for[0]])
    elif evidence.scan:
        keys = ("detection.mode", "detection.chain_check", "detection.error_bit")
        findings.gaps |= dict.fromkeys(keys, "the scan was of no known picture, so is not judged")
    # A run that fails is not to look flawless because the mistake was in another picture.
    counted = showings if findings.failures else asked_for
    errors_ns = [np.abs(error_ns(expected[name], showings[name])).max() for name in counted]
    judged = [(expected[name], seen) for name, seen in showings.items()]
    return Verdict(findings, scale, max(errors_ns, default=math.nan) / scale.lsb_ns, judged)


def _by_name(evidence: Evidence) -> dict[str, Showing]:
    """Every showing that can be judged, by what a failure calls it."""
    if screening := evidence.screening:
        is_known = screening.sent_ns and screening.is_foreseen
        return {"the last picture": evidence.pictures[0]} if is_known and evidence.pictures else {}
    showings = {f"picture {number}": seen for number, seen in enumerate(evidence.pictures, 1)}
    if len(showings) == 1:
        showings = {"the picture": evidence.pictures[0]}
    showings |= dict(zip(("black", "white"), evidence.extremes, strict=False))
    return showings | ({_CARD: evidence.card} if evidence.card else {})


def _wall_of(name: str, evidence: Evidence) -> Wall:
    """With the brightness at which that was shown."""
    wall = evidence.plan.wall
    if name == _CARD:
        return wall.changed({"colour.brightness": None, "colour.current_limit_a": None})
    screening = evidence.screening
    return wall.changed({"colour.brightness": screening.brightness}) if screening else wall
