"""What ``simulate`` makes of pictures that come at their sender's pace."""

import numpy as np
import pytest
from amaranth import Signal

from ledloom import LinkedController
from ledloom.hdl.inputs.network import DDPReceiver
from ledloom.hdl.inputs.versions import Versions
from ledloom_sim.measure.noise_card import noise_card
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import in_turn, ready_ns
from tests.sim.verdict.seeding import INTERPRETED, NETWORK, rewired, strip, subject_of

pytestmark = pytest.mark.slow

# Its canvas has two blocks, and its grey cycle is about 30 us.
WALL = strip(150, link__at_start="dark", panel__width=24, **NETWORK)
NOISE = [noise_card(WALL, number) for number in range(9)]
CALM, STEADY, HASTY = [0, 70, 140], range(0, 9 * 30, 30), range(0, 9 * 7, 7)


def play(times_us, pictures=NOISE):
    subject = subject_of(WALL)
    pushes_ns = [ready_ns(subject) + 1000 * each for each in times_us]
    stream = in_turn(pictures[: len(pushes_ns)], pushes_ns, lead_ns=5000, keeps=range(0))
    return simulate_design(subject, stream, INTERPRETED)


def in_frames(numbers, spoil):
    """A mistake: ``spoil(pixels)`` overrides the feed during the frames with those numbers."""

    def change(m, linked):
        feed, number = m.submodules.ddp.o.pixels, Signal(4)
        m.d.sync += number.eq(number + (feed.valid & feed.ready & feed.payload.last))
        with m.If(number.matches(*numbers)):
            m.d.comb += spoil(m.submodules.managed.feed.pixels)
        return []

    return rewired(LinkedController, change)


def lost(pixels):
    return pixels.valid.eq(0)


def white(pixels):
    return pixels.payload.levels.eq(255)


def stale_block(m, versions):
    with m.If(versions.lookups.payload == 1):
        m.d.comb += versions.version.eq(0)
    return []


def case(name, *values, long=False):
    return pytest.param(*values, id=name, marks=[pytest.mark.long] * long)


@pytest.mark.parametrize(
    ("mistake", "times_us", "check", "words"),
    [
        case("frozen", in_frames([1, 2], lost), CALM, "freeze", "after picture 2 has come"),
        case("first one wrong", in_frames([0], white), CALM, "frames", "never sent", long=True),
        case("second one wrong", in_frames([1], white), CALM, "frames", "picture 2.", long=True),
        case("stale block", rewired(Versions, stale_block), HASTY, "frames", "never sent"),
        case("half the rate", in_frames([1, 3, 5, 7], lost), STEADY, "rate", "too slow"),
        case("one lost", in_frames([1], lost), [0, 40, 80], "rate", "has time for", long=True),
        case("last one lost", in_frames([1], lost), [0, 7], "freeze", "the last picture"),
        case(
            "none counted",
            rewired(DDPReceiver, lambda m, receiver: receiver.skipped.eq(0)),
            HASTY,
            "skipped",
            "counts 0 skipped",
        ),
    ],
)
def test_mistake_is_caught(mistake, times_us, check, words, monkeypatch):
    mistake(monkeypatch)
    assert words in play(times_us).failures[check]


@pytest.mark.long
@pytest.mark.parametrize("times_us", [CALM, STEADY, HASTY, [0, 7], [0, 40, 80]], ids=str)
def test_wall_passes_without_a_mistake(times_us):
    assert play(times_us).failures == {}


def test_a_picture_that_comes_again_is_not_taken_for_one_that_was_skipped(monkeypatch):
    in_frames([1, 2], lost)(monkeypatch)
    blink = [np.full_like(NOISE[0], 255 * (number % 2)) for number in range(6)]
    result = play([0, 60, 68, 76, 150, 230], blink)
    assert sorted(result.screening.shown_ns) == [0, 3, 4, 5]
    assert list(result.failures) == ["skipped"], "the mistake loses them without counting"
