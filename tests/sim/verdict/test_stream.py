"""What ``simulate`` makes of pictures that come at their sender's pace."""

import numpy as np
import pytest
from amaranth import Mux, Signal

from ledloom import LinkedController, plan_wall
from ledloom_sim.measure.evidence import Screening
from ledloom_sim.measure.noise_card import noise_card
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import in_turn, ready_ns
from ledloom_sim.verdict.findings import Findings
from ledloom_sim.verdict.stream import judge_stream, why_skipped
from tests.sim.verdict.seeding import INTERPRETED, NETWORK, rewired, strip, subject_of

WALL = strip(120, link__at_start="dark", **NETWORK)
NOISE = [noise_card(WALL, number) for number in range(3)]


def play(pictures, times_us):
    subject = subject_of(WALL)
    pushes_ns = [ready_ns(subject) + 1000 * each for each in times_us]
    stream = in_turn(pictures, pushes_ns, lead_ns=5000, keeps=range(0))
    return simulate_design(subject, stream, INTERPRETED)


def in_frames(numbers, spoil):
    """A mistake: ``spoil(pixels)`` overrides the feed during the pictures with those numbers.

    The first comes twice, as the card does not yet know that this sender pushes.
    """

    def change(m, linked):
        feed, number = m.submodules.ddp.o.pixels, Signal(4)
        m.d.sync += number.eq(number + (feed.valid & feed.ready & feed.payload.last))
        with m.If(Mux(number, number - 1, 0).matches(*numbers)):
            m.d.comb += spoil(m.submodules.managed.feed.pixels)
        return []

    return rewired(LinkedController, change)


def lost(pixels):
    return pixels.valid.eq(0)


def white(pixels):
    return pixels.payload.levels.eq(255)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mistake", "check", "words"),
    [
        (in_frames([1, 2], lost), "freeze", "after picture 2 has come"),
        (in_frames([0], white), "frames", "picture that was never sent"),
        pytest.param(in_frames([1], white), "frames", "after picture 2.", marks=pytest.mark.long),
    ],
    ids=["frozen", "first one wrong", "second one wrong"],
)
def test_mistake_is_caught(mistake, check, words, monkeypatch):
    mistake(monkeypatch)
    assert words in play(NOISE, [0, 80, 160]).failures[check]


@pytest.mark.slow
def test_a_picture_that_comes_again_is_not_taken_for_one_that_was_skipped(monkeypatch):
    in_frames([1, 2], lost)(monkeypatch)
    blink = [np.full_like(NOISE[0], 255 * (number % 2)) for number in range(6)]
    result = play(blink, [0, 60, 68, 76, 150, 230])
    assert (result.failures, sorted(result.screening.shown_ns)) == ({}, [0, 3, 4, 5])


def test_a_wall_that_lags_by_a_picture_has_lost_the_last():
    times = {"sent_ns": [0, 100], "shown_ns": {0: 110}, "wait_ns": 200, "write_ns": 1}
    screening = Screening(**times, brightness=None, is_foreseen=True)
    judge_stream(findings := Findings(), screening)
    assert list(findings.failures) == ["freeze"]
    assert "last picture" in next(iter(why_skipped(plan_wall(WALL), screening, range(2))))
