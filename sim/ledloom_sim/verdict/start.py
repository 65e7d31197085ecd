"""Judges what a wall does between power-up and its first picture."""

from ..measure.evidence import Evidence
from ..measure.expectation import expected_codes
from ..measure.noise_card import noise_card
from .findings import Findings


def judge_start(findings: Findings, evidence: Evidence) -> None:
    start, wall = evidence.start, evidence.plan.wall
    if start is None:
        return
    if start.flashes:
        findings.fail("start", "The wall flashes at power-up: OE is driven before the PLLs lock.")
    if wall.link.at_start == "dark":
        if start.shows:
            findings.fail("start", 'The wall shows a picture unasked, and link.at_start is "dark".')
        return
    can_light = expected_codes(wall, noise_card(wall)).any() and not evidence.model.broken.any()
    if start.light_ns is not None and can_light and not (wall.dims or start.light_ns.any()):
        findings.fail("start", "The test pattern is black.")
