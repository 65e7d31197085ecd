"""Plays a stream at a wall, and notes which of its pictures are shown."""

from bisect import bisect, bisect_left
from typing import NamedTuple

from ledloom.description.gamma import to_levels
from ledloom.hdl.link.registers import Source
from ledloom.hdl.top.pace import Pace
from ledloom.planner.scan_cost import scan_ticks

from ..measure.evidence import Screening
from ..measure.expectation import Scale
from ..models.ethernet import arp_sender
from ..models.wall_model import Exposure
from ..senders.ddp import DDPSender
from ..senders.network import EthernetSocket
from ..senders.sender import Picture, WireError
from .counters import REPLY_NS, read_counters
from .playback import Playback
from .recognition import matches
from .streams import Stream

_WAIT_CYCLES = 3
"""A picture may have to wait for the cycle that is under way, and then for a sync or its lack."""

_LOCKING_FRAMES = {"video": 2, "pin": 2, "push": 1}
"""A pushed picture is dropped only for the next a period later. But a sender's first may count from
its last pixel, and so seem to have had longer."""

_FORESEEN = ("brightness", "on_silence", "scan", "take", "window")
"""Writes to other registers change the light in ways that are not worked out here."""


def screen(playback: Playback, stream: Stream) -> Screening:
    """Play the whole stream, and on until its last picture must have been shown."""
    rig, sender, screening = playback.rig, playback.sender, _blank_screening(playback, stream)
    sender.follow(stream.agenda(sender))
    end_ns = stream.end_ns + max(screening.wait_ns, REPLY_NS)
    if not rig.upcoming.cycle_start:
        end_tick = int(end_ns / rig.tick_ns)
        rig.run_until(lambda run: run.cycle_start or run.tick > end_tick, extra_ticks=end_tick)
    screening.is_running = bool(rig.upcoming.cycle_start)
    changes: list[_Change] = []
    while screening.is_running and (now_ns := rig.upcoming.tick * rig.tick_ns) <= end_ns:
        if rig.upcoming.picture_start:
            # More pictures may be queued behind this one.
            end_ns = max(end_ns, min(now_ns + screening.wait_ns, stream.end_ns + screening.lag_ns))
            _identify(playback, stream, screening, changes, playback.next_cycle_without_scan())
        else:
            rig.next_cycle()
        # Nothing is gained by waiting on, once the last picture is there.
        is_over = rig.upcoming.tick * rig.tick_ns > stream.end_ns + REPLY_NS and not stream.settings
        if is_over and changes and changes[-1].matches[0] == len(screening.sent_ns) - 1:
            break
    _number_changes(stream, screening, changes)
    _listen(playback, stream, screening)
    if isinstance(sender, DDPSender) and changes and screening.is_foreseen:
        screening.counters = read_counters(rig, sender.socket)
    return screening


def _blank_screening(playback: Playback, stream: Stream) -> Screening:
    subject, plan, sync = playback.subject, playback.subject.plan, playback.wall.sync
    wait_ticks = _WAIT_CYCLES * plan.period_ticks + 2 * subject.write_ticks + scan_ticks(plan)
    pace = Pace.of(plan, subject.ram)
    flood_ns = 1e9 / pace.flooded_hz - 1e9 / pace.shown_hz
    return Screening(
        sent_ns=[stream.start_ns + time_ns for time_ns in stream.times_ns],
        wait_ns=wait_ticks * playback.rig.tick_ns + flood_ns,
        planned_hz=pace.shown_hz,
        flooded_hz=pace.flooded_hz,
        locking=_LOCKING_FRAMES[sync.source] if sync else 0,
        brightness=_brightnesses(playback, stream, stream.end_ns, stream.end_ns)[-1],
        is_foreseen=all(
            each.register in _FORESEEN or each[1:] == ("source", Source.FEED)
            for each in stream.settings
        ),
    )


class _Change(NamedTuple):
    """A grey cycle took a new picture: one of those with the rising numbers ``matches``."""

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

    def among(first: int, end: int) -> list[int]:
        return list(matches(playback, cycle, walls, stream.pictures, range(first, end)))

    # The picture before may be matched again, as the test pattern may have looked like it.
    last = changes[-1].matches[0] if changes else 0
    # Off the network, a sender may not keep time, and start up to a batch early.
    batch_ns = playback.rig.batch_ticks * playback.rig.tick_ns
    early_ns = stream.early_ns + (0 if wall.network else batch_ns)
    sent = bisect(screening.sent_ns, cycle.start_ns + early_ns)
    recent = max(last, bisect_left(screening.sent_ns, cycle.start_ns - screening.lag_ns))
    if found := among(recent, sent) or among(last, recent):
        light = cycle.light_ns / scale.full_scale_ns
        levels = to_levels(light, wall.picture.gamma) if stream.keeps else None
        changes.append(_Change(found, cycle.start_ns, levels))
    elif changes or not playback.subject.starts_with_pattern:
        screening.strays_ns.append(cycle.start_ns)


def _number_changes(stream: Stream, screening: Screening, changes: list[_Change]) -> None:
    """Each is taken for the latest picture that it can be."""
    following = len(screening.sent_ns)
    for found, start_ns, levels in reversed(changes):
        if choices := found[: bisect_left(found, following)]:
            screening.choices.append(choices)
            following = choices[-1]
        screening.shown_ns[following] = start_ns
        if levels is not None and following in stream.keeps:
            screening.levels[following] = levels
    screening.choices.reverse()


def _listen(playback: Playback, stream: Stream, screening: Screening) -> None:
    sender = playback.sender
    if isinstance(sender, DDPSender) and isinstance(socket := sender.socket, EthernetSocket):
        socket.listen()
        screening.replies, screening.announcements = socket.replies[:], socket.announcements[:]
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
