"""Chooses the design that a virtual wall runs."""

from dataclasses import replace

from ledloom import RAM, LinkedController, Plan, Wall, WallError, plan_wall
from ledloom.hdl.top.linked import baud_of, link_kind
from ledloom_sim.bench.benches import linked_bench
from ledloom_sim.bench.subject import Subject

from ..simulating.job import subject_of

_BAUD_MAX, _BIT_TICKS = 3_000_000, 8


def served_design(wall: Wall, board: str | None = None) -> Subject:
    """That of a build for ``board``; or without one, a controller on the fastest serial link."""
    if board is not None:
        if link_kind(wall) == "none":
            cure = 'choose "uart" or "spi", or leave out --board'
            raise WallError("link.kind", f'is "none", so nothing could reach the board; {cure}')
        return subject_of(wall, board)[0]
    plan = plan_wall(wall)
    baud_of(plan.wall)  # Refuses a rate that is too fast before any gateware is half built.
    baud = min(_BAUD_MAX, int(plan.clock_mhz * 1e6 / _BIT_TICKS))
    link = replace(plan.wall.link, kind="spi" if wall.link.kind == "spi" else "uart", baud=baud)
    plan = Plan(replace(plan.wall, link=link, video=None, network=None, sync=None), plan.schedule)
    return Subject(plan=plan, bench=linked_bench(LinkedController(plan)), ram=RAM)
