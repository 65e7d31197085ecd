"""From a wall to a bitstream that meets timing."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from amaranth.build.run import LocalBuildProducts

from ledloom import Plan, Wall

from .boards import find_board
from .ethernet import require_liteeth
from .fit import Fit
from .toolchain import BuildError, ToolchainMissingError, find_tools, implement
from .top import Top

_SEEDS = 4
_WORTH_ANOTHER_SEED = 0.85


@dataclass(frozen=True, kw_only=True)
class Build:
    """A bitstream that meets timing.

    Attributes
    ----------
    plan
        For the clock that the PLL really gives.
    file_name
        What the family's programmers expect the bitstream to be called.
    wiring
        Where each signal leaves the board.
    """

    plan: Plan
    bitstream: bytes
    file_name: str
    wiring: dict[str, str]
    fmax_mhz: float
    luts: int
    ffs: int
    log: str


def build(wall: Wall, board: str) -> Build:
    """Build the controller of ``wall``, with its link and inputs, for the board of that name.

    Raises :class:`BoardError`, :class:`ledloom.WallError` if the wall is impossible or too much for
    the board, :class:`ToolchainMissingError`, and :class:`BuildError` if a tool fails or timing is
    not met.
    """
    fit = Fit.of(wall, find_board(board))
    find_tools(fit.board)
    if wall.network:
        require_liteeth()
    # ABC9 takes two minutes over Ethernet's CRCs, and gains nothing there.
    synth_opts = "-noabc9" if wall.network else ""
    for seed in range(1, _SEEDS + 1):
        result = implement(Top(fit), fit.board, seed=seed, synth_opts=synth_opts)
        worst = min(result.clocks, key=lambda clock: clock.achieved_mhz / clock.needed_mhz)
        share = min(
            worst.achieved_mhz / worst.needed_mhz,
            result.fmax_mhz(fit.plan.clock_mhz) / fit.plan.clock_mhz,
        )
        if share >= 1:
            return Build(
                plan=fit.plan,
                bitstream=result.bitstream,
                file_name=fit.board.family.bitstream,
                wiring=fit.pinout.wiring,
                fmax_mhz=result.fmax_mhz(fit.plan.clock_mhz),
                luts=result.luts,
                ffs=result.ffs,
                log=result.log,
            )
        if share < _WORTH_ANOTHER_SEED:
            break
    raise BuildError(
        f"timing is not met: the clock {worst.name} reaches {worst.achieved_mhz:.2f} MHz and must "
        f"run at {worst.needed_mhz:.4g} MHz; lower that clock or use a faster board",
        result.log,
    )


def program(board: str, folder: Path) -> None:
    """Load the bitstream in ``folder`` with the programmer that the board's platform names."""
    try:
        find_board(board).platform().toolchain_program(LocalBuildProducts(str(folder)), "top")
    except FileNotFoundError as error:
        raise ToolchainMissingError(
            f"the programmer {error.filename} was not found; install it"
        ) from None
    except (subprocess.CalledProcessError, NotImplementedError) as error:
        raise BuildError(f"programming failed: {error}", "") from None
