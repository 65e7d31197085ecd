"""Runs Yosys and nextpnr, and reads what they report."""

import json
import os
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from dataclasses import dataclass
from typing import Any

from amaranth import Elaboratable

from .boards import Board


class ToolchainMissingError(RuntimeError):
    """A tool that the build needs is not installed."""


class BuildError(RuntimeError):
    """A tool failed. ``log`` is all that the tools printed."""

    def __init__(self, message: str, log: str) -> None:
        super().__init__(message)
        self.log = log


@dataclass(frozen=True, kw_only=True)
class Implementation:
    """A design that is placed and routed, whether or not it is fast enough."""

    bitstream: bytes
    log: str
    fmax_mhz: float
    luts: int
    ffs: int
    cells: Counter[str]


def find_tools(board: Board) -> dict[str, str]:
    """The environment variables that tell Amaranth's build script where the tools are."""
    # The extra's commands are beside this Python's, which need not be on the PATH.
    path = os.pathsep.join((sysconfig.get_path("scripts"), os.environ.get("PATH", "")))
    found = {}
    for tool in board.family.tools:
        variable = tool.upper().replace("-", "_")
        command = shutil.which(os.environ.get(variable) or f"yowasp-{tool}", path=path)
        if command is None:
            raise ToolchainMissingError(
                f'{tool} was not found; install ledloom with its "toolchain" extra, as in '
                f'pip install ".[toolchain]", or set {variable} to your own'
            )
        found[variable] = command
    return found


def implement(design: Elaboratable, board: Board, *, seed: int = 1) -> Implementation:
    """Synthesise, place and route ``design`` in a folder of its own."""
    options = f"--timing-allow-fail --report report.json --seed {seed}"
    plan = board.platform().prepare(design, nextpnr_opts=options, debug_verilog=False)
    environment = {**os.environ, **find_tools(board)}
    script = ["cmd", "/c", f"call {plan.script}.bat"] if os.name == "nt" else ["sh", "build_top.sh"]
    with tempfile.TemporaryDirectory() as name:
        work = plan.extract(name)
        run = subprocess.run(
            script, cwd=work, env=environment, text=True, capture_output=True, check=False
        )
        logs = (path.read_text() for path in (work / "top.rpt", work / "top.tim") if path.exists())
        log = "".join((*logs, run.stdout, run.stderr))
        if run.returncode:
            errors = [line for line in log.splitlines() if "ERROR" in line]
            raise BuildError(errors[0] if errors else f"a tool exited with {run.returncode}", log)

        netlist = json.loads((work / "top.json").read_text())["modules"]["top"]
        cells = Counter(cell["type"] for cell in netlist["cells"].values())
        return Implementation(
            bitstream=(work / board.family.bitstream).read_bytes(),
            log=log,
            fmax_mhz=_system_fmax(json.loads((work / "report.json").read_text())),
            luts=sum(cells[kind] * luts for kind, luts in board.family.luts.items()),
            ffs=sum(n for kind, n in cells.items() if kind.startswith(board.family.ff_prefix)),
            cells=cells,
        )


def _system_fmax(report: dict[str, Any]) -> float:
    # The only other clock is that of a divider behind the PLL, which is a few gates.
    return float(min(clock["achieved"] for clock in report["fmax"].values()))
