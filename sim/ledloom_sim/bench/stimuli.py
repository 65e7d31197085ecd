"""Things to send to a simulated controller."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom import WriteOp

from .backends.bench import Words
from .ends.controller import STIMULUS, Target


def _stimuli(count: int, values: Any = 0, **fields: Any) -> Words:
    """``count`` stimuli. Each of ``fields`` is one value for all, or one for each."""
    halves = np.zeros((count, STIMULUS.size // 16), "<u2")
    for name, value in fields.items():
        half, bit = divmod(STIMULUS[name].offset, 16)
        halves[:, half] |= np.asarray(value, np.uint16) << bit
    values = np.atleast_2d(values)
    first = STIMULUS["values"].offset // 16
    halves[:, first : first + values.shape[1]] = values
    return halves.view("<u4")


def frame(levels: NDArray[Any], *, first: bool = True, last: bool = True) -> Words:
    """Pixels as (..., colour), with the frame's marks on the first and the last if asked."""
    pixels = levels.reshape(-1, levels.shape[-1])
    index = np.arange(len(pixels))
    marks = {"first": first & (index == 0), "last": last & (index == len(pixels) - 1)}
    return _stimuli(len(pixels), pixels, **marks)


def writes(op: Any, x: Any, y: Any, values: Any) -> Words:
    return _stimuli(
        np.size(x), values, target=Target.WRITES, op=op.value, x=np.ravel(x), y=np.ravel(y)
    )


def commit() -> Words:
    return writes(WriteOp.COMMIT, 0, 0, 0)


def coded_picture(codes: NDArray[Any]) -> Words:
    """A whole picture of linear codes, as (y, x, colour), and its commit."""
    y, x = np.indices(codes.shape[:2])
    return np.concatenate((writes(WriteOp.CODES, x, y, codes.reshape(x.size, -1)), commit()))


def idle(ticks: int) -> Words:
    return _stimuli(ticks, target=Target.NOTHING)


def reset(ticks: int = 1) -> Words:
    return _stimuli(ticks, target=Target.RESET)


def gain(lane: int, chip: int, gain: int) -> Words:
    return _stimuli(1, gain, target=Target.GAINS, x=chip, y=lane)


scan_request = partial(_stimuli, 1, target=Target.SCAN_REQUEST)
sync = partial(_stimuli, 1, target=Target.SYNC)

# Each of these takes a level, which is held until the next.
brightness = partial(_stimuli, 1, target=Target.BRIGHTNESS)
sleep = partial(_stimuli, 1, target=Target.SLEEP)
stall_reports = partial(_stimuli, 1, target=Target.STALL)
keep_last_record = partial(_stimuli, 1, target=Target.KEEP_LAST)
