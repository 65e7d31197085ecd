"""Tells by its light which picture of a stream each grey cycle shows."""

from bisect import bisect
from itertools import islice
from typing import NamedTuple

from ledloom.description.gamma import to_levels
from ledloom.hdl.link.registers import Source
from ledloom.planner.scan_cost import scan_ticks

from ..measure.evidence import Screening
from ..measure.expectation import Expectation, Scale
from ..models.ethernet import arp_sender
from ..models.wall_model import Exposure
from ..senders.ddp import DDPSender
from ..senders.network import EthernetSocket
from ..senders.sender import Picture, WireError
from ..verdict.light import has_its_light
from .playback import Playback
from .streams import Stream

_WAIT_CYCLES = 3
"""A picture may have to wait for the cycle that is under way, and then for a sync or its lack."""

_REPLY_NS = 200_000
"""A card has answered any request by then."""

_MATCHES_MAX = 8
"""Of the pictures that look alike, a wall shows one of the latest so many."""

_FORESEEN = ("brightness", "on_silence", "scan", "take", "window")
"""Writes to other registers change the light in ways that are not worked out here."""


def screen(playback: Playback, stream: Stream) -> Screening:
    """Play the whole stream, and on until its last picture must have been shown."""
    rig, subject = playback.rig, playback.subject
    wait_ticks = _WAIT_CYCLES * subject.plan.period_ticks + 2 * subject.write_ticks
    screening = Screening(
        sent_ns=[stream.start_ns + time_ns for time_ns in stream.times_ns],
        wait_ns=(wait_ticks + scan_ticks(subject.plan)) * rig.tick_ns,
        write_ns=subject.write_ticks * rig.tick_ns,
        brightness=_brightnesses(playback, stream, stream.end_ns, stream.end_ns)[-1],
        is_foreseen=all(
            each.register in _FORESEEN or each[1:] == ("source", Source.FEED)
            for each in stream.settings
        ),
    )
    playback.sender.follow(stream.agenda(playback.sender))
    end_tick = (stream.end_ns + max(screening.wait_ns, _REPLY_NS)) / rig.tick_ns
    if not rig.upcoming.cycle_start:
        rig.run_until(lambda run: run.cycle_start or run.tick > end_tick, extra_ticks=int(end_tick))
    screening.is_running = bool(rig.upcoming.cycle_start)
    changes: list[_Change] = []
    while rig.upcoming.tick <= end_tick:
        if rig.upcoming.picture_start:
            _identify(playback, stream, screening, changes, playback.next_cycle_without_scan())
        else:
            rig.next_cycle()
        # Nothing is gained by waiting on, once the last picture is there.
        is_over = (
            rig.upcoming.tick * rig.tick_ns > stream.end_ns + _REPLY_NS and not stream.settings
        )
        if is_over and changes and changes[-1].matches[-1] == len(screening.sent_ns) - 1:
            break
    _number_changes(stream, screening, changes)
    _listen(playback, stream, screening)
    return screening


class _Change(NamedTuple):
    """A grey cycle took a new picture: one of those with the numbers ``matches``, latest first."""

    matches: list[int]
    start_ns: float
    levels: Picture | None


def _identify(
    playback: Playback,
    stream: Stream,
    screening: Screening,
    changes: list[_Change],
    cycle: Exposure,
) -> None:
    wall, scale = playback.wall, Scale.planned(playback.subject.plan)
    settings = _brightnesses(playback, stream, cycle.start_ns - screening.wait_ns, cycle.start_ns)
    if wall.link.on_silence == "blank" and not changes:
        settings.append(0)  # The source counts as silent until its first picture has started.
    walls = [wall.changed({"colour.brightness": level}) for level in set(settings)]

    def is_shown(number: int) -> bool:
        seen = playback.showing_of(stream.pictures[number])
        seen.add(cycle, is_new=True)
        expected = (Expectation.of(w, playback.model.wiring, scale, seen.picture) for w in walls)
        return any(has_its_light(each, seen) for each in expected)

    # The same picture may come twice: once for its last pixel, and once for its push.
    last = changes[-1].matches[-1] if changes else 0
    # Off the network, a sender may not keep time, and start up to a batch early.
    batch_ns = playback.rig.batch_ticks * playback.rig.tick_ns
    early_ns = stream.early_ns + (0 if wall.network else batch_ns)
    sent = bisect(screening.sent_ns, cycle.start_ns + early_ns)
    if (first := next(filter(is_shown, range(last, sent)), None)) is not None:
        later = islice(filter(is_shown, range(sent - 1, first, -1)), _MATCHES_MAX)
        light = cycle.light_ns / scale.full_scale_ns
        levels = to_levels(light, wall.picture.gamma) if stream.keeps else None
        changes.append(_Change([*later, first], cycle.start_ns, levels))
    elif changes or not playback.subject.starts_with_pattern:
        screening.strays_ns.append(cycle.start_ns)


def _number_changes(stream: Stream, screening: Screening, changes: list[_Change]) -> None:
    """Each is taken for the latest picture that it can be."""
    following = len(screening.sent_ns)
    for matches, start_ns, levels in reversed(changes):
        number = next((number for number in matches if number < following), matches[-1])
        screening.shown_ns[number], following = start_ns, number
        if levels is not None and number in stream.keeps:
            screening.levels[number] = levels


def _listen(playback: Playback, stream: Stream, screening: Screening) -> None:
    sender = playback.sender
    if isinstance(sender, DDPSender) and isinstance(socket := sender.socket, EthernetSocket):
        socket.listen()
        screening.replies = list(socket.replies)
        if stream.requests and not socket.replies:
            raise WireError("the card answers none of the capture's requests")
        if socket.card in (arp_sender(frame.octets) for frame in socket.replies):
            playback.feed.checks.update(("network.ip", "network.mac"))


def _brightnesses(
    playback: Playback, stream: Stream, first_ns: float, last_ns: float
) -> list[int | None]:
    """The values that the register has had between the two times."""
    levels: list[int | None] = [playback.wall.colour.brightness]
    for time_ns, register, value in stream.settings:
        if register == "brightness" and stream.start_ns + time_ns <= last_ns:
            levels = [*levels, value] if stream.start_ns + time_ns > first_ns else [value]
    return levels
