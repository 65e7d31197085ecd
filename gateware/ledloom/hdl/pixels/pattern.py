"""A moving picture for a controller that has no other source."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...description.gamma import LEVEL_BITS, LEVEL_MAX
from ...planner import Plan
from ..lib.payloads import pixel_layout
from ..lib.pipeline import stage
from .walker import Walker, places_of

_STEPS_HZ = 20
_STRIPE_PITCH = 16
_RAMP_BITS = 2 * LEVEL_BITS


class MovingPattern(wiring.Component):
    """Shows at a glance whether a wall is wired as its file says.

    Bars of the wall's colours, red first, then white, lie one under the other. They brighten to
    the right, and a white diagonal stripe moves to the right over them. It has no latency: a
    pixel is always on offer, unless it has to be ``placed`` in the order of the plan's tour.

    Members
    -------
    pixels : Out(stream.Signature(...))
        For :attr:`Controller.pixels`.
    """

    def __init__(self, plan: Plan, *, placed: bool = False) -> None:
        self._plan, self._placed = plan, placed
        super().__init__({"pixels": Out(stream.Signature(pixel_layout(plan.wall, placed=placed)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall, pixel = self._plan.wall, self.pixels.payload

        step_ticks = round(self._plan.clock_mhz * 1e6 / _STEPS_HZ)
        timer = Signal(range(step_ticks))
        step = Signal(range(_STRIPE_PITCH))
        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == step_ticks - 1):
            m.d.sync += [timer.eq(0), step.eq(step + 1)]

        x, y, ramp = (self._walk_the_tour if self._placed else self._walk_the_raster)(m)
        frame_step = Signal.like(step)
        with m.If(self.pixels.ready & pixel.last):
            m.d.sync += frame_step.eq(step)

        bars = len(wall.colours) + 1
        edges = [wall.height * bar // bars for bar in range(bars)]
        on_stripe = Cat(x + y, Const(0, len(step)))[: len(step)] == frame_step
        for bar, colour in enumerate(wall.colours):
            on_bar = (y >= edges[bar]) & (y < edges[bar + 1]) | (y >= edges[-1])
            level = Mux(on_bar, ramp[LEVEL_BITS:], 0)
            m.d.comb += pixel.levels[colour].eq(Mux(on_stripe, LEVEL_MAX, level))
        return m

    @property
    def _ramp_step(self) -> int:
        return ((1 << _RAMP_BITS) - 1) // self._plan.wall.width

    def _walk_the_raster(self, m: Module) -> tuple[Value, Value, Value]:
        """Returns the place of the pixel on offer, and the height of the ramp there."""
        wall, pixel = self._plan.wall, self.pixels.payload
        x, y, ramp = Signal(range(wall.width)), Signal(range(wall.height)), Signal(_RAMP_BITS)
        with m.If(self.pixels.ready):
            m.d.sync += [x.eq(x + 1), ramp.eq(ramp + self._ramp_step)]
            with m.If(x == wall.width - 1):
                m.d.sync += [x.eq(0), ramp.eq(0), y.eq(y + 1)]
            with m.If(pixel.last):
                m.d.sync += y.eq(0)
        m.d.comb += [
            self.pixels.valid.eq(1),
            pixel.first.eq((x == 0) & (y == 0)),
            pixel.last.eq((x == wall.width - 1) & (y == wall.height - 1)),
        ]
        return x, y, ramp

    def _walk_the_tour(self, m: Module) -> tuple[Value, Value, Value]:
        m.submodules.walker = walker = Walker(self._plan.wall, self._plan.tour)
        places, pixel = places_of(m, walker.o), self.pixels.payload
        ramp = (places.payload.x * self._ramp_step)[:_RAMP_BITS]
        places = stage(m, places, {"ramp": ramp}, keep=True)
        m.d.comb += [
            self.pixels.valid.eq(places.valid),
            places.ready.eq(self.pixels.ready),
            pixel.is_placed.eq(1),
            *(pixel[name].eq(places.payload[name]) for name in ("x", "y", "first", "last")),
        ]
        return pixel.x, pixel.y, places.payload.ramp
