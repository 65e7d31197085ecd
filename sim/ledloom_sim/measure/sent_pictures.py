"""The pictures that a DDP sender has pushed, kept as the changes between them."""

from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall

_WEIGHTS_IN_EIGHTHS = {"r": (8, 0, 0), "g": (0, 8, 0), "b": (0, 0, 8), "mono": (2, 5, 1)}


class SentPicture(NamedTuple):
    time_ns: float
    """When the frame with its push has ended."""
    levels: NDArray[np.uint8]
    """As (y, x, colour), in the wall's colours."""


class SentPictures(Sequence[SentPicture]):
    """Makes each picture when it is asked for; the nearer to the last one asked for, the faster.

    A push is ten bytes, so a short capture can hold more pictures than would fit in memory.
    """

    def __init__(self, wall: Wall) -> None:
        self._shape = (wall.height, wall.width, 3)
        self._weights = [_WEIGHTS_IN_EIGHTHS[colour] for colour in wall.colours]
        self._rgb = bytearray(3 * wall.width * wall.height)
        # A write trades its bytes with the canvas, so doing it again undoes it.
        self._writes: list[tuple[int, bytes]] = []
        self._done = 0
        self._pushes: list[tuple[float, int]] = []

    def write(self, start: int, octets: bytes) -> None:
        """They must lie within the picture."""
        self._writes.append((start, octets))

    def push(self, time_ns: float) -> None:
        self._pushes.append((time_ns, len(self._writes)))

    @property
    def times_ns(self) -> list[float]:
        return [time_ns for time_ns, _ in self._pushes]

    def __len__(self) -> int:
        return len(self._pushes)

    @overload
    def __getitem__(self, index: int) -> SentPicture: ...
    @overload
    def __getitem__(self, index: slice) -> list[SentPicture]: ...
    def __getitem__(self, index: int | slice) -> SentPicture | list[SentPicture]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        time_ns, writes = self._pushes[index]
        self._go_to(writes)
        rgb = np.frombuffer(self._rgb, np.uint8).reshape(self._shape).astype(np.uint16)
        levels = rgb @ np.array(self._weights, np.uint16).T // 8
        return SentPicture(time_ns, levels.astype(np.uint8))

    def _go_to(self, writes: int) -> None:
        for number in (*range(self._done, writes), *reversed(range(writes, self._done))):
            start, octets = self._writes[number]
            place = slice(start, start + len(octets))
            self._writes[number], self._rgb[place] = (start, bytes(self._rgb[place])), octets
        self._done = writes
