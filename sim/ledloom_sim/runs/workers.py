"""Runs simulations side by side, on the cores there are."""

import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from ..bench.rig import Progress

Result = TypeVar("Result")


class _SharedProgress(Progress):
    """Counts for all workers, and stops them when nobody waits any more."""

    def __init__(self) -> None:
        self.ticks: Any = multiprocessing.Value("q", 0)
        self.is_over: Any = multiprocessing.Value("b", False)

    def advance(self, ticks: int) -> None:
        if self.is_over.value:
            raise KeyboardInterrupt
        with self.ticks.get_lock():
            self.ticks.value += ticks


def run_side_by_side(
    task: Callable[[int, Progress], Result], ticks: list[int], progress: Progress
) -> list[Result]:
    """Calls ``task`` with each index of ``ticks``, which says about how long each will run."""
    global _task
    shared, told = _SharedProgress(), 0
    _task = lambda index: task(index, shared)  # noqa: E731
    with _workers(len(ticks)) as workers:
        try:
            futures = [workers.submit(_work, index) for index in range(len(ticks))]
            progress.expect(sum(ticks))
            while True:
                done, running = wait(futures, timeout=0.25)
                for future in done:
                    future.result()  # One that has failed stops the others.
                if not running:
                    return [future.result() for future in futures]
                progress.advance(news := shared.ticks.value - told)
                told += news
        finally:
            shared.is_over.value = True
            workers.shutdown(cancel_futures=True)


_task: Callable[[int], Any]
"""A design cannot be pickled, so the workers inherit their task."""


def _work(index: int) -> Any:
    return _task(index)


def _workers(most: int) -> Executor:
    """Only Linux forks safely. Threads share the compiled part of the work at least."""
    if sys.platform != "linux":
        return ThreadPoolExecutor(min(most, os.cpu_count() or 1))
    cores = len(os.sched_getaffinity(0))
    return ProcessPoolExecutor(min(most, cores), multiprocessing.get_context("fork"))
