"""Shows a picture on a simulated wall, and judges what happens."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom import RAM, Plan, ScanReport
from ledloom.description.gamma import to_levels

from ..bench.backends import BackendName
from ..bench.rig import Progress
from ..bench.subject import Subject
from ..measure.camera import Camera
from ..measure.evidence import Screening
from ..measure.expectation import Scale
from ..measure.figures import Figures
from ..measure.showing import Light
from ..verdict.judge import judge
from ..verdict.keys import unchecked_keys
from ..violations import Violation
from .playback import Setup
from .programme import Pictures, gather_evidence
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
class DesignSimulation(Simulation):
    """It has a ``screening`` if it played a stream to its end."""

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
    progress = progress or Progress()
    setup = Setup(
        backend=backend, progress=progress, faults=faults, camera=camera, vcd=vcd, keys=keys
    )
    return simulate_design(Subject.embedded(plan, ram), levels, setup)


def simulate_design(subject: Subject, shown: Pictures | Stream, setup: Setup) -> DesignSimulation:
    """As :func:`simulate`, for any design. Of a stream, the light is that at its end."""
    wall = subject.plan.wall
    shape = whole = (wall.height, wall.width, len(wall.colours))
    if not isinstance(shown, Stream):
        whole, shown = shown.shape, shown.reshape(-1, *shape)
    evidence = gather_evidence(subject, shown, setup)
    verdict, log = judge(evidence), evidence.model.chips.log

    full_scale_ns = (verdict.scale or Scale.planned(subject.plan)).full_scale_ns
    light, photo = np.zeros(whole), np.zeros(whole)
    for index, seen in enumerate(evidence.pictures):
        light.reshape(-1, *shape)[index] = seen.light_ns / full_scale_ns
        photo.reshape(-1, *shape)[index] = seen.photo_ns / full_scale_ns
    return DesignSimulation(
        backend=evidence.backend,
        figures=evidence.figures,
        light=light,
        levels=to_levels(light, wall.picture.gamma),
        photo=photo if setup.camera else None,
        error_lsb=float(verdict.error_lsb),
        scan=evidence.scan,
        violations=log.kept,
        violation_counts=dict(log.counts),
        failures=verdict.findings.failures,
        unchecked=unchecked_keys(evidence, verdict, setup.keys),
        screening=evidence.screening,
    )
