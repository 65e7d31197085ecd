"""Simulator back ends. They give the same pins, tick for tick."""

import math
from collections.abc import Callable
from typing import Literal

from .bench import Backend, Bench
from .compiled import CompiledBackend
from .compiler import CompileError
from .interpreted import AmaranthBackend
from .sdram_board import SDRAMBoard

BackendName = Literal["auto", "amaranth", "cxxrtl"]


def open_backend(
    bench: Bench,
    name: BackendName,
    notify: Callable[[str], None],
    sdram: SDRAMBoard | None = None,
    *,
    ticks: float = math.inf,
) -> Backend:
    """``"auto"`` is the compiled back end if it can be built, and otherwise Amaranth's.

    If ``ticks`` says that the run is short, the compiled one is made without optimisation.
    """
    if name not in ("auto", "amaranth", "cxxrtl"):
        raise ValueError(f'backend must be "auto", "amaranth" or "cxxrtl", not {name!r}')
    if name != "amaranth":
        try:
            return CompiledBackend(bench, sdram, notify, ticks)
        except CompileError as error:
            if name == "cxxrtl":
                raise
            notify(f"Using Amaranth's simulator, which is slow on large walls: {error}.")
    return AmaranthBackend(bench, sdram)
