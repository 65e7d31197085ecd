"""The design that is simulated for a wall."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ledloom import RAM, Controller, LinkedController, Plan, Wall
from ledloom.hdl.top.linked import link_kind
from ledloom.hdl.top.pace import write_ticks

from ..models.wall_model import WallModel
from .backends import BackendName
from .backends.bench import Bench
from .benches import board_bench, controller_bench, linked_bench
from .ends.power import FLUSHED_TICK, Power
from .rig import Progress, Rig
from .uncleared_ram import uncleared

if TYPE_CHECKING:
    from ledloom_boards.fit import Fit

_RESET_TICKS = FLUSHED_TICK + 64
"""By then a board has read its stamp, and left reset."""


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A design on its bench.

    Attributes
    ----------
    plan
        Of the wall that it has to show.
    ram
        The memory whose shape its store has, if that is on chip.
    stamp
        What the bitstream puts at the start of a stamped design's block RAM.
    """

    plan: Plan
    bench: Bench
    ram: type[RAM]
    stamp: bytes = b""

    @classmethod
    def embedded(cls, plan: Plan, ram: type[RAM] = RAM) -> "Subject":
        """A bare controller; or a linked one, for a wall with video or a network."""
        wall, built = plan.wall, plan
        if not (wall.video or wall.network):
            bench = controller_bench(Controller(plan, ram=uncleared(ram)))
            return cls(plan=plan, bench=bench, ram=ram)
        if wall.scans and link_kind(wall) == "none":
            # Nothing else could read the scan.
            built = replace(plan, wall=wall.changed({"link.kind": "spi"}))
        bench = linked_bench(LinkedController(built, ram=uncleared(ram)))
        return cls(plan=plan, bench=bench, ram=ram)

    @classmethod
    def on_board(cls, fit: "Fit") -> "Subject":
        """The design that a build has. For a stamped one, go on to :meth:`stamped`."""
        # The boards take a tenth of a second to import.
        from ledloom_boards.design import BoardDesign, clocks_of

        ram = fit.storage.ram
        bench = board_bench(BoardDesign(fit, ram=uncleared(ram)), clocks_of(fit))
        return cls(plan=fit.plan, bench=bench, ram=ram)

    def stamped(self, wall: Wall) -> "Subject":
        """The copy of a board's design that a build makes for the tile ``wall``."""
        from ledloom_boards.stamp import STAMP_BYTES, stamp_of, stamped_keys

        if self.bench.design.stamp is None:
            return self
        plan = replace(self.plan, wall=self.plan.wall.changed(stamped_keys(wall)))
        return replace(self, plan=plan, stamp=stamp_of(wall)[:STAMP_BYTES])

    def switch_on(self, backend: BackendName, progress: Progress, ticks: float = math.inf) -> Rig:
        """With a new model of its wall, for a run of about so many ``ticks``."""
        model = WallModel(self.plan.wall)
        rig = Rig(self.bench, model, backend=backend, progress=progress, ticks=ticks)
        if isinstance(power := self.bench.ends.get("power"), Power):
            rig.lines["power"].send(power.switch_on(self.stamp))
        return rig

    @property
    def is_on_board(self) -> bool:
        return "power" in self.bench.ends

    @property
    def is_bare(self) -> bool:
        return "ports" in self.bench.ends

    @property
    def starts_with_pattern(self) -> bool:
        return not self.is_bare and self.plan.wall.link.at_start == "pattern"

    @property
    def start_ticks(self) -> int:
        """From power-up until the store has tested or cleared itself, at most."""
        plan = self.plan
        is_on_chip = not (plan.sdram and plan.sdram.has_store)
        clear_ticks = is_on_chip * 2 * (plan.geometry.spots + 4) * plan.wall.code_bits
        return _RESET_TICKS + max(plan.sdram.start_ticks if plan.sdram else 0, clear_ticks)

    @property
    def write_ticks(self) -> float:
        """How long the store takes for a picture, at most."""
        return write_ticks(self.plan, self.ram)
