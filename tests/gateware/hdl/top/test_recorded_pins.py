"""The reference walls' pins are those of earlier releases, tick for tick."""

import hashlib

import numpy as np
import pytest

from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from tests.walls import next_scan, noise, reference_wall, rig_for

# Ticks, and the start of their SHA-1, from the reload before a picture of noise to the end of the
# third grey cycle after its scan, if it has one. They were recorded from the gateware of 9ec010b.
UNSTAGGERED = {
    ("sign", "off"): (1_188_335, "1b588b67a900"),
    ("sign", "live"): (5_168_647, "7d9c291a96b8"),
    ("panel", "off"): (1_194_221, "fc81d890952d"),
    ("scoreboard", "off"): (1_412_379, "4fced857caef"),
    ("scoreboard", "full"): (6_145_216, "8deab3726aca"),
    ("roadside", "off"): (1_210_465, "2742894082ba"),
    ("tile", "off"): (869_889, "7c322a7f794e"),
    ("sign", "full"): (1_990_394, "e0ce8ff5567c"),
}

# The same for the files as they are, which is with stagger, from the gateware of d05fd3a.
STAGGERED = {
    "sign": (901_941, "26170c9a81fe"),
    "panel": (1_087_482, "301da23fa4be"),
    "scoreboard": (1_366_081, "75f6beecd7ec"),
    "roadside": (1_246_515, "8cae1c49b74f"),
    "tile": (1_177_909, "9aa339410ddd"),
}


def pins_of(wall, backend):
    model, batches = WallModel(wall), []
    if wall.scans:
        model.set_fault(1, 1, wall.colours[0], "open")
    rig = rig_for(wall, backend=backend, model=model)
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
    return len(pins), hashlib.sha1(pins.tobytes()).hexdigest()[:12]


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        pytest.param(*case, marks=[] if case == ("sign", "off") else pytest.mark.long)
        for case in UNSTAGGERED
    ],
)
def test_unstaggered_pins_are_as_recorded(name, mode, compiled):
    wall = reference_wall(name, picture__stagger=False, detection__mode=mode)
    assert pins_of(wall, compiled) == UNSTAGGERED[name, mode]


@pytest.mark.long
@pytest.mark.parametrize("name", STAGGERED)
def test_staggered_pins_are_as_recorded(name, compiled):
    assert pins_of(reference_wall(name), compiled) == STAGGERED[name]
