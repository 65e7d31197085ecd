"""No sender freezes, tears or slows a card, wherever its pictures are kept."""

import pytest

from ledloom_sim.models.ethernet import Frame
from tests import packets
from tests.rude_cards import CARDS, card, faults, play, play_frames
from tests.rude_senders import FLOOD_PICTURES, SENDERS
from tests.senders import falcon_packets
from tests.walls import noise

pytestmark = pytest.mark.usefixtures("compiled")

IN_CI = "toured, locked"
LONG_SEEDS = range(1, 6)


def cards(*quick):
    """A design is compiled once, so its tests stay together."""
    return [
        pytest.param(
            name, marks=[pytest.mark.xdist_group(name), *[pytest.mark.long] * (name not in quick)]
        )
        for name in CARDS
    ]


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("name", cards(IN_CI))
def test_the_rule_holds(name, sender):
    result = play(card(name), sender, 0)
    assert faults(result) == {}
    if sender in ("just slow enough", "chatter"):
        assert len(result.screening.shown_ns) == len(result.screening.sent_ns)
    if sender == "flood":
        assert len(result.screening.shown_ns) < len(result.screening.sent_ns) == FLOOD_PICTURES


@pytest.mark.parametrize("name", cards(IN_CI))
def test_the_first_picture_after_power_up_is_shown(name):
    subject = card(name)
    burst = falcon_packets(noise(subject.plan.wall).tobytes())
    result = play_frames(subject, [Frame(0, packets.udp(4048, each)) for each in burst])
    assert (faults(result), list(result.screening.shown_ns)) == ({}, [0])


@pytest.mark.parametrize("sender", SENDERS)
@pytest.mark.parametrize("name", cards())
def test_it_holds_for_more_seeds(name, sender):
    found = {seed: faults(play(card(name), sender, seed)) for seed in LONG_SEEDS}
    assert found == {seed: {} for seed in LONG_SEEDS}
