"""From a wall to a bitstream that meets timing."""

from dataclasses import dataclass

from ledloom import Plan, Wall
from ledloom.errors import suggest

from .boards import BOARDS
from .fit import Fit
from .toolchain import BuildError, find_tools, implement
from .top import Top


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
    """Build the controller of ``wall``, showing the test pattern, for the board of that name.

    Raises :class:`ledloom.WallError` if the wall is impossible or too much for the board,
    :class:`ToolchainMissingError`, and :class:`BuildError` if a tool fails or timing is not met.
    """
    if board not in BOARDS:
        raise ValueError(f'unknown board "{board}"; {suggest(board, BOARDS)}')
    fit = Fit.of(wall, BOARDS[board])
    find_tools(fit.board)
    result = implement(Top(fit), fit.board)
    if result.fmax_mhz < fit.plan.clock_mhz:
        raise BuildError(
            f"timing is not met: the design reaches {result.fmax_mhz:.2f} MHz and must run at "
            f"{fit.plan.clock_mhz:g} MHz; lower driver.clock_mhz or use a faster board",
            result.log,
        )
    return Build(
        plan=fit.plan,
        bitstream=result.bitstream,
        file_name=fit.board.family.bitstream,
        wiring=fit.wiring,
        fmax_mhz=result.fmax_mhz,
        luts=result.luts,
        ffs=result.ffs,
        log=result.log,
    )
