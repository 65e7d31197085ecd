"""Shows a picture on a simulated wall, and judges the light."""

from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom import Controller, Plan
from ledloom.gamma import code_table, to_levels

from . import stimuli
from .backends import BackendName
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
        The largest distance of any LED's light from its code.
    violations
        The first 20 of each rule; ``violation_counts`` has the totals.
    """

    backend: str
    figures: Figures
    light: NDArray[np.float64]
    levels: NDArray[np.uint8]
    error_lsb: float
    violations: list[Violation]
    violation_counts: dict[str, int]

    @property
    def passed(self) -> bool:
        return not self.violations and self.error_lsb <= 1


def simulate(
    plan: Plan,
    levels: NDArray[np.uint8],
    *,
    backend: BackendName = "auto",
    vcd: TextIO | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run the controller of ``plan`` against a model of its wall, showing ``levels``.

    The wall first shows half scale, on which the figures are defined, while the picture streams
    in behind it. ``vcd`` receives three whole grey cycles of the picture.
    """
    wall, picture = plan.wall, plan.wall.picture
    shape = (wall.height, wall.width, len(wall.colours))
    if levels.shape != shape or levels.dtype != np.uint8:
        raise ValueError(
            f"levels must be uint8 of shape {shape}, not {levels.dtype} {levels.shape}"
        )

    progress = progress or Progress()
    model = WallModel(wall)
    rig = Rig(Controller(plan), model, backend=backend, progress=progress)
    cycles = 1 if vcd is None else _VCD_CYCLES
    progress.expect((1 + cycles) * plan.schedule.cycle_ticks + wall.width * wall.height)
    rig.send(stimuli.coded_picture(np.full(shape, 1 << picture.bits - 1)), stimuli.frame(levels))

    rig.skip_to_next_picture()
    model.keep_flashes = True
    figures = Figures.of(rig.next_cycle())
    model.keep_flashes = False

    rig.skip_to_next_picture()
    exposures = _record(rig, cycles, vcd)
    lights = np.array([exposure.light_ns / exposure.full_scale_ns for exposure in exposures])
    codes = code_table(picture.gamma, picture.bits)[levels]
    return Simulation(
        backend=rig.backend.name,
        figures=figures,
        light=lights[0],
        levels=to_levels(lights[0], picture.gamma),
        error_lsb=float(np.abs(lights * ((1 << picture.bits) - 1) - codes).max()),
        violations=model.violations,
        violation_counts=dict(model.chips.log.counts),
    )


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
    return exposures
