"""Shows a picture on a simulated wall, and judges what happens."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom import RAM, Plan, ScanReport
from ledloom.description.gamma import to_levels

from ..bench.backends import BackendName
from ..bench.rig import Progress
from ..bench.subject import Subject
from ..measure.camera import Camera
from ..measure.evidence import Evidence, Screening
from ..measure.expectation import Scale
from ..measure.figures import Figures
from ..measure.showing import Light
from ..verdict.judge import judge
from ..verdict.keys import unchecked_keys
from ..violations import Violation
from .playback import Setup
from .programme import expected_ticks, gather_evidence
from .streams import Stream


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What :func:`simulate` saw. Pictures have the shape of its ``levels``.

    Attributes
    ----------
    light
        Each LED's light, from 0 to 1 of full scale: over a grey cycle, or a period of the dither.
    levels
        That light encoded back through the wall's gamma, to compare with the input.
    photo
        What the camera saw, on the scale of ``light``.
    error_lsb
        The largest distance of any LED's light from its code times the brightness that is due,
        broken ones apart. It is not a number if the run ended before that could be measured.
    scan
        What the controller found, on a wall with detection or the chain check.
    violations
        The first 20 of each rule; ``violation_counts`` has the totals.
    failures
        For each check that failed, why, in words.
    unchecked
        For each key of the wall that the run did not check, why not.
    """

    backend: str
    figures: Figures
    light: Light
    levels: NDArray[np.uint8]
    photo: Light | None
    error_lsb: float
    scan: ScanReport | None
    violations: list[Violation]
    violation_counts: dict[str, int]
    failures: dict[str, str] = field(default_factory=dict)
    unchecked: dict[str, str] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not self.violations and not self.failures


@dataclass(frozen=True, kw_only=True)
class StreamSimulation(Simulation):
    """Its light is that at the end. It has no ``screening`` if the wall stalled before that."""

    screening: Screening | None


def simulate(
    plan: Plan,
    levels: NDArray[np.uint8],
    *,
    faults: Iterable[tuple[int, int, str, str]] = (),
    camera: Camera | None = None,
    backend: BackendName = "auto",
    vcd: TextIO | None = None,
    progress: Progress | None = None,
    ram: type[RAM] = RAM,
    keys: Iterable[str] = (),
) -> Simulation:
    """Run the controller of ``plan`` against a model of its wall, showing ``levels``.

    ``levels`` is a picture, as (y, x, colour), or an array of several. ``faults`` are LEDs to
    break, as (x, y, colour, kind). A wall that scans does so once before its light is measured.
    ``vcd`` receives three whole grey cycles of the first picture. The frame store takes the shape
    that ``ram`` would give it. The result accounts for the wall's keys that are off their defaults,
    and for ``keys``, such as ``"link.kind"``.
    """
    wall = plan.wall
    shape = (wall.height, wall.width, len(wall.colours))
    if levels.shape[-3:] != shape or levels.dtype != np.uint8 or not levels.size:
        raise ValueError(
            f"levels must be uint8 of shape {shape}, not {levels.dtype} {levels.shape}"
        )
    setup = Setup(backend, progress or Progress())
    options: dict[str, Any] = {"faults": faults, "camera": camera, "vcd": vcd, "keys": keys}
    return simulate_pictures(Subject.embedded(plan, ram), levels, setup=setup, **options)


def simulate_pictures(
    subject: Subject,
    levels: NDArray[np.uint8],
    *,
    setup: Setup,
    faults: Iterable[tuple[int, int, str, str]] = (),
    camera: Camera | None = None,
    vcd: TextIO | None = None,
    keys: Iterable[str] = (),
) -> Simulation:
    """As :func:`simulate`, for any design."""
    pictures = levels.reshape(-1, *levels.shape[-3:])
    setup.progress.expect(expected_ticks(subject, pictures, has_vcd=bool(vcd)))
    evidence = gather_evidence(
        subject, pictures, faults=faults, camera=camera, vcd=vcd, setup=setup
    )
    return Simulation(**_results(evidence, levels.shape, keys, has_photo=bool(camera)))


def simulate_stream(
    subject: Subject,
    stream: Stream,
    *,
    setup: Setup,
    faults: Iterable[tuple[int, int, str, str]] = (),
    camera: Camera | None = None,
    vcd: TextIO | None = None,
    keys: Iterable[str] = (),
) -> StreamSimulation:
    """As :func:`simulate_pictures`. The scan, the photo and the VCD follow the stream's end."""
    setup.progress.expect(expected_ticks(subject, stream, has_vcd=bool(vcd)))
    evidence = gather_evidence(subject, stream, faults=faults, camera=camera, vcd=vcd, setup=setup)
    results = _results(evidence, evidence.model.broken.shape, keys, has_photo=bool(camera))
    return StreamSimulation(**results, screening=evidence.screening)


def _results(
    evidence: Evidence, shape: tuple[int, ...], keys: Iterable[str], *, has_photo: bool
) -> dict[str, Any]:
    """The fields of a :class:`Simulation`."""
    verdict, wall, log = judge(evidence), evidence.plan.wall, evidence.model.chips.log
    full_scale_ns = (verdict.scale or Scale.planned(evidence.plan)).full_scale_ns
    light, photo = np.zeros(shape), np.zeros(shape)
    for index, seen in enumerate(evidence.pictures):
        light.reshape(-1, *shape[-3:])[index] = seen.light_ns / full_scale_ns
        photo.reshape(-1, *shape[-3:])[index] = seen.photo_ns / full_scale_ns
    return {
        "backend": evidence.backend,
        "figures": evidence.figures,
        "light": light,
        "levels": to_levels(light, wall.picture.gamma),
        "photo": photo if has_photo else None,
        "error_lsb": float(verdict.error_lsb),
        "scan": evidence.scan,
        "violations": log.kept,
        "violation_counts": dict(log.counts),
        "failures": verdict.findings.failures,
        "unchecked": unchecked_keys(evidence, verdict, keys),
    }
