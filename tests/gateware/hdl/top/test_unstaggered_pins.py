"""Without stagger, the reference walls' pins are those of the first release, tick for tick."""

import hashlib

import numpy as np
import pytest

from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from tests.walls import next_scan, noise, reference_wall, rig_for

# Ticks, and the start of their SHA-1, from the reload before a picture of noise to the end of the
# third grey cycle after its scan, if it has one. They were recorded from the gateware of 9ec010b.
RECORDED = {
    ("sign", "off"): (1_188_335, "1b588b67a900"),
    ("sign", "live"): (5_168_647, "7d9c291a96b8"),
    ("panel", "off"): (1_194_221, "fc81d890952d"),
    ("scoreboard", "off"): (1_412_379, "4fced857caef"),
    ("scoreboard", "full"): (6_145_216, "8deab3726aca"),
    ("roadside", "off"): (1_210_465, "2742894082ba"),
    ("tile", "off"): (869_889, "7c322a7f794e"),
    ("sign", "full"): (1_990_394, "e0ce8ff5567c"),
}


@pytest.mark.parametrize(("name", "mode"), RECORDED)
def test_pins_are_as_recorded(name, mode, compiled):
    wall = reference_wall(name, picture__stagger=False, detection__mode=mode)
    model, batches = WallModel(wall), []
    if wall.scans:
        model.set_fault(1, 1, wall.colours[0], "open")
    rig = rig_for(wall, backend=compiled, model=model)
    run = rig.backend.run

    def run_and_keep(*arguments):
        batch = run(*arguments)
        batches.append(batch.observed.copy())
        return batch

    rig.backend.run = run_and_keep
    rig.send(stimuli.frame(noise(wall)))
    rig.skip_to_next_picture()
    first = rig.upcoming.tick - rig.plan.schedule.slots[-1].ticks
    if wall.scans:
        next_scan(rig)
    for _ in range(3):
        rig.next_cycle()
    pins = np.concatenate(batches)[first : rig.upcoming.tick]
    assert (len(pins), hashlib.sha1(pins.tobytes()).hexdigest()[:12]) == RECORDED[name, mode]
