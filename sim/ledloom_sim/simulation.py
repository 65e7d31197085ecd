"""Shows a picture on a simulated wall, and judges the light."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom import Controller, Plan, ScanReport
from ledloom.detection.scan_cost import scan_ticks
from ledloom.gamma import code_table, to_levels

from . import stimuli
from .backends import BackendName
from .controller_bench import ControllerBench
from .figures import Figures
from .rig import Progress, Rig
from .vcd_recorder import VCDRecorder
from .violations import Violation
from .wall_model import Exposure, WallModel

_VCD_CYCLES = 3


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What :func:`simulate` saw. Pictures are arrays of (y, x, colour).

    Attributes
    ----------
    light
        Each LED's light over a grey cycle, from 0 to 1 of full scale.
    levels
        That light encoded back through the wall's gamma, to compare with the input.
    error_lsb
        The largest distance of any LED's light from its code, broken ones apart.
    scan
        What the controller found, on a wall with detection or the chain check.
    violations
        The first 20 of each rule; ``violation_counts`` has the totals.
    """

    backend: str
    figures: Figures
    light: NDArray[np.float64]
    levels: NDArray[np.uint8]
    error_lsb: float
    scan: ScanReport | None
    violations: list[Violation]
    violation_counts: dict[str, int]

    @property
    def passed(self) -> bool:
        return not self.violations and self.error_lsb <= 1


def simulate(
    plan: Plan,
    levels: NDArray[np.uint8],
    *,
    faults: Iterable[tuple[int, int, str, str]] = (),
    backend: BackendName = "auto",
    vcd: TextIO | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run the controller of ``plan`` against a model of its wall, showing ``levels``.

    ``faults`` are LEDs to break, as (x, y, colour, kind). A wall that scans does so once before its
    light is measured. The figures are measured on half scale. ``vcd`` receives
    three whole grey cycles of the picture.
    """
    wall, picture = plan.wall, plan.wall.picture
    shape = (wall.height, wall.width, len(wall.colours))
    if levels.shape != shape or levels.dtype != np.uint8:
        raise ValueError(
            f"levels must be uint8 of shape {shape}, not {levels.dtype} {levels.shape}"
        )

    progress = progress or Progress()
    model = WallModel(wall)
    for fault in faults:
        model.set_fault(*fault)
    rig = Rig(ControllerBench(Controller(plan)), model, backend=backend, progress=progress)
    cycles = 1 if vcd is None else _VCD_CYCLES
    progress.expect((2 + cycles) * plan.schedule.cycle_ticks + scan_ticks(plan))

    # Codes are written fastest before the first picture, but a scan would spoil their figures.
    figures = None if wall.scans else _measure_figures(rig)
    rig.send(stimuli.frame(levels))
    rig.skip_to_next_picture()
    scan = None
    if wall.scans:
        if not wall.detection.interval_s:
            rig.send(stimuli.scan_request())
        scan = next_scan(rig)
        rig.next_cycle()
    exposures = _record(rig, cycles, vcd)
    figures = figures or _measure_figures(rig)

    lights = np.array([exposure.light_ns / exposure.full_scale_ns for exposure in exposures])
    codes = code_table(picture.gamma, picture.bits)[levels]
    return Simulation(
        backend=rig.backend.name,
        figures=figures,
        light=lights[0],
        levels=to_levels(lights[0], picture.gamma),
        error_lsb=float((np.abs(lights * ((1 << picture.bits) - 1) - codes) * ~model.broken).max()),
        scan=scan,
        violations=model.violations,
        violation_counts=dict(model.chips.log.counts),
    )


def _measure_figures(rig: Rig) -> Figures:
    wall = rig.plan.wall
    half_scale = np.full((wall.height, wall.width, len(wall.colours)), 1 << wall.picture.bits - 1)
    rig.send(stimuli.coded_picture(half_scale))
    rig.skip_to_next_picture()
    rig.model.keep_flashes = True
    figures = Figures.of(rig.next_cycle())
    rig.model.keep_flashes = False
    return figures


def next_scan(rig: Rig) -> ScanReport:
    """Play until the controller of a :class:`ControllerBench` has reported a whole scan."""
    bench, scans = rig.bench, []
    assert isinstance(bench, ControllerBench)

    def is_complete(_: object) -> bool:
        if scan := bench.take_scan(rig.events):
            scans.append(scan)
        return bool(scans)

    rig.run_until(is_complete, extra_ticks=2 * scan_ticks(rig.plan))
    return scans[0]


def _record(rig: Rig, cycles: int, vcd: TextIO | None) -> list[Exposure]:
    if vcd is None:
        return [rig.next_cycle() for _ in range(cycles)]
    first_tick = rig.upcoming.tick
    rig.recorder = recorder = VCDRecorder(
        vcd,
        first_tick=first_tick,
        tick_ns=rig.tick_ns,
        lanes=rig.plan.lanes,
        rows=rig.plan.wall.panel.scan,
        sdo=rig.model.sdo(first_tick * rig.tick_ns),
    )
    rig.model.chips.on_sdo = recorder.add_sdo
    exposures = [rig.next_cycle() for _ in range(cycles)]
    recorder.close(rig.upcoming.tick)
    rig.recorder = rig.model.chips.on_sdo = None
    return exposures
