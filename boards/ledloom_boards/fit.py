"""Fits a wall to a board, before any tool runs: its clock, its pins and its memory."""

from dataclasses import dataclass
from functools import cached_property

from ledloom import Plan, PlanError, Wall, WallError
from ledloom.hdl.top.linked import baud_of, link_kind
from ledloom.hdl.top.pace import Pace
from ledloom.planner.refusal import refuse_if_impossible
from ledloom.planner.store_limits import ON_CHIP

from .advice import with_advice
from .board import Board
from .boards import BOARDS
from .limits import TooLittleMemoryError, TooManyPortsError
from .pace_notes import pace_notes
from .pinout import Pinout
from .pll import PLL
from .storage import Storage


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A wall on a board.

    Attributes
    ----------
    is_stamped
        The design reads its address, DDP offset and video window from a stamp.
    """

    board: Board
    pll: PLL
    storage: Storage
    pinout: Pinout
    is_stamped: bool

    @classmethod
    def of(cls, wall: Wall, board: Board, *, is_stamped: bool = False) -> "Fit":
        """Raises :class:`WallError` if the board cannot drive the wall.

        That is a :class:`PlanError` if there is a wall near this one that the board can drive.
        """

        def fit(wall: Wall) -> "Fit":
            return cls._exactly(wall, board, is_stamped)

        try:
            return fit(wall)
        except (PlanError, TooManyPortsError, TooLittleMemoryError) as error:
            raise with_advice(error, wall, fit) from None

    @classmethod
    def _exactly(cls, wall: Wall, board: Board, is_stamped: bool) -> "Fit":
        _refuse_what_is_lacking(wall, board)
        Pinout.of(wall, board)
        pll = board.family.pll.at_most(wall.driver.clock_mhz, input_mhz=board.oscillator_mhz)
        changes = {"driver.clock_mhz": pll.mhz}
        if link_kind(wall) == "uart":
            changes["link.baud"] = baud_of(wall)
        # The PLL rounds down, which must not make a clock that is too fast look acceptable.
        refuse_if_impossible(wall, ON_CHIP)
        storage = Storage.of(wall.changed(changes), board, is_stamped=is_stamped)
        pinout = Pinout.of(wall, board, uses_sdram=storage.plan.sdram is not None)
        return cls(board=board, pll=pll, storage=storage, pinout=pinout, is_stamped=is_stamped)

    @property
    def plan(self) -> Plan:
        """For the clock that the PLL really gives."""
        return self.storage.plan

    @cached_property
    def pace(self) -> Pace:
        return Pace.of(self.plan, self.storage.ram)

    @property
    def notes(self) -> list[str]:
        """What someone who wires the board up must know."""
        board, notes = self.board, [_oe_resistor(self.plan.wall, self.board)]
        if self.plan.wall.network:
            notes.append(f"Only one Ethernet socket is live, at gigabit speed only: {board.socket}")
        notes += pace_notes(self.pace, self.plan, board)
        if blocks := self.storage.staggered_blocks:
            lack = f"that needs {blocks} block RAMs, and {board.name} has {board.blocks}"
            notes.append(f"Not staggered: {lack}")
        return notes


def _oe_resistor(wall: Wall, board: Board) -> str:
    family, dark_level = board.family, int(not wall.panel.inverts_oe)
    note = f"Fit 2.2 kΩ from OE to {'3.3 V' if dark_level else 'ground'}"
    if board.is_buffered:
        note += ", on the FPGA's side of the buffers"
    if family.unconfigured_level == dark_level:
        return f"{note}, which keeps the wall dark until the FPGA drives it"
    way = "up" if family.unconfigured_level else "down"
    return f"{note}: until it is configured, an {family.name} pulls {way}, which lights the wall"


def _refuse_what_is_lacking(wall: Wall, board: Board) -> None:
    if wall.network and not board.has_ethernet:
        names = ", ".join(name for name, each in BOARDS.items() if each.has_ethernet)
        raise WallError("network", f"{board.name} has no Ethernet; use one of {names}")
    if wall.video and wall.video.delay_ns and not board.family.has_input_delay:
        problem = f"an {board.family.name} cannot delay its inputs; try video.clock_edge instead"
        raise WallError("video.delay_ns", problem)
