"""The rule for streams, against walls that exist only as a few lines of Python."""

from bisect import bisect

import numpy as np
import pytest

from ledloom import plan_wall
from ledloom_sim.measure.evidence import Screening
from ledloom_sim.verdict.findings import Findings
from ledloom_sim.verdict.stream import judge_stream, why_skipped
from tests.sim.verdict.seeding import card

HZ, PERIOD_NS = 1e6, 1000


def steady(gap, count=60):
    return [number * gap * PERIOD_NS for number in range(count)]


def taken(sent_ns, periods):
    """By a wall that takes the latest picture whenever it is free, and is then busy so long."""
    shown_ns, number, now_ns = {}, -1, 0
    while number < len(sent_ns) - 1:
        now_ns = max(now_ns, sent_ns[number + 1])
        number = bisect(sent_ns, now_ns) - 1
        shown_ns[number] = now_ns = now_ns + periods * PERIOD_NS
    return shown_ns


def screening_of(sent_ns, shown_ns, **more):
    keys = {"wait_ns": 5 * PERIOD_NS, "planned_hz": HZ, "flooded_hz": HZ}
    keys |= {"choices": [[number] for number in shown_ns], "brightness": None, "is_foreseen": True}
    return Screening(sent_ns=sent_ns, shown_ns=shown_ns, **keys | more)


def failures(sent_ns, shown_ns, **more):
    judge_stream(findings := Findings(), screening_of(sent_ns, shown_ns, **more))
    return findings.failures


def without(shown_ns, *numbers):
    return {number: ns for number, ns in shown_ns.items() if number not in numbers}


@pytest.mark.parametrize("looks", [1, 2, 3, 1000])
@pytest.mark.parametrize("periods", [0.3, 1, 1.11])
def test_a_wall_with_nine_tenths_of_its_rate_passes_under_any_sender(periods, looks):
    """The pictures go round so many ``looks``, and those with the same cannot be told apart."""
    for seed in range(10):
        random = np.random.default_rng(seed)
        gaps = random.choice(10 ** random.uniform(-1.5, 0.7, 3), 80)
        sent_ns = list(PERIOD_NS * gaps.cumsum())
        shown_ns = taken(sent_ns, periods)
        choices = [range(number % looks, min(number + 9, 80), looks) for number in shown_ns]
        assert not failures(sent_ns, shown_ns, choices=choices)


@pytest.mark.parametrize("gap", [0.1, 0.7, 1, 1.15])
def test_a_wall_with_eight_tenths_fails(gap):
    sent_ns = steady(gap, round(80 / gap))
    shown_ns = taken(sent_ns, 1.25)
    assert list(failures(sent_ns, shown_ns)) == ["rate"]
    alike = [list(range(number + 1)) for number in shown_ns]
    assert list(failures(sent_ns, shown_ns, choices=alike)) == ["rate"]


def test_a_slow_stretch_is_not_made_up_for_by_the_rest():
    sent_ns = steady(1, 300)
    shown_ns = without(taken(sent_ns, 1), *range(100, 112, 2))
    assert "of pictures 101 to 111 it shows 5" in failures(sent_ns, shown_ns)["rate"]


def test_a_slow_sender_loses_none_once_the_wall_has_locked():
    sent_ns = steady(1.2)
    shown_ns = without(taken(sent_ns, 1), 1)
    assert "The first is picture 2." in failures(sent_ns, shown_ns)["rate"]
    assert not failures(sent_ns, shown_ns, locking=2)


def test_only_a_sender_that_outruns_the_plan_may_bring_a_wall_down_to_its_flooded_rate():
    for gap, checks in ((0.2, []), (1, ["rate"])):
        sent_ns = steady(gap, 200)
        assert list(failures(sent_ns, taken(sent_ns, 1.5), flooded_hz=HZ / 1.5)) == checks


def test_a_wall_may_not_fall_ever_further_behind():
    shown_ns = {number: (number + 1) * PERIOD_NS for number in range(60)}
    assert "The wall lags" in failures(steady(0.5), shown_ns)["freeze"]


def test_a_wall_that_lags_by_a_picture_has_lost_the_last():
    screening = screening_of([0, 100], {0: 110})
    judge_stream(findings := Findings(), screening)
    assert list(findings.failures) == ["freeze"]
    assert "last picture" in next(iter(why_skipped(plan_wall(card()), screening, range(2))))


@pytest.mark.parametrize(("more", "checks"), [(0, []), (1, ["skipped"]), (-1, ["skipped"])])
def test_the_count_must_agree(more, checks):
    shown_ns = taken(sent_ns := steady(0.4), 1)
    counters = {"skipped": len(sent_ns) - len(shown_ns) + more}
    assert list(failures(sent_ns, shown_ns, counters=counters)) == checks


@pytest.mark.parametrize(
    ("gap", "counters", "words"),
    [
        (0.9, {}, "came sooner"),
        (1.05, {}, "still busy"),
        (2, {}, "must not lose"),
        (2, {"overflows": 1}, "no room"),
    ],
)
def test_reasons(gap, counters, words):
    sent_ns = steady(gap, 3)
    screening = screening_of(sent_ns, without(taken(sent_ns, 0.1), 1), counters=counters)
    [(reason, count)] = why_skipped(plan_wall(card()), screening, range(3)).items()
    assert words in reason and count == 1
