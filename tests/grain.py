"""Measures the grain of a bare controller."""

from functools import partial

from ledloom_sim.bench import stimuli
from ledloom_sim.runs.grain_run import GrainRun


def next_cycle(rig, *, keep_flashes):
    rig.model.keep_flashes = keep_flashes
    return rig.next_cycle()


def measure_grain(rig):
    run = GrainRun(rig, partial(next_cycle, rig), lambda c: rig.send(stimuli.coded_picture(c)))
    run.start()
    return run.finish()
