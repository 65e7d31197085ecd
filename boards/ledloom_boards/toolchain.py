"""Runs Yosys and nextpnr, and reads what they report."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from amaranth import Elaboratable
from amaranth.build.run import BuildPlan

from .boards import Board


class ToolchainMissingError(RuntimeError):
    """A tool that the build needs is not installed."""


class BuildError(RuntimeError):
    """A tool failed. ``log`` is all that the tools printed."""

    def __init__(self, message: str, log: str) -> None:
        super().__init__(message)
        self.log = log


class Clock(NamedTuple):
    name: str
    needed_mhz: float
    achieved_mhz: float


@dataclass(frozen=True, kw_only=True)
class Implementation:
    """A design that is placed and routed, whether or not it is fast enough."""

    bitstream: bytes
    log: str
    clocks: list[Clock]
    luts: int
    ffs: int
    cells: Counter[str]

    def fmax_mhz(self, clock_mhz: float) -> float:
        """Of the clock that runs at about ``clock_mhz``."""
        clock = min(
            self.clocks, key=lambda c: (round(abs(c.needed_mhz - clock_mhz), 1), c.achieved_mhz)
        )
        return clock.achieved_mhz


def find_tools(board: Board) -> dict[str, str]:
    """The environment variables that tell Amaranth's build script where the tools are."""
    # The extra's commands are beside this Python's, which need not be on the PATH.
    path = os.pathsep.join((sysconfig.get_path("scripts"), os.environ.get("PATH", "")))
    found = {}
    for tool in board.family.tools:
        variable = tool.upper().replace("-", "_")
        native = shutil.which(tool) if variable not in os.environ else None
        if native and tool == "yosys" and not _is_recent(native):
            native = None
        command = native or shutil.which(os.environ.get(variable) or f"yowasp-{tool}", path=path)
        if command is None:
            raise ToolchainMissingError(
                f'{tool} was not found; install ledloom with its "toolchain" extra, as in '
                f'pip install ".[toolchain]", or set {variable} to your own'
            )
        found[variable] = command
    return found


def _is_recent(yosys: str) -> bool:
    """Whether it can read what Amaranth writes. Debian 12's cannot."""
    said = subprocess.run([yosys, "-V"], capture_output=True, text=True, check=False).stdout
    version = re.search(r"(\d+)\.(\d+)", said)
    return version is not None and (int(version[1]), int(version[2])) >= (0, 40)


def prepare(
    design: Elaboratable, board: Board, *, seed: int = 1, synth_opts: str = ""
) -> BuildPlan:
    options = f"--timing-allow-fail --report report.json --seed {seed}"
    return board.platform().prepare(
        design, nextpnr_opts=options, synth_opts=synth_opts, debug_verilog=False
    )


def implement(design: Elaboratable, board: Board, **options: Any) -> Implementation:
    """Synthesise, place and route ``design`` in a folder of its own."""
    plan = prepare(design, board, **options)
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
        fmax = json.loads((work / "report.json").read_text())["fmax"]
        return Implementation(
            bitstream=(work / board.family.bitstream).read_bytes(),
            log=log,
            clocks=[
                Clock(name, each["constraint"], each["achieved"]) for name, each in fmax.items()
            ],
            luts=sum(cells[kind] * luts for kind, luts in board.family.luts.items()),
            ffs=sum(n for kind, n in cells.items() if kind.startswith(board.family.ff_prefix)),
            cells=cells,
        )
