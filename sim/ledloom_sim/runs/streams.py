"""Pictures that come at their sender's pace, whatever the wall does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ..bench.rig import BATCH_TICKS_MAX
from ..bench.subject import Subject
from ..measure.reception import Reception, Setting
from ..measure.sent_pictures import SentPictures
from ..models.ethernet import Frame, wire_ns
from ..senders.ddp import DDPSender
from ..senders.network import EthernetSocket
from ..senders.sender import Agenda, Picture, Sender


@dataclass(frozen=True, kw_only=True)
class Stream:
    """Times are counted from ``start_ns``, but for that and ``end_ns``.

    Attributes
    ----------
    agenda
        What a sender has to do, and when after power-up.
    times_ns
        Those of ``pictures``.
    early_ns
        How much sooner than its time a picture may be complete.
    requests
        How many the card has to answer.
    keeps
        The pictures whose light is wanted afterwards.
    """

    agenda: Callable[[Sender], Agenda]
    start_ns: float
    end_ns: float
    pictures: Sequence[Picture] | SentPictures
    times_ns: Sequence[float]
    settings: Sequence[Setting] = ()
    early_ns: float = 0
    requests: int = 0
    keeps: range = range(0)


def ready_ns(subject: Subject) -> float:
    """A time by which the design takes pictures, and the back end cannot have passed."""
    plan = subject.plan
    ticks = subject.start_ticks + subject.write_ticks + 2 * min(BATCH_TICKS_MAX, plan.period_ticks)
    return (ticks + 1000) * 1000 / plan.clock_mhz


def recorded(reception: Reception, start_ns: float) -> Stream:
    """A capture, at the socket of a card."""
    last = [Frame(0, b""), *reception.frames][-1]

    def agenda(sender: Sender) -> Agenda:
        assert isinstance(sender, DDPSender) and isinstance(sender.socket, EthernetSocket)
        for time_ns, octets in reception.frames:
            yield start_ns + time_ns, partial(sender.socket.send_frame, octets, start_ns + time_ns)

    return Stream(
        agenda=agenda,
        start_ns=start_ns,
        end_ns=start_ns + last.time_ns + wire_ns(last.octets),
        pictures=reception.pictures,
        times_ns=reception.pictures.times_ns,
        settings=reception.settings,
        requests=sum(reception.answered.values()),
    )


def in_turn(
    pictures: Sequence[Picture], pushes_ns: Sequence[float], *, lead_ns: float, keeps: range
) -> Stream:
    """One tile's parts. Its turn at the sender comes ``lead_ns`` before each push."""

    def agenda(sender: Sender) -> Agenda:
        sender.greet()
        for picture, push_ns in zip(pictures, pushes_ns, strict=True):
            times = {"turn_ns": push_ns - lead_ns, "push_ns": push_ns}
            yield push_ns - lead_ns, partial(sender.send_in_turn, picture, **times)

    return Stream(
        agenda=agenda,
        pictures=pictures,
        times_ns=pushes_ns,
        keeps=keeps,
        early_ns=lead_ns,
        start_ns=0,
        end_ns=pushes_ns[-1],
    )
