"""A receiving card's own design, with a cable that carries any bytes."""

import numpy as np
from numpy.testing import assert_array_equal

from ledloom_sim import Progress
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.streams import ready_ns
from ledloom_sim.senders.network import EthernetSocket
from ledloom_sim.senders.sender import Track
from tests import packets
from tests.walls import expected_codes, shown_codes

CARD = "colorlight-5a-75b-v8"

_GAP_BYTES = 12
_ANSWER_NS = 8e6
_PIPELINE_NS = 20_000
"""By then a card has taken in the frame that it was sent."""


def detuned(fit, *, ppm):
    """As :meth:`Subject.on_board`, with a crystal that is off."""
    subject = Subject.on_board(fit)
    subject.bench.clocks["sync"] *= 1 + ppm * 1e-6
    return subject


class Cable:
    """Powers a card up, and waits until it is ready.

    Attributes
    ----------
    changes
        How many new pictures the wall has started during :meth:`play_past`.
    """

    def __init__(self, subject, backend):
        self.wall, self.changes = subject.plan.wall, 0
        self.rig = rig = subject.switch_on(backend, Progress())
        self._track, self._socket = Track(rig, "ethernet"), EthernetSocket(rig, self.wall)
        self.play_past(ready_ns(subject))

    def send(self, *frames, at_ns=0, **options):
        """With the least gaps that Ethernet allows. Returns when the card has had them."""
        levels, end_ns = self._track.levels, self.rig.now_ns
        for frame in frames:
            wire = list(packets.on_wire(frame, **options))
            parts = (levels(len(wire), data=wire, valid=1), levels(clocks=_GAP_BYTES))
            end_ns = self._track.play(np.concatenate(parts), at_ns)
        return end_ns + _PIPELINE_NS

    def send_ddp(self, payloads, **options):
        return self.send(*(packets.udp(4048, each) for each in payloads), **options)

    def answers(self, *frames, count=1):
        """What comes back from now on."""
        replies, end_ns = self._socket.replies, self.send(*frames) + _ANSWER_NS
        self._socket.listen()
        first = len(replies)
        while len(replies) < first + count and self.rig.now_ns < end_ns:
            self.play_past(self.rig.now_ns)
            self._socket.listen()
        return [frame.octets for frame in replies[first:]]

    def all_answers(self):
        """What has come back since power-up."""
        self._socket.listen()
        return [frame.octets for frame in self._socket.replies]

    def play_past(self, time_ns):
        tick = time_ns / self.rig.tick_ns

        def is_past(run):
            self.changes += run.picture_start
            return run.tick > tick

        self.rig.run_until(is_past, extra_ticks=int(tick))

    def assert_shows_first(self, picture, *, come_ns):
        """Until it has come, the new pictures are the pattern's."""
        self.play_past(come_ns)
        self.assert_shows_next(picture)

    def assert_shows_next(self, picture):
        self.rig.skip_to_next_picture()
        self.assert_shows(picture)

    def assert_shows(self, picture):
        shown = shown_codes(self.wall, self.rig.next_cycle())
        assert_array_equal(shown, expected_codes(self.wall, picture))
        assert self.rig.model.violations == []
