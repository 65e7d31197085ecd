"""From the controller's two inputs to the store."""

from itertools import pairwise

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.sections.picture import BRIGHTNESS_MAX
from ...planner import Plan
from ..lib.payloads import StoreOp, pixel_layout, write_layout
from ..lib.ports import expose
from ..lib.signatures import WritePort
from ..lib.staging import StagingPort
from .calibrator import Calibrator
from .gamma import Gamma
from .intake import Intake
from .led_map import LEDMap
from .limiter import Limiter
from .placer import Placer
from .restager import Restager

_COMMITS_MAX = 31
"""More than the stages can hold."""


class WayIn(wiring.Component):
    """Turns pixels into codes at their LEDs' places in the chains.

    The stages are intake, restager, gamma, placer, calibrator, LED map and limiter. The latency is
    two ticks on a plain wall, and about twenty with every stage but the restager, which adds a
    frame; ``committing`` spares others from having to know it.

    Parameters
    ----------
    placed : bool
        As for :func:`pixel_layout`. Frames then come in the order of the store's tour already.

    Members
    -------
    pixels, writes
        As those of :class:`Controller`.
    store : Out(WritePort(plan.wall))
    committing : Out(1)
        A picture is complete at the inputs, and the store has not yet taken its commit.
    waiting : Out(1)
        A complete picture has not yet taken over.
    discard : In(1)
        As that of the store.
    limit : Out(8)
        The highest brightness that the current limit allows for the picture on show.
    staging : Out(StagingPort(...))
        If the store has a tour, and frames are not ``placed``.
    """

    def __init__(self, plan: Plan, *, placed: bool = False) -> None:
        self._plan, self._placed, wall = plan, placed, plan.wall
        self._staging = (
            plan.sdram.layout.staging if plan.sdram and plan.tour and not placed else None
        )
        super().__init__(
            {
                "pixels": In(stream.Signature(pixel_layout(wall, placed=placed))),
                "writes": In(stream.Signature(write_layout(wall))),
                "store": Out(WritePort(wall)),
                "committing": Out(1),
                "waiting": Out(1),
                "discard": In(1),
                "limit": Out(range(BRIGHTNESS_MAX + 1), init=BRIGHTNESS_MAX),
                **({"staging": Out(StagingPort(self._staging))} if self._staging else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall = self._plan.wall
        begins = bool(wall.colour.current_limit_a or self._staging)
        intake = Intake(wall, placed=self._placed, begins=begins)
        stages: dict[str, wiring.Component] = {"intake": intake}
        if self._staging:
            stages["restager"] = restager = Restager(self._staging)
            expose(m, restager, self, ("staging",))
        stages |= {"gamma": Gamma(wall), "placer": Placer(wall)}
        if wall.colour.calibration:
            stages["calibrator"] = Calibrator(wall)
        stages["led_map"] = led_map = LEDMap(wall)
        for name, stage in stages.items():
            m.submodules[name] = stage
        wiring.connect(m, wiring.flipped(self.pixels), intake.pixels)
        wiring.connect(m, wiring.flipped(self.writes), intake.writes)
        for before, after in pairwise(stages.values()):
            wiring.connect(m, before.o, after.i)

        store = wiring.flipped(self.store)
        if wall.colour.current_limit_a:
            m.submodules.limiter = limiter = Limiter(self._plan)
            wiring.connect(m, limiter.store, store)
            m.d.comb += self.limit.eq(limiter.limit)
            store = limiter.i
        wiring.connect(m, led_map.o, store.ops)

        commits = Signal(range(_COMMITS_MAX + 1))
        arrives = store.ops.valid & store.ops.ready & (store.ops.payload.op == StoreOp.COMMIT)
        m.d.sync += commits.eq(commits + intake.completes - arrives)
        m.d.comb += [
            self.committing.eq(commits != 0),
            self.waiting.eq(self.committing | store.waiting),
            store.discard.eq(self.discard),
        ]
        return m
