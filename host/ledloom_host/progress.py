"""Tells a waiting user what is going on, on standard error."""

import sys
from typing import Never

from tqdm import tqdm

from ledloom_sim import Progress


class TerminalProgress(Progress):
    """A bar that appears after two seconds. In a log it is redrawn only now and then."""

    def __init__(self) -> None:
        self._bar: tqdm[Never] | None = None

    def notify(self, message: str) -> None:
        print(message, file=sys.stderr)

    def expect(self, ticks: int) -> None:
        self._bar = tqdm(
            desc="Simulating",
            total=ticks,
            unit=" ticks",
            unit_scale=True,
            delay=2,
            leave=False,
            mininterval=0.2 if sys.stderr.isatty() else 5,
        )

    def advance(self, ticks: int) -> None:
        if self._bar is not None:
            self._bar.total = max(self._bar.total or 0, self._bar.n + ticks)
            self._bar.update(ticks)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
