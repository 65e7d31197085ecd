"""How many pictures a second get from a wall's input to its LEDs."""

import math
from dataclasses import dataclass
from typing import Literal

from ...planner import Plan
from ...planner.sdram_layout import BUFFERS
from ...planner.sdram_load import GIGABIT_MWORDS
from ..link.protocol import CRC_BYTES, HEADER_BYTES, REPLY_BYTES
from ..link.spi import SCK_TICKS_MIN
from ..store import on_chip
from ..store.ram import RAM
from .linked import baud_of, link_kind

Input = Literal["network", "video", "uart", "spi", "none"]

_ESCAPED_SHARE = 2 / 256
"""Of bytes of noise, which the link then sends as two."""
_PIPELINE_TICKS = 100


@dataclass(frozen=True, kw_only=True)
class Pace:
    """Each rate counts whole pictures.

    Attributes
    ----------
    input_hz
        What the input can bring. Video is taken to bring ``sync.hz``, or else any number.
    store_hz
        What the frame store can take.
    shown_hz
        What the store and the grey cycle allow together.
    flooded_hz
        The same while DDP comes at a gigabit without a pause.
    pictures_hz
        What the whole path allows.
    """

    input: Input
    input_hz: float
    store_hz: float
    cycle_hz: float
    shown_hz: float
    flooded_hz: float
    pictures_hz: float

    @classmethod
    def of(cls, plan: Plan, ram: type[RAM] = RAM) -> "Pace":
        budget, cycle_hz = plan.sdram, plan.cycle_hz
        store_hz = flooded_hz = plan.clock_mhz * 1e6 / write_ticks(plan, ram)
        if budget:
            slots_hz = len(plan.schedule.slots) * plan.schedule.rows * cycle_hz
            flooded_hz = min(store_hz, budget.flooded_hz(slots_hz))

        def in_whole_cycles(hz: float) -> float:
            return cycle_hz / math.ceil(cycle_hz / hz) if hz else 0

        def shown(hz: float) -> float:
            # Without a third buffer, a picture cannot be started until the one before is on show.
            has_third = budget is not None and budget.layout.buffers == BUFFERS
            return min(hz, cycle_hz) if has_third else in_whole_cycles(hz)

        kind, input_hz = _input_of(plan)
        waits_for_cycle = kind in ("uart", "spi")
        return cls(
            input=kind,
            input_hz=input_hz,
            store_hz=store_hz,
            cycle_hz=cycle_hz,
            shown_hz=shown(store_hz),
            flooded_hz=shown(flooded_hz),
            pictures_hz=min(
                shown(store_hz), in_whole_cycles(input_hz) if waits_for_cycle else input_hz
            ),
        )

    @property
    def limit(self) -> Literal["input", "store", "cycle"]:
        """The slowest part of the path."""
        if self.cycle_hz <= min(self.input_hz, self.store_hz):
            return "cycle"
        return "input" if self.input_hz < self.store_hz else "store"


def write_ticks(plan: Plan, ram: type[RAM]) -> float:
    """How long the store takes for a picture, at most."""
    wall, budget = plan.wall, plan.sdram
    ticks = plan.clock_mhz * 1e6 / budget.pictures_hz if budget else 0
    if not (budget and budget.has_store):
        ticks = max(ticks, wall.width * wall.height * on_chip.pixel_ticks(wall, ram))
    return ticks + _PIPELINE_TICKS


def _input_of(plan: Plan) -> tuple[Input, float]:
    wall = plan.wall
    pixels = wall.width * wall.height
    if wall.network:
        return "network", 4e6 * GIGABIT_MWORDS / (3 * pixels)
    if wall.video:
        return "video", wall.sync.hz if wall.sync and wall.sync.source == "video" else math.inf
    octets = pixels * len(wall.colours) + HEADER_BYTES + REPLY_BYTES + 2 * (CRC_BYTES + 2)
    octets_hz = 1 / (octets * (1 + _ESCAPED_SHARE))
    if link_kind(wall) == "uart":
        return "uart", baud_of(wall) / 10 * octets_hz
    if link_kind(wall) == "spi":
        return "spi", plan.clock_mhz * 1e6 / (8 * SCK_TICKS_MIN) * octets_hz
    return "none", 0
