"""A simulation in words, and for ``--json``."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ledloom import Plan
from ledloom_sim import Simulation

from ..faults import scan_data, scan_lines
from ..outcome import Outcome, Status, remarks, section
from ..plan_report import describe

_FLAWLESS_LSB = 0.005


def report(
    plan: Plan,
    result: Simulation,
    written: Sequence[Path],
    *,
    memory: str | None = None,
    more: Outcome | None = None,
) -> Outcome:
    """``memory`` names the board's frame store, and ``more`` is put in before the verdict."""
    lines = [describe(plan), *measured_lines(plan, result, memory, passed=result.passed)]
    lines += scan_lines(result.scan) if result.scan else []
    lines += more.lines if more else []
    data = simulation_data(plan, result, memory) | ((more and more.data) or {})
    return ending(lines, data, result.unchecked, failure_lines(result), written)


def ending(
    lines: list[str],
    data: dict[str, Any],
    unchecked: Mapping[str, str],
    failures: Sequence[str],
    written: Sequence[Path],
) -> Outcome:
    keys: dict[str, list[str]] = {}
    for key, reason in unchecked.items():
        keys.setdefault(reason, []).append(key)
    gaps = [f"{', '.join(names)}: {reason}" for reason, names in keys.items()]
    verdict = f"{'FAILED' if failures else 'Passed'}. Wrote {', '.join(map(str, written))}"
    return Outcome(
        [*lines, *remarks("Not checked", gaps), *remarks("What failed", failures), "", verdict],
        data,
        Status.FAILED if failures else Status.SUCCESS,
    )


def measured_lines(
    plan: Plan, result: Simulation, memory: str | None, *, passed: bool
) -> list[str]:
    figures, rows = result.figures, {}
    if memory:
        sdram = plan.sdram and plan.sdram.memory
        chip = f" ({sdram.part.name} at {sdram.clock_mhz:.3g} MHz)" if sdram else ""
        rows["frame store"] = memory + chip
    if figures.cycle_hz:
        rows |= {
            "refresh": f"{figures.refresh_hz:,.0f} Hz (planned {plan.refresh_hz:,.0f})",
            "grey cycle": f"{figures.cycle_hz:,.1f} Hz (planned {plan.cycle_hz:,.1f})",
            "light": f"{figures.light_duty:.1%} (planned {plan.light_duty:.1%})",
            "banding": f"{figures.banding:.3f} (planned {plan.banding:.3f})",
            "bands": f"{figures.bands:.1f} sRGB levels (planned {plan.bands:.1f})",
            "grain": f"{figures.grain:.1f} sRGB levels (planned {plan.grain:.1f})",
            "darkest grey": f"{figures.darkest_hz:,.1f} Hz (planned {plan.darkest_hz:,.1f})",
        }
    else:
        rows["figures"] = "none could be measured"
    # A zero would speak for a run that failed, and an error that was not measured is NaN.
    if result.error_lsb >= (0 if passed else _FLAWLESS_LSB):
        rows["worst LED"] = f"{result.error_lsb:.2f} LSB from its code"
    rows["violations"] = f"{sum(result.violation_counts.values()) or 'none'}"
    firsts = {violation.rule: violation for violation in reversed(result.violations)}
    return [
        *section(f"Measured at the simulated pins ({result.backend})", rows),
        *(f"    {count} of {firsts[rule]}" for rule, count in result.violation_counts.items()),
    ]


def failure_lines(result: Simulation) -> list[str]:
    rules = ", ".join(result.violation_counts)
    broken_rules = [f"The pins break rules of the chips or the panel: {rules}."] if rules else []
    return [*broken_rules, *result.failures.values()]


def simulation_data(plan: Plan, result: Simulation, memory: str | None) -> dict[str, Any]:
    return {
        "clock_mhz": plan.clock_mhz,
        **asdict(result.figures),
        "error_lsb": None if math.isnan(result.error_lsb) else result.error_lsb,
        "violations": [asdict(violation) for violation in result.violations],
        **scan_data(result.scan),
        "backend": result.backend,
        **({"memory": memory} if memory else {}),
        "passed": result.passed,
        "failures": result.failures,
        "unchecked": result.unchecked,
    }
