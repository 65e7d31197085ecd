"""Which of the cards' pictures in a capture make a frame, and when frames come."""

import math

import pytest
from amaranth import Fragment

from ledloom_sim.measure.reception import receive
from ledloom_sim.models.ethernet import Frame
from ledloom_sim.runs.timetable import Timetable, _frames
from tests import packets
from tests.senders import falcon_packets
from tests.sim.verdict.seeding import strip, subject_of
from tests.walls import noise, small_wall

PERIOD_NS, TURN_NS = 25e6, 4e6


def timetable(leaves_out, *, late_ns=0, pace=1, **keys):
    """Five frames to three cards in turn, each with its own push. Some (card, frame) are lost.

    The last part of the third frame is late by ``late_ns``. At a ``pace`` of 0 the wire is full.
    """
    walls = [strip(200, network__ip=f"10.0.0.{2 + card}", **keys) for card in range(3)]
    [packet], frames = falcon_packets(bytes(24)), []
    for number in range(5):
        for card in range(3):
            ip = bytes([10, 0, 0, 2 + card])
            if (card, number) not in leaves_out:
                octets = packets.udp(4048, packet, to=b"\2\0" + ip, to_ip=ip)
                time_ns = number * PERIOD_NS + card * TURN_NS + late_ns * (card == number == 2)
                frames.append(Frame(pace * time_ns, octets))
    subject = subject_of(walls[0])
    Fragment.get(subject.bench, None)  # Amaranth warns of a design that is never used.
    return Timetable.of_capture([subject] * 3, receive(walls, frames))


@pytest.mark.parametrize(
    ("leaves_out", "frames", "unjudged"),
    [
        ([], [[0, 1, 2, 3, 4]] * 3, 0),
        ([(0, 0), (1, 4), (2, 4)], [[0, 1, 2], [1, 2, 3], [1, 2, 3]], 2),
        ([(1, 2)], [[0, 1, 2, 3, 4], [0, 1, None, 2, 3], [0, 1, 2, 3, 4]], 0),
        ([(2, n) for n in range(1, 5)], [[0, 1, 2, 3], [0, 1, 2, 3], [0, None, None, None]], 1),
    ],
    ids=["whole", "cut at both ends", "a part is lost", "a card gets only the first"],
)
def test_frames(leaves_out, frames, unjudged):
    made = timetable(leaves_out)
    assert (made.frames, made.unjudged) == (frames, unjudged)
    assert made.period_ns == pytest.approx(PERIOD_NS)


@pytest.mark.parametrize("timing", [{"late_ns": 9e6}, {"late_ns": 16e6}, {"pace": 0}], ids=str)
def test_a_frame_stays_whole_if_its_longest_pause_is_within_it(timing):
    assert timetable([], **timing).frames == [[0, 1, 2, 3, 4]] * 3
    assert timetable([(2, 4)], **timing).frames == [[0, 1, 2, 3]] * 3


def test_a_first_frame_with_longer_pauses_than_the_others_is_not_halved():
    """Until a card has seen xLights' push to all, its last pixel ends a picture."""
    later_ns = [25e6, 50e6]
    assert _frames([[1e6, *later_ns], [0, *later_ns]]) == [{0: n, 1: n} for n in range(3)]


def test_a_single_frame_is_whole_and_has_no_rate():
    made = timetable([(card, n) for card in range(3) for n in range(5) if n != 2], late_ns=9e6)
    assert (made.frames, made.period_ns) == ([[0]] * 3, math.inf)


def test_locked_tiles_get_two_whole_frames_to_lock():
    made = timetable([(0, 0)], sync__source="push")
    assert (made.frames, made.unjudged) == ([[2, 3], [3, 4], [3, 4]], 3)


def test_locked_video_comes_at_its_own_rate_although_it_fills_most_of_a_period():
    keys = {"video__clock_mhz": 74.25, "video__line_khz": 45, "sync__source": "video"}
    wall = small_wall(sync__hz=60, picture__refresh_hz=None, **keys)
    subject = subject_of(wall)
    Fragment.get(subject.bench, None)
    made = Timetable.of_pictures([subject], [[noise(wall)]])
    assert made.period_ns == pytest.approx(1e9 / 60)
