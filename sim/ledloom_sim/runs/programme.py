"""What a simulation shows, and in which order."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ledloom.description.gamma import LEVEL_MAX
from ledloom.planner.scan_cost import scan_ticks

from ..bench.rig import StalledError
from ..bench.subject import Subject
from ..measure.evidence import Evidence
from ..measure.figures import Figures
from ..measure.noise_card import noise_card
from ..models.wall_model import Exposure
from ..senders import kind_of_sender
from ..senders.link import LinkHost
from ..senders.sender import WireError
from .grain_run import GrainRun
from .playback import VCD_CYCLES, Playback, Setup
from .screening import screen
from .streams import Stream

_OTHER_CYCLES = 6
"""About as many go into the start, the test card and the figures."""

Pictures = NDArray[np.uint8]


def expected_ticks(subject: Subject, shown: Pictures | Stream, setup: Setup) -> int:
    """About how long :func:`gather_evidence` runs."""
    plan, wall = subject.plan, subject.plan.wall
    cycles, tick_ns = _OTHER_CYCLES + bool(setup.vcd) * VCD_CYCLES, 1000 / plan.clock_mhz
    if isinstance(shown, Stream):
        ticks, cycles = shown.end_ns / tick_ns, cycles + 2**wall.dither_bits
    else:
        sent = len(shown) + 1 + 2 * wall.dims
        ticks = subject.start_ticks + sent * kind_of_sender(subject).picture_ns(subject) / tick_ns
        cycles += len(shown) * 2**wall.dither_bits + 2 * wall.dims
    return int(ticks + cycles * plan.period_ticks + scan_ticks(plan))


def gather_evidence(subject: Subject, shown: Pictures | Stream, setup: Setup) -> Evidence:
    """Power the design up, show it pictures or a stream, and then measure it undimmed."""
    plan, ticks = subject.plan, expected_ticks(subject, shown, setup)
    setup.progress.expect(ticks)
    playback = Playback(subject, setup, ticks)
    evidence = Evidence(
        plan=plan,
        feed=playback.feed,
        backend=playback.rig.backend.name,
        is_on_board=subject.is_on_board,
        model=playback.model,
    )
    if plan.wall.link.silence_s < 2 * ticks / plan.clock_mhz / 1e6:
        playback.tap.raise_flag("keeps_awake")
    try:
        if not subject.is_bare:
            evidence.start = playback.power_up()
            evidence.feed.checks.add("link.at_start")
        if isinstance(shown, Stream):
            _show_stream(evidence, playback, shown)
        else:
            _show_pictures(evidence, playback, shown)
        _measure_figures(evidence, playback)
    except StalledError as error:
        evidence.stall = str(error)
    except WireError as error:
        evidence.wire_error = str(error)
    if isinstance(playback.host, LinkHost) and playback.host.has_answer:
        evidence.feed.checks.update(("link.kind", "link.baud"))
    return evidence


def _show_pictures(evidence: Evidence, playback: Playback, pictures: Pictures) -> None:
    wall, sender, repeats = playback.wall, playback.sender, playback.feed.repeats
    # Whatever the pictures are, a step from black to white tests brightness, limit and lock.
    black, card = np.zeros_like(pictures[0]), noise_card(wall)
    extremes = [black, black + LEVEL_MAX] if wall.dims or repeats else []

    def send_card() -> None:
        playback.tap.raise_flag("undims")
        sender.show(card)

    # Each picture is sent during the last cycle of the one before, which saves a cycle.
    shows = (partial(sender.show, each) for each in (*pictures, *extremes))
    sends: Iterator[Callable[[], None]] = iter([*shows, send_card])
    sender.greet()
    if wall.video and isinstance(playback.host, LinkHost):
        playback.host.poll()  # No picture takes this wall's link.
    if evidence.start and evidence.start.shows:
        evidence.start.light_ns = playback.look(black, 1, meanwhile=next(sends)).light_ns
    else:
        next(sends)()
    for index, picture in enumerate(pictures):
        playback.wait_for_picture(is_first=index == 0)
        if index == 0:
            # What a live scan finds depends on the picture, and the first one was the pattern's.
            is_stale = wall.detection.mode == "live" and playback.subject.starts_with_pattern
            evidence.scan = playback.scan(asks=is_stale)
            playback.record()
        seen = playback.look(picture, 2**wall.dither_bits, photographs=True, meanwhile=next(sends))
        evidence.pictures.append(seen)
    for picture, cycles in zip(extremes, (1, 1 + repeats), strict=False):
        playback.wait_for_picture()
        evidence.extremes.append(playback.look(picture, cycles, meanwhile=next(sends)))

    playback.wait_for_picture()
    if repeats:
        evidence.card = playback.look(card, 1)
        playback.take_over()
        _send_half_scale(playback)
    else:
        evidence.card = playback.look(card, 1, meanwhile=partial(_send_half_scale, playback))


def _show_stream(evidence: Evidence, playback: Playback, stream: Stream) -> None:
    wall = playback.wall
    evidence.screening = screening = screen(playback, stream)
    if screening.is_running:
        evidence.scan = playback.scan(asks=True)
        playback.record()
        last = stream.pictures[-1] if stream.pictures else np.zeros_like(noise_card(wall))
        evidence.pictures.append(playback.look(last, 2**wall.dither_bits, photographs=True))
    if not screening.is_foreseen and isinstance(playback.host, LinkHost):
        playback.host.write("sleep", 0)
    playback.tap.raise_flag("undims")
    playback.take_over(is_running=screening.is_running)
    _send_half_scale(playback)


def _send_half_scale(playback: Playback) -> None:
    half = 1 << playback.wall.code_bits - 1
    playback.tap.send_codes(np.full(playback.model.broken.shape, half))


def _measure_figures(evidence: Evidence, playback: Playback) -> None:
    """Half scale has been sent."""
    playback.wait_for_codes()
    run = GrainRun(playback.rig, playback.tap.send_codes)
    cycle = _wired_only(run.start(), playback)
    if cycle.flashes:
        grain = run.finish()
        if cycle.end_ns - cycle.start_ns > 1e9 / evidence.plan.cycle_hz + playback.rig.tick_ns:
            # Every few seconds, a pause for the chips' registers makes one cycle longer.
            _send_half_scale(playback)
            playback.wait_for_codes()
            cycle = _wired_only(playback.rig.next_cycle(keep_flashes=True), playback)
        evidence.figures = replace(Figures.of(cycle), **asdict(grain))
    evidence.half_scale = cycle


def _wired_only(cycle: Exposure, playback: Playback) -> Exposure:
    """An output with no LED may sink whatever its memory powered up with."""
    wired = playback.model.chips.load.wired
    flashes = [flash for flash in cycle.flashes if (flash.sinking & wired[flash.row]).any()]
    return replace(cycle, flashes=flashes)
