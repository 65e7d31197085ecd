"""Fits a wall to a board, before any tool runs: its clock, its pins and its memory."""

from dataclasses import dataclass

from ledloom import RAM, Plan, Wall, WallError, plan_wall
from ledloom.core.frame_store import planes_per_word
from ledloom.core.pins import pin_widths
from ledloom.geometry import Geometry

from .boards import Board, HeaderPin
from .pll import PLL


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A wall on a board. ``plan`` is for the clock that the PLL really gives."""

    board: Board
    plan: Plan
    pll: PLL
    ram: type[RAM]
    pins: dict[str, list[HeaderPin]]

    @classmethod
    def of(cls, wall: Wall, board: Board) -> "Fit":
        """Raises :class:`WallError` if the board cannot drive the wall."""
        # The PLL rounds down, which must not make a clock that is too fast look acceptable.
        plan_wall(wall)
        oscillator_mhz = board.platform().default_clk_frequency / 1e6
        pll = board.family.pll.at_most(wall.driver.clock_mhz, input_mhz=oscillator_mhz)
        plan = plan_wall(wall.changed({"driver.clock_mhz": pll.mhz}))
        return cls(board=board, plan=plan, pll=pll, pins=_pins(plan, board), ram=_ram(wall, board))

    @property
    def wiring(self) -> dict[str, str]:
        """Where each signal leaves the board."""
        return {
            f"{name}[{bit}]" if name in ("sdi", "sdo", "row") else name: pin.label
            for name, pins in self.pins.items()
            for bit, pin in enumerate(pins)
        }


def _pins(plan: Plan, board: Board) -> dict[str, list[HeaderPin]]:
    widths = pin_widths(plan)
    if sum(widths.values()) > len(board.pins):
        raise WallError(
            "layout.ports",
            f"{plan.lanes} lanes need {sum(widths.values())} pins in all, and {board.name} has "
            f"{len(board.pins)} free; use fewer ports or a larger board",
        )
    free = iter(board.pins)
    return {name: [next(free) for _ in range(width)] for name, width in widths.items()}


def _ram(wall: Wall, board: Board) -> type[RAM]:
    if ram := _ram_that_holds(wall, board):
        return ram
    depths = range(wall.picture.bits - 1, 0, -1)
    fitting = (n for n in depths if _ram_that_holds(wall.changed({"picture.bits": n}), board))
    bits = next(fitting, None)
    raise WallError(
        "picture.bits",
        f"two pictures of {wall.picture.bits} bits do not fit the memory of {board.name}; use "
        + (f"{bits} bits, " if bits else "")
        + "a smaller wall or a larger board",
    )


def _ram_that_holds(wall: Wall, board: Board) -> type[RAM] | None:
    if board.large_ram is not None and planes_per_word(wall, board.large_ram):
        return board.large_ram
    return RAM if Geometry(wall).store_bits < board.block_ram_bits else None
