"""Says what holds a wall's pictures back, and what would bring more."""

import math

from ledloom import Plan
from ledloom.hdl.top.linked import baud_of
from ledloom.hdl.top.pace import Pace
from ledloom.planner.bandwidth import Budget
from ledloom.planner.sdram_writes import batch_visits
from ledloom.planner.staging import VERSIONS

from .board import Board
from .storage import SDRAM_MHZ_MAX

_USUAL_HZ = 59.5
_KEPT_SHARE = 0.9


def in_words(hz: float) -> str:
    return f"{hz:,.0f}" if hz >= 9.95 or not hz else f"{hz:#.2g}"


def limit_of(pace: Pace, plan: Plan) -> str:
    if pace.limit == "store":
        return "the frame store"
    if pace.limit == "cycle":
        return "the grey cycle" + ", which follows sync.hz" * bool(plan.wall.sync)
    if pace.input == "uart":
        return f"the UART at {baud_of(plan.wall):,} baud"
    names = {"spi": "SPI at its fastest", "network": "gigabit Ethernet", "video": "the video"}
    return names.get(pace.input, "having no input")


def pace_notes(pace: Pace, plan: Plan, board: Board) -> list[str]:
    notes, budget = [], plan.sdram
    if pace.input in ("uart", "spi") and pace.limit == "input" and pace.input_hz < _USUAL_HZ:
        cure = 'link.kind = "spi", or [video]' if pace.input == "uart" else "[video]"
        notes.append(
            f"Only {in_words(pace.pictures_hz)} pictures a second can come over "
            f"{limit_of(pace, plan)}; for more, use {'[network]' if board.has_ethernet else cure}"
        )
    if budget and budget.has_store and budget.pictures_hz < _USUAL_HZ:
        rate = in_words(budget.pictures_hz)
        notes.append(f"The SDRAM takes only {rate} pictures a second: {_why_slow(budget)}")
    if pace.input == "video" and pace.store_hz < pace.input_hz < math.inf:
        notes.append(
            f"The frame store takes fewer pictures than the {pace.input_hz:g} a second of the "
            "video, so the locked wall will drop most and flicker; use slower video, or no [sync]"
        )
    if pace.flooded_hz < _KEPT_SHARE * pace.shown_hz:
        notes.append(
            f"A sender that fills the gigabit link without a pause leaves the SDRAM time for only "
            f"{in_words(pace.flooded_hz)} pictures a second; send no more than the wall can show"
        )
    if budget and budget.layout.has_canvas and budget.layout.versions < VERSIONS:
        risk = "skip a picture" if budget.layout.versions > 1 else "freeze the wall"
        notes.append(
            f"The SDRAM is too small for all {VERSIONS} versions of DDP's canvas, so a hasty "
            f"sender can {risk}; send at most {in_words(budget.pictures_hz / 2)} pictures a second"
        )
    return notes


def _why_slow(budget: Budget) -> str:
    layout, geometry = budget.layout, budget.layout.geometry
    wall, visits = geometry.wall, batch_visits(layout)
    is_partial = 4 * visits.partial.sum() > visits.columns.sum()
    if is_partial and not layout.tour and (scatters := _what_scatters(budget)):
        return f"{scatters}, and this board cannot read the picture in the panels' order"
    if is_partial and len(set(wall.port_panels)) > 1:
        return "its ports differ in length, so words are only partly written; make them equal"
    if is_partial:
        return "some of the chips' outputs have no LED, so words are only partly written"
    if geometry.pixel_writes > 1:
        wiring = f'panel.wiring = "{wall.panel.wiring}"'
        return f"with {wiring}, each colour is written by itself; a smaller wall takes more"
    if (wall.driver.sdram_max_mhz or SDRAM_MHZ_MAX) < SDRAM_MHZ_MAX:
        return f"driver.sdram_max_mhz holds its clock to {budget.memory.clock_mhz:g} MHz"
    return "a smaller wall or fewer bits take more"


def _what_scatters(budget: Budget) -> str | None:
    wall = budget.layout.geometry.wall
    if any(place.axes.swaps for place in wall.placements):
        return "its panels are turned by 90°"
    if wall.panel.wiring != "hub75":
        return f'panel.wiring = "{wall.panel.wiring}" has several lines on one lane'
    chains = budget.layout.geometry.chains
    if any(len({wall.placements[number].y for number in chain}) > 1 for chain in chains):
        return "a port's panels are not side by side"
    return None
