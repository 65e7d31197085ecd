"""Shows pictures on one wall."""

import numpy as np

from ledloom import Wall
from ledloom_sim.runs.simulation import simulate_design

from ..outcome import Outcome
from ..pictures import open_frames
from .job import Job, subject_of
from .report import report


def run_pictures(job: Job, wall: Wall) -> Outcome:
    args = job.args
    frames, setup = open_frames(args.image, wall, args.fit), job.setup_for(wall)
    subject, memory = subject_of(wall, args.board)
    result = simulate_design(subject, np.array([frame.levels for frame in frames]), setup)
    job.draw(
        wall,
        levels=result.levels,
        light=result.light,
        photos=() if result.photo is None else result.photo,
        found=result.scan.faults if result.scan else (),
        seconds=[frame.seconds for frame in frames],
    )
    return report(subject.plan, result, job.written, memory=memory)
