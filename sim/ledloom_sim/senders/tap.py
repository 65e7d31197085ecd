"""Reaches into a controller by its :class:`Tap`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom import WriteOp
from ledloom.planner.tour import Rectangle, pixels_of

from ..bench.rig import Rig
from ..bench.subject import Subject
from .sender import Picture, Sender, Track


class TapSender(Sender):
    """Writes the linear codes that the figures need, and the pictures of a board with no input."""

    def __init__(self, subject: Subject, rig: Rig) -> None:
        super().__init__(subject, rig)
        reason = "this board has no input, so the pictures were written straight into its store"
        self.feed.gaps["link.kind"] = reason
        self._track, self._flags = Track(rig, "tap"), dict[str, int]()

    def raise_flag(self, name: str) -> None:
        self._flags[name] = 1
        self._track.line.send(self._track.levels(**self._flags))

    def send(self, picture: Picture, at_ns: float = 0) -> float:
        self.raise_flag("keeps_awake")  # The wall does not hear these pictures as a source's.
        self._write(WriteOp.LEVELS, "levels", picture)

        def check() -> None:
            if not len(self._track.line.stimuli):
                self.rig.attendants.remove(check)
                self.has_come_ns = self.rig.now_ns

        self.rig.attendants.append(check)
        return math.inf

    def send_codes(self, codes: NDArray[Any]) -> None:
        self._write(WriteOp.CODES, "codes", codes)

    def _write(self, op: Any, field: str, picture: NDArray[Any]) -> None:
        self.raise_flag("takes_over")
        levels, flags = self._track.levels, self._flags
        wall = self.wall
        tour = self.rig.plan.tour or (Rectangle(0, 0, wall.width, wall.height),)
        y, x = np.divmod(pixels_of(tour, wall.width), wall.width)
        colours = {f"{field}_{c}": picture[y, x, n] for n, c in enumerate(self.wall.colours)}
        self._track.line.send(
            levels(len(x), valid=1, op=op.value, x=x, y=y, **colours, **flags),
            levels(valid=1, op=WriteOp(WriteOp.COMMIT).value, **flags),
            levels(**flags),
        )
