"""The pictures that a DDP sender has pushed, kept as the changes between them."""

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall

_WEIGHTS_IN_EIGHTHS = {"r": (8, 0, 0), "g": (0, 8, 0), "b": (0, 0, 8), "mono": (2, 5, 1)}


class SentPictures:
    """Makes each picture when it is asked for; the nearer to the last one asked for, the faster.

    A push is ten bytes, so a short capture can hold more pictures than would fit in memory.

    Attributes
    ----------
    times_ns
        When the frame with each one's push has ended.
    """

    def __init__(self, wall: Wall) -> None:
        self._shape = (wall.height, wall.width, 3)
        self._weights = [_WEIGHTS_IN_EIGHTHS[colour] for colour in wall.colours]
        self._rgb = bytearray(3 * wall.width * wall.height)
        # A write trades its bytes with the canvas, so doing it again undoes it.
        self._writes: list[tuple[int, bytes]] = []
        self._done = 0
        self._made: tuple[int, NDArray[np.uint8]] | None = None
        self._writes_before: list[int] = []
        self.times_ns: list[float] = []

    def write(self, start: int, octets: bytes) -> None:
        """They must lie within the picture."""
        self._writes.append((start, octets))

    def push(self, time_ns: float) -> None:
        self.times_ns.append(time_ns)
        self._writes_before.append(len(self._writes))

    def __len__(self) -> int:
        return len(self.times_ns)

    def __getitem__(self, number: int) -> NDArray[np.uint8]:
        """As (y, x, colour), in the wall's colours. A repeated push gives the very same array."""
        writes = self._writes_before[number]
        if self._made is None or self._made[0] != writes:
            self._go_to(writes)
            rgb = np.frombuffer(self._rgb, np.uint8).reshape(self._shape).astype(np.uint16)
            levels = np.asarray(rgb @ np.array(self._weights, np.uint16).T // 8, np.uint8)
            self._made = writes, levels
        return self._made[1]

    def pixel(self, number: int, y: int, x: int) -> bytes:
        """As it was sent. This takes no longer on a large wall."""
        self._go_to(self._writes_before[number])
        start = 3 * (y * self._shape[1] + x)
        return bytes(self._rgb[start : start + 3])

    def _go_to(self, writes: int) -> None:
        for number in (*range(self._done, writes), *reversed(range(writes, self._done))):
            start, octets = self._writes[number]
            place = slice(start, start + len(octets))
            self._writes[number], self._rgb[place] = (start, bytes(self._rgb[place])), octets
        self._done = writes
