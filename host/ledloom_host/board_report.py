"""Puts a wall's fit on a board into words and JSON."""

from typing import Any

from ledloom.planner.bandwidth import Budget
from ledloom_boards.fit import Fit
from ledloom_boards.pace_notes import in_words, limit_of

from .outcome import Outcome, remarks, section


def report_fit(fit: Fit, *, built: dict[str, str] | None = None) -> Outcome:
    """Which memory and which pins. The rows of ``built`` replace estimates, or join them."""
    plan, board, storage, pace = fit.plan, fit.board, fit.storage, fit.pace
    rows = {
        "clock": f"{plan.clock_mhz:g} MHz from the PLL",
        "frame store": f"in {storage.name}",
        "pictures": f"{in_words(pace.pictures_hz)} a second, limited by {limit_of(pace, plan)}",
        "block RAMs": f"about {storage.blocks} of {board.blocks}",
    }
    sdram = None
    if plan.sdram:
        rows |= _sdram_rows(plan.sdram)
        sdram = _sdram_data(plan.sdram)
    lines = [
        *section(f"On {board.name}", rows | (built or {})),
        *section("Wiring", fit.pinout.wiring),
        *remarks("Notes", fit.notes),
    ]
    return Outcome(
        lines,
        {
            "board": board.name,
            "memory": storage.name,
            "block_rams": storage.blocks,
            "pictures_hz": pace.pictures_hz,
            "sdram": sdram,
            "wiring": fit.pinout.wiring,
            "notes": fit.notes,
        },
    )


def _sdram_rows(budget: Budget) -> dict[str, str]:
    part = budget.memory.part
    return {
        "SDRAM": f"{part.name} at {budget.memory.clock_mhz:.3g} MHz, "
        f"{budget.words / part.words:.0%} full"
        + ", with DDP's canvas alone"
        * (not budget.has_store),
        "bandwidth": f"{budget.load:.0%} in use at worst",
    }


def _sdram_data(budget: Budget) -> dict[str, Any]:
    return {
        "part": budget.memory.part.name,
        "clock_mhz": budget.memory.clock_mhz,
        "load": budget.load,
        "pictures_hz": budget.pictures_hz,
    }
