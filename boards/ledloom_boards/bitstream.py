"""From a wall to a bitstream that meets timing."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ledloom import Plan, Wall

from .boards import find_board, warning_about
from .design import clocks_of
from .fit import Fit
from .stamp import PLACEHOLDER, stamp_of, stamped_keys
from .toolchain import BuildError, Clock, find_tools, implement, with_ram_contents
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
    fmax_mhz
        Of the shift clock's domain.
    clocks
        For each clock domain, how fast it runs and how fast it could, in MHz.
    """

    plan: Plan
    bitstream: bytes
    file_name: str
    wiring: dict[str, str]
    fmax_mhz: float
    luts: int
    ffs: int
    log: str
    block_rams: int = 0
    clocks: dict[str, tuple[float, float]] = field(default_factory=dict)


def build(wall: Wall, board: str) -> Build:
    """Build the controller of ``wall``, with its link and inputs, for the board of that name.

    Raises :class:`BoardError`, :class:`ledloom.WallError` if the wall is impossible or too much for
    the board, :class:`ToolchainMissingError`, and :class:`BuildError` if a tool fails or timing is
    not met.
    """
    if warning := warning_about(board):
        warnings.warn(warning, stacklevel=2)
    return next(build_copies(Fit.of(wall, find_board(board)), [wall]))


def build_copies(fit: Fit, walls: Sequence[Wall]) -> Iterator[Build]:
    """Place and route ``fit`` once, and give a copy for each of ``walls``.

    They may differ in what a stamp holds if ``fit.is_stamped``, and otherwise not at all.
    """
    board, family = fit.board, fit.board.family
    find_tools(board)
    result = implement(Top(fit), board)
    clocks = _by_domain(result.clocks, clocks_of(fit))
    worst = min(clocks, key=lambda clock: clock.share)
    if worst.share < 1:
        raise BuildError(
            f"timing is not met: the clock {worst.name} reaches {worst.achieved_mhz:.2f} MHz and "
            f"must run at {worst.needed_mhz:.4g} MHz; {_CURES.get(worst.name, _USUAL_CURE)}",
            result.log,
        )

    for wall in walls:
        bitstream = result.bitstream
        if fit.is_stamped:
            bitstream = with_ram_contents(result, board, PLACEHOLDER, stamp_of(wall))
        yield Build(
            plan=replace(fit.plan, wall=fit.plan.wall.changed(stamped_keys(wall))),
            bitstream=bitstream,
            file_name=family.bitstream,
            wiring=fit.pinout.wiring,
            fmax_mhz=clocks[0].achieved_mhz,
            luts=sum(result.cells[kind] * luts for kind, luts in family.luts.items()),
            ffs=sum(n for kind, n in result.cells.items() if kind.startswith(family.ff_prefix)),
            log=result.log,
            block_rams=sum(n for kind, n in result.cells.items() if family.block_cell in kind),
            clocks={clock.name: (clock.needed_mhz, clock.achieved_mhz) for clock in clocks},
        )


_USUAL_CURE = "use a smaller wall or a faster board"
_CURES = {
    "sync": "lower driver.clock_mhz or use a faster board",
    "video": "lower video.clock_mhz or use a faster board",
    "sdram": "lower driver.clock_mhz, which lets the memory run slower",
}


def _by_domain(reported: list[Clock], domains: dict[str, float]) -> list[Clock]:
    """The domains' clocks in their order, and then any other that is too slow.

    The tools name a clock after any of its nets, so each is known by its rate. Of several at one
    rate, the slowest counts.
    """

    def nearest(mhz: float) -> Clock:
        return min(reported, key=lambda c: (round(abs(c.needed_mhz - mhz), 1), c.achieved_mhz))

    named = [Clock(name, mhz, nearest(mhz).achieved_mhz) for name, mhz in domains.items()]
    reached = {clock.achieved_mhz for clock in named}
    return named + [c for c in reported if c.share < 1 and c.achieved_mhz not in reached]
