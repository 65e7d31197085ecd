"""Measures the grain of a bare controller."""

from ledloom_sim.bench import stimuli
from ledloom_sim.runs.grain_run import GrainRun


def measure_grain(rig):
    run = GrainRun(rig, lambda codes: rig.send(stimuli.coded_picture(codes)))
    run.start()
    return run.finish()
