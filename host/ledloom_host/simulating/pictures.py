"""Shows pictures on one wall."""

import numpy as np

from ledloom import Wall
from ledloom_sim.runs.simulation import simulate_design

from ..faults import parse_faults
from ..outcome import Outcome
from ..pictures import open_frames
from .job import Job, keys_in, subject_of
from .report import report


def run_pictures(job: Job, wall: Wall) -> Outcome:
    args = job.args
    frames, faults = open_frames(args.image, wall, args.fit), parse_faults(args.fault, wall)
    subject, memory = subject_of(wall, args.board)
    result = simulate_design(
        subject,
        np.array([frame.levels for frame in frames]),
        setup=job.setup,
        faults=faults,
        camera=job.camera,
        vcd=job.vcd,
        keys=keys_in(args.wall),
    )
    job.draw(
        wall,
        levels=result.levels,
        light=result.light,
        photos=() if result.photo is None else result.photo,
        found=result.scan.faults if result.scan else (),
        seconds=[frame.seconds for frame in frames],
    )
    return report(subject.plan, result, job.written, memory=memory)
