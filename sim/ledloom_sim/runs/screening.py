"""Tells by its light which picture of a stream each grey cycle shows."""

from bisect import bisect

from ledloom.description.gamma import to_levels
from ledloom.hdl.link.registers import Source

from ..measure.evidence import Screening
from ..measure.expectation import Expectation, Scale
from ..models.wall_model import Exposure
from ..senders.ddp import DDPSender
from ..senders.network import EthernetSocket
from ..verdict.light import has_its_light
from .playback import Playback
from .streams import Stream

_WAIT_CYCLES = 3
"""A picture may have to wait for the cycle that is under way, and then for a sync or its lack."""

_REPLY_NS = 200_000
"""A card has answered any request by then."""

_FORESEEN = ("brightness", "on_silence", "scan", "take", "window")
"""Writes to other registers change the light in ways that are not worked out here."""


def screen(playback: Playback, stream: Stream) -> Screening:
    """Play the whole stream, and on until its last picture must have been shown."""
    rig, subject = playback.rig, playback.subject
    wait_ticks = _WAIT_CYCLES * subject.plan.period_ticks + 2 * subject.write_ticks
    screening = Screening(
        sent_ns=[stream.start_ns + time_ns for time_ns in stream.times_ns],
        wait_ns=wait_ticks * rig.tick_ns + playback.scan_ns,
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
    while rig.upcoming.tick <= end_tick:
        if rig.upcoming.picture_start:
            _identify(playback, stream, screening, playback.next_cycle_without_scan())
        else:
            playback.next_cycle()
        # Nothing is gained by waiting on, once the last picture is there.
        is_over = rig.upcoming.tick * rig.tick_ns > stream.end_ns + _REPLY_NS
        if is_over and len(screening.sent_ns) - 1 in screening.shown_ns and not stream.settings:
            break
    sender = playback.sender
    if isinstance(sender, DDPSender) and isinstance(sender.socket, EthernetSocket):
        sender.socket.listen()
        screening.replies = list(sender.socket.replies)
    return screening


def _identify(playback: Playback, stream: Stream, screening: Screening, cycle: Exposure) -> None:
    """Of several pictures that look alike, the first that has not been shown is taken."""
    wall, scale = playback.wall, Scale.planned(playback.subject.plan)
    levels = _brightnesses(playback, stream, cycle.start_ns - screening.wait_ns, cycle.start_ns)
    if wall.link.on_silence == "blank":
        levels.append(0)  # The source counts as silent until its first picture has started.
    walls = [wall.changed({"colour.brightness": level}) for level in set(levels)]

    def is_shown(number: int) -> bool:
        seen = playback.showing_of(stream.pictures[number].levels)
        seen.add(cycle, is_new=True)
        expected = (Expectation.of(w, playback.model.wiring, scale, seen.picture) for w in walls)
        return any(has_its_light(each, seen) for each in expected)

    last = max(screening.shown_ns, default=-1)
    number = next(
        filter(is_shown, range(last + 1, bisect(screening.sent_ns, cycle.start_ns))), None
    )
    if number is not None:
        screening.shown_ns[number] = cycle.start_ns
        if number in stream.keeps:
            light = cycle.light_ns / scale.full_scale_ns
            screening.levels[number] = to_levels(light, wall.picture.gamma)
    elif last >= 0 and not is_shown(last):
        screening.strays_ns.append(cycle.start_ns)


def _brightnesses(
    playback: Playback, stream: Stream, first_ns: float, last_ns: float
) -> list[int | None]:
    """The values that the register has had between the two times."""
    levels: list[int | None] = [playback.wall.colour.brightness]
    for time_ns, register, value in stream.settings:
        if register == "brightness" and stream.start_ns + time_ns <= last_ns:
            levels = [*levels, value] if stream.start_ns + time_ns > first_ns else [value]
    return levels
