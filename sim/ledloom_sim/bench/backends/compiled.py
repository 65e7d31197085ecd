"""The fast back end: the bench as a shared library."""

import ctypes
import math
import weakref
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from .bench import Batch, Bench, Words, from_words, word_count
from .compiler import CompileError, library_of
from .sdram_board import SDRAMBoard

_QUICK_EDGES = 50_000
"""So many clock edges without optimisation take about as long as optimising does."""


class _Line(ctypes.Structure):
    _fields_: ClassVar = [
        *((name, ctypes.c_void_p) for name in ("stimuli", "events")),
        *((name, ctypes.c_size_t) for name in ("offered", "taken", "heard")),
    ]


class CompiledBackend:
    name = "cxxrtl"

    def __init__(
        self, bench: Bench, sdram: SDRAMBoard | None, notify: Callable[[str], None], ticks: float
    ) -> None:
        self._bench, self._sdram = bench, sdram
        self._periods = np.array(bench.periods, np.uint64)
        self._waits = np.zeros_like(self._periods)
        path = library_of(bench, notify, optimised=ticks * bench.edges() > _QUICK_EDGES)
        try:
            self._library = library = ctypes.CDLL(str(path))
        except OSError as error:
            raise CompileError(f"the compiled simulator cannot be loaded: {error}") from None
        library.bench_create.restype, library.bench_run.restype = ctypes.c_void_p, ctypes.c_size_t
        self._state = ctypes.c_void_p(library.bench_create())
        # Not at exit, when another thread may still be running the bench.
        weakref.finalize(self, library.bench_destroy, self._state).atexit = False

    def run(self, ticks: int, stimuli: Sequence[Words], sdo: Words | None = None) -> Batch:
        bench, sdram = self._bench, self._sdram

        def room(domain: str) -> int:
            return math.ceil(ticks * bench.edges(domain)) + 1

        observed = np.empty((ticks, word_count(bench.observed)), np.uint32)
        events = [
            np.empty((room(e.domain), word_count(e.event)), "u4") for e in bench.ends.values()
        ]
        stimuli = [np.ascontiguousarray(each, np.uint32) for each in stimuli]
        lines = (_Line * len(events))()
        for line, offered, heard in zip(lines, stimuli, events, strict=True):
            line.stimuli, line.events = _address(offered), _address(heard)
            line.offered = len(offered)
        board = sdram and sdram.prepare(room("sdram"))
        run = (ctypes.c_void_p * 6)(
            *map(_address, (self._periods, self._waits, lines, sdo, observed, board))
        )
        ticks = self._library.bench_run(self._state, run, ctypes.c_size_t(ticks))
        if sdram:
            sdram.review()
        said = [from_words(heard[: line.heard]) for line, heard in zip(lines, events, strict=True)]
        return Batch(observed[:ticks], [line.taken for line in lines], said)


def _address(thing: Any) -> int | None:
    if isinstance(thing, np.ndarray):
        return int(thing.ctypes.data)
    return None if thing is None else ctypes.addressof(thing)
