"""Runs anyone's pin trace through the models."""

import os
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall
from ledloom.description.gamma import to_levels

from ..captures import open_capture
from ..captures.capture import LAT, OE, SDI, Capture, CaptureError, Chunk
from ..captures.checks import Mistake, UnknownLevels
from ..captures.cycles import Cycles, Pulse, find_cycles
from ..captures.glitches import GlitchFilter
from ..captures.noise import NoisyEnd
from ..captures.pin_names import Channel, find_pins
from ..captures.player import CapturePlayer
from ..captures.refresh import longest_gap_ns
from ..models.exposure import Flash
from ..models.wall_model import WallModel
from ..violations import TOLERANCE_NS, Violation, ViolationLog

_GUESSED_SAMPLE_NS_MAX = 12.5


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What :func:`replay` saw. Times are the capture's own.

    Attributes
    ----------
    light, levels
        As those of a :class:`Simulation`, over the first run of whole grey ``cycles``; or, if none
        was found, over all that follows the first load.
    cycle_hz, refresh_hz
        ``None`` if no cycle was found.
    pins
        The channels that were taken for each pin.
    noise_ns
        How much of the capture's end was an analyser's noise, and was left out.
    violations
        Those of the chips and the rows, and "clocks a latch", "X or Z" and "no light".
    """

    light: NDArray[np.float64]
    levels: NDArray[np.uint8]
    cycles: int
    cycle_hz: float | None
    refresh_hz: float | None
    light_duty: float
    pins: dict[str, list[str]]
    sample_ns: float
    glitches: int
    noise_ns: float = 0
    commands: dict[str, int]
    violations: list[Violation]
    violation_counts: dict[str, int]


def replay(
    wall: Wall,
    path: str | os.PathLike[str],
    *,
    pins: Mapping[str, Sequence[str]] | None = None,
    sample_ns: float | None = None,
    glitch_ns: float | None = None,
) -> Replay:
    """Play a VCD, a sigrok session or a CSV to a model of ``wall``. Raises :class:`CaptureError`.

    A rule counts as broken only if it is missed by more than a sample. Pulses of one sample are
    taken for glitches, if the wall's clock pulses are two samples or more.
    """
    try:
        capture = open_capture(Path(path))
        capture.sample_ns = sample_ns or capture.sample_ns
        found = find_pins(wall, capture, pins or {})
        channels = [channel for each in found.values() for channel in each]
        chunks = _connector_levels(wall, capture, channels)
        if (first := next(chunks, None)) is None:
            raise CaptureError("holds no samples; capture again")
        sample_ns = capture.sample_ns or _shortest_step_ns(first)
        if glitch_ns is None:
            glitch_ns = sample_ns if 4 * sample_ns <= 1000 / wall.driver.clock_mhz else 0

        lanes, mistakes = len(found["sdi"]), ViolationLog()
        unknowns = UnknownLevels([capture.channels[c.number] for c in channels], lanes, mistakes)
        noise = NoisyEnd(sample_ns, steady=[LAT, OE, *range(SDI + lanes, len(channels))])
        glitches, player = GlitchFilter(glitch_ns), CapturePlayer(WallModel(wall), mistakes)
        player.model.chips.log.slack_ns = sample_ns + TOLERANCE_NS
        for chunk in glitches(noise(unknowns(_in_order(chain([first], chunks))))):
            player.play(chunk)
        player.finish()
    except (
        OSError,
        EOFError,
        UnicodeError,
        zipfile.BadZipFile,
        zlib.error,
        NotImplementedError,
    ) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaptureError(f"cannot be read ({reason}); check the path and the file") from None

    model, log = player.model, player.model.chips.log
    flashes = model.expose(player.end_ns + player.offset_ns).flashes
    if not flashes:
        text = f"nothing was lit: {_why_dark(player)}"
        mistakes.add(Mistake(rule="no light", time_ns=player.end_ns, text=text))

    pulses = player.pulses
    cycles = find_cycles(pulses, sample_ns, wall.picture.bits)
    cycles = cycles and _after_unknowns(cycles, unknowns.last_ns + player.offset_ns)
    span_ns = pulses[-1].end_ns - pulses[0].start_ns if pulses else 1
    if cycles:
        span_ns = cycles.end_ns - cycles.start_ns
        pulses = [pulse for pulse in pulses if cycles.start_ns <= pulse.start_ns < cycles.end_ns]
        flashes = [flash for flash in flashes if cycles.start_ns <= flash.start_ns < cycles.end_ns]
    light = _light(model, flashes, pulses)
    violations = [replace(each, time_ns=each.time_ns - player.offset_ns) for each in log.kept]
    return Replay(
        light=light,
        levels=to_levels(light, wall.picture.gamma),
        cycles=cycles.repeats if cycles else 0,
        cycle_hz=1e9 / cycles.cycle_ns if cycles else None,
        refresh_hz=1e9 / longest_gap_ns(cycles, wall.picture.bits) if cycles else None,
        light_duty=sum(pulse.end_ns - pulse.start_ns for pulse in pulses) / span_ns,
        pins={
            pin: [capture.channels[channel.number] for channel in dict.fromkeys(each)]
            for pin, each in found.items()
            if each
        },
        sample_ns=sample_ns,
        glitches=glitches.count,
        noise_ns=noise.cut_ns,
        commands=dict(model.chips.commands),
        violations=mistakes.kept + violations,
        violation_counts=dict(mistakes.counts + log.counts),
    )


def _connector_levels(wall: Wall, capture: Capture, channels: list[Channel]) -> Iterator[Chunk]:
    """An X or a Z is taken as the level that lights nothing."""
    inverted = np.array([channel.inverted for channel in channels])
    idle = np.zeros_like(inverted)
    idle[OE] = not wall.panel.inverts_oe
    idle[SDI : len(channels) - wall.panel.row_pins] = wall.panel.inverts_data
    for chunk in capture.chunks([each.number for each in channels], (idle ^ inverted).tolist()):
        yield chunk._replace(levels=chunk.levels ^ inverted)


def _in_order(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    last_ns = -np.inf
    for chunk in chunks:
        times = chunk.times_ns
        if not np.isfinite(times).all() or (np.diff(times, prepend=last_ns) < 0).any():
            raise CaptureError("goes back in time; sort it")
        last_ns = times[-1]
        yield chunk


def _after_unknowns(cycles: Cycles, unknown_ns: float) -> Cycles:
    """Those after the last X or Z has been shown, if the capture goes on for long enough."""
    if unknown_ns == -np.inf:
        return cycles
    # The pulse after the next shows what is being shifted in.
    clean = [pulse for pulse in cycles.pulses if pulse.start_ns > unknown_ns][2:]
    return Cycles(clean, cycles.period) if len(clean) > 1.5 * cycles.period else cycles


def _why_dark(player: CapturePlayer) -> str:
    chips, panel = player.model.chips, player.model.wall.panel
    if not player.was_enabled:
        return f"OE is never {panel.oe_active}; check its channel and panel.oe_active"
    if not player.is_loaded:
        return "no full chain is ever latched; check the channels of CLK and LAT"
    if not player.pulses:
        return "OE is not active once a chain is latched and the row is known; capture more"
    if all(pulse.row >= panel.scan for pulse in player.pulses):
        return "no row is selected; check the row's channels and panel.row_driver"
    if chips.chip.registers and chips.latched.any():
        return f"the {chips.chip.name}'s registers are not written; capture from power-on"
    return "the picture is black; check the channels of SDI and panel.data_active"


def _shortest_step_ns(chunk: Chunk) -> float:
    """For a table of changes. Steps longer than a slow analyser's sample say nothing of it."""
    steps = np.diff(chunk.times_ns)
    shortest = float(steps[steps > TOLERANCE_NS].min(initial=np.inf))
    return round(shortest, 2) if shortest <= _GUESSED_SAMPLE_NS_MAX else 0


def _light(model: WallModel, flashes: list[Flash], pulses: list[Pulse]) -> NDArray[np.float64]:
    """Full scale is an LED that is lit in every pulse; or with linear gamma, the brightest one."""
    light_ns = np.zeros(model.chips.load.wired.shape)
    for flash in flashes:
        light_ns[flash.row] += flash.sinking * (flash.end_ns - flash.start_ns)
    light_ns = light_ns[model.wiring.index] * model.wiring.present
    full_ns, timing = light_ns.max(), model.chips.timing
    if model.wall.picture.gamma != 1:
        stretch_ns = timing.oe_off.typical_ns - timing.oe_on.typical_ns
        rows_ns: dict[int, float] = defaultdict(float)
        for pulse in pulses:
            rows_ns[pulse.row] += pulse.end_ns - pulse.start_ns + stretch_ns
        full_ns = max(full_ns, *rows_ns.values(), 0)
    return np.asarray(light_ns / (full_ns or 1))
