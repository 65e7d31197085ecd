"""Chooses the memory for a wall's frame store: SPRAM, block RAM, or else SDRAM."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from amaranth import Fragment
from amaranth.hdl import MemoryInstance, Shape

from ledloom import RAM, LinkedController, Plan, Wall, WallError, plan_wall
from ledloom.description.geometry import Geometry, ceil_div
from ledloom.description.sdram import SDRAM
from ledloom.hdl.store.on_chip import planes_per_word
from ledloom.planner import plan_within
from ledloom.planner.bandwidth import AMPLE_HZ, Budget
from ledloom.planner.sdram_layout import BATCH_COLUMNS
from ledloom.planner.staging import BACKLOG_WORDS, StagingLayout

from .board import Board
from .ethernet import Ethernet
from .families import Family
from .limits import TooLittleMemoryError
from .sdram_buffers import DELAY_NS

SDRAM_VCO_MHZ = 600
_SDRAM_DIVIDERS = (10, 8, 7)
"""For 60, 75 and 85.7 MHz. The slower the clock, the wider the margin in reading."""
SDRAM_MHZ_MAX = round(SDRAM_VCO_MHZ / _SDRAM_DIVIDERS[-1], 1)

_AMPLE_BURST_WORDS = 32

_SPRAM_KBIT = 1024

_FindBudget = Callable[[Wall], Budget | None]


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
        for kindred in _choices(wall, board, ram):
            # Planning and elaborating take a while, so rule out by size what can be.
            blocks = min(least for _, least in kindred)
            ways = [find_budget for find_budget, least in kindred if least <= board.blocks]
            for storage in cls._each(wall, board, ram, ways, is_stamped):
                if (blocks := storage.blocks) <= board.blocks:
                    return storage
        if not board.sdram:
            raise _too_little_on_chip(wall, board, ram, blocks)
        raise _too_few_blocks("even with its pictures in SDRAM, the design", blocks, board)

    @classmethod
    def _each(
        cls, wall: Wall, board: Board, ram: type[RAM], ways: list[_FindBudget], is_stamped: bool
    ) -> Iterator["Storage"]:
        """Each way, whether it fits or not; and then each without stagger."""

        def storages(wall: Wall) -> Iterator["Storage"]:
            # Two ways may come to the same budget, as for a wall that needs no tour.
            for budget, _ in groupby(find_budget(wall) for find_budget in ways):
                plan = plan_within(wall, budget) if budget else plan_wall(wall)
                kind = RAM if budget and budget.has_store else ram
                yield cls(plan=plan, ram=kind, blocks=_blocks(plan, kind, board) + is_stamped)

        staggered_blocks = []
        for each in storages(wall):
            yield each
            staggered_blocks += [each.blocks] * bool(each.plan.schedule.rotas)
        if staggered_blocks:
            for each in storages(wall.changed({"picture.stagger": False})):
                yield replace(each, staggered_blocks=min(staggered_blocks))

    @property
    def name(self) -> str:
        if self.plan.sdram and self.plan.sdram.has_store:
            return "SDRAM"
        return "block RAM" if self.ram is RAM else "SPRAM"


def _choices(wall: Wall, board: Board, ram: type[RAM]) -> Iterator[list[tuple[_FindBudget, int]]]:
    """Ways to use the SDRAM, with the least blocks that each takes, from the best to the leanest.

    Those in one list give nearly the same wall, so all are tried before stagger is given up.
    """
    store_bits, block_bits = Geometry(wall).store_bits * (ram is RAM), board.family.block_bits
    canvas_bits = 32 * StagingLayout.on_chip(wall).words * bool(wall.network)
    on_chip: list[tuple[_FindBudget, int]] = [
        (lambda _: None, ceil_div(store_bits + canvas_bits, block_bits))
    ]
    if (part := board.sdram) and wall.network:
        beside = partial(Budget.of_canvas, sdram=_sdram(part, _SDRAM_DIVIDERS[0]))
        on_chip.append((beside, ceil_div(store_bits, block_bits)))
    yield on_chip
    if part:
        for rooms in (BATCH_COLUMNS[::-1], [0]):
            yield [(partial(_budget_for, part=part, batch_columns=room), 0) for room in rooms]
    if part and wall.network:
        yield [(partial(_leanest_budget_for, part=part), 0)]


def _sdram(part: str, divider: int) -> SDRAM:
    return SDRAM(part, clock_mhz=SDRAM_VCO_MHZ / divider, delay_ns=DELAY_NS)


def _budget_for(wall: Wall, *, part: str, batch_columns: int) -> Budget:
    """At the slowest clock that is ample, or else the fastest allowed, which may be refused."""
    most_mhz = wall.driver.sdram_max_mhz or SDRAM_MHZ_MAX
    *slower, fastest = (n for n in _SDRAM_DIVIDERS if round(SDRAM_VCO_MHZ / n, 1) <= most_mhz)
    for divider in slower:
        with suppress(WallError):
            budget = Budget.of(wall, _sdram(part, divider), batch_columns=batch_columns)
            has_long_bursts = budget.layout.burst_words >= _AMPLE_BURST_WORDS
            if has_long_bursts and min(budget.pictures_hz, budget.flooded_hz()) >= AMPLE_HZ:
                return budget
    return Budget.of(wall, _sdram(part, fastest), batch_columns=batch_columns)


def _leanest_budget_for(wall: Wall, *, part: str) -> Budget:
    budget = _budget_for(wall, part=part, batch_columns=0)
    return replace(budget, layout=replace(budget.layout, backlog_words=BACKLOG_WORDS[0]))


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
