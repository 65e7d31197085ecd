"""Chooses the memory for a wall's frame store: SPRAM, block RAM, or else SDRAM."""

from dataclasses import dataclass, replace

from amaranth import Fragment
from amaranth.hdl import MemoryInstance, Shape

from ledloom import RAM, LinkedController, Plan, Wall, WallError, plan_wall
from ledloom.description.geometry import Geometry, ceil_div
from ledloom.description.sdram import SDRAM
from ledloom.hdl.store.on_chip import planes_per_word
from ledloom.planner.bandwidth import Budget

from .board import Board
from .ethernet import Ethernet
from .families import Family
from .limits import TooLittleMemoryError
from .sdram_buffers import DELAY_NS

SDRAM_VCO_MHZ = 600
_SDRAM_DIVIDERS = (10, 8, 7)
"""For 60, 75 and 85.7 MHz. The slower the clock, the wider the margin in reading."""

_AMPLE_PICTURES_HZ = 66
_AMPLE_BURST_WORDS = 32

_SPRAM_KBIT = 1024


@dataclass(frozen=True, kw_only=True)
class Storage:
    """Where a wall's pictures are kept, and the plan for that.

    Attributes
    ----------
    ram
        The kind of memory for a store on chip.
    blocks
        The block RAMs of the whole design.
    staggered_blocks
        How many it would take with stagger, if that was given up to make it fit.
    """

    plan: Plan
    ram: type[RAM]
    blocks: int
    staggered_blocks: int | None = None

    @classmethod
    def of(cls, wall: Wall, board: Board, *, is_stamped: bool) -> "Storage":
        """Raises :class:`WallError` if no memory on ``board`` will do."""
        large = board.large_ram
        ram = large if large and planes_per_word(wall, large) else RAM
        # Planning and elaborating take a while, so rule out by size what can be.
        blocks = _least_blocks(wall, board) if ram is RAM else 0
        if blocks <= board.blocks:
            on_chip = cls._in(wall, board, ram, None, is_stamped)
            if (blocks := on_chip.blocks) <= board.blocks:
                return on_chip
        if not board.sdram:
            raise _too_little_on_chip(wall, board, ram, blocks)

        outside = cls._in(wall, board, RAM, _sdram_for(wall, board.sdram), is_stamped)
        if outside.blocks > board.blocks:
            what = "even with its pictures in SDRAM, the design"
            raise _too_few_blocks(what, outside.blocks, board)
        return outside

    @classmethod
    def _in(
        cls, wall: Wall, board: Board, ram: type[RAM], sdram: SDRAM | None, is_stamped: bool
    ) -> "Storage":
        """In one kind of memory, whether it fits or not. Stagger gives way if blocks are short."""
        plan = plan_wall(wall, sdram=sdram)
        storage = cls(plan=plan, ram=ram, blocks=_blocks(plan, ram, board) + is_stamped)
        if storage.blocks <= board.blocks or not plan.schedule.rotas:
            return storage
        plain = cls._in(wall.changed({"picture.stagger": False}), board, ram, sdram, is_stamped)
        return replace(plain, staggered_blocks=storage.blocks)

    @property
    def name(self) -> str:
        return "SDRAM" if self.plan.sdram else "block RAM" if self.ram is RAM else "SPRAM"


def _sdram_for(wall: Wall, part: str) -> SDRAM:
    """At the slowest clock that is ample, or else the fastest allowed, which may yet be refused."""
    most_mhz = wall.driver.sdram_max_mhz or SDRAM_VCO_MHZ
    for divider in (each for each in _SDRAM_DIVIDERS if int(SDRAM_VCO_MHZ / each) <= most_mhz):
        sdram = SDRAM(part, clock_mhz=SDRAM_VCO_MHZ / divider, delay_ns=DELAY_NS)
        try:
            budget = Budget.of(wall, sdram)
        except WallError:
            continue
        has_long_bursts = budget.layout.burst_words >= _AMPLE_BURST_WORDS
        if has_long_bursts and budget.pictures_hz >= _AMPLE_PICTURES_HZ:
            break
    return sdram


def _least_blocks(wall: Wall, board: Board) -> int:
    canvas_bits = 24 * wall.width * wall.height * bool(wall.network)
    return ceil_div(Geometry(wall).store_bits + canvas_bits, board.family.block_bits)


def _blocks(plan: Plan, ram: type[RAM], board: Board) -> int:
    """Block RAMs, from the memories that the design really has."""
    parts = [LinkedController(plan, ram=ram)]
    if plan.wall.network:
        parts.append(Ethernet(plan.wall.network))
    return sum(_blocks_in(Fragment.get(part, None), board.family) for part in parts)


def _blocks_in(fragment: Fragment, family: Family) -> int:
    if isinstance(fragment, MemoryInstance):
        # Amaranth has no public way to ask, short of writing the whole design out.
        memory, is_rom = fragment._data, not fragment._write_ports
        return family.blocks_for(memory.depth, Shape.cast(memory.shape).width, is_rom=is_rom)
    return sum(_blocks_in(inner, family) for inner, *_ in fragment.subfragments)


def _too_little_on_chip(wall: Wall, board: Board, ram: type[RAM], blocks: int) -> WallError:
    if not board.large_ram:
        return _too_few_blocks("the design", blocks, board)
    if ram is not RAM:
        return _too_few_blocks("even with its pictures in SPRAM, the design", blocks, board)
    geometry = Geometry(wall)
    kbit = geometry.store_bits / 1024
    problem = f"two pictures take {kbit:,.0f} kbit, and the SPRAM of {board.name} holds "
    if kbit > _SPRAM_KBIT:
        return TooLittleMemoryError("picture.bits", f"{problem}{_SPRAM_KBIT:,}")
    shape = f"but not in words for {geometry.lanes} lanes"
    return TooLittleMemoryError("picture.bits", f"{problem}{_SPRAM_KBIT:,}, {shape}")


def _too_few_blocks(what: str, blocks: int, board: Board) -> WallError:
    problem = f"{what} needs at least {blocks} block RAMs, and {board.name} has {board.blocks}"
    return TooLittleMemoryError("picture.bits", problem)
