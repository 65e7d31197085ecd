"""The planner: pure arithmetic from a wall description to a schedule in ticks."""

from dataclasses import dataclass
from functools import cached_property

from ..description.geometry import Geometry
from ..description.sdram import SDRAM
from ..description.wall import Wall
from .bandwidth import Budget
from .dimming import Dimming
from .goal import best_schedule
from .grain import Forecast, Grain
from .refusal import PlanError, refuse_if_impossible
from .schedule import Schedule, period_ticks
from .store_limits import ON_CHIP, StoreLimits
from .tour import Rectangle

__all__ = ["Plan", "PlanError", "plan_wall"]


@dataclass(frozen=True)
class Plan:
    """A wall, and the schedule that shows it. Made by :func:`plan_wall`."""

    wall: Wall
    schedule: Schedule
    sdram: Budget | None = None

    @property
    def store(self) -> StoreLimits:
        return self.sdram.limits if self.sdram else ON_CHIP

    @property
    def tour(self) -> tuple[Rectangle, ...]:
        """The order in which the store takes a frame's pixels, unless that is the raster's."""
        return self.sdram.layout.tour if self.sdram else ()

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.wall)

    @property
    def lanes(self) -> int:
        return self.geometry.lanes

    @property
    def clock_mhz(self) -> float:
        """The shift clock, which is also the controller's system clock."""
        return self.wall.driver.clock_mhz

    @property
    def period_ticks(self) -> float:
        """From the start of one grey cycle to the next, with a locked wall's wait for its sync."""
        return period_ticks(self.wall, self.schedule)

    @property
    def cycle_hz(self) -> float:
        """Complete grey cycles a second."""
        return self.clock_mhz * 1e6 / self.period_ticks

    @property
    def refresh_hz(self) -> float:
        """One over the longest time between two light pulses of an LED at half scale."""
        top = self.wall.picture.bits - 1
        return self.clock_mhz * 1e6 / self.schedule.refresh_ticks(top, self.period_ticks)

    @property
    def light_duty(self) -> float:
        """The share of time that OE is active."""
        return self.schedule.light_duty * (self.schedule.cycle_ticks / self.period_ticks)

    @property
    def banding(self) -> float:
        """How unevenly a 2 ms exposure sees an LED at half scale: (max - min) / mean."""
        return self.schedule.banding(self.wall.picture.bits - 1, self.period_ticks)

    @property
    def grain(self) -> float:
        """How wrong a camera is about one LED: the RMS over all greys, in sRGB levels."""
        return self._grain.grain

    @property
    def bands(self) -> float:
        """As :attr:`grain`, for the mean light of 16 neighbours along a line."""
        return self._grain.bands

    @property
    def darkest_hz(self) -> float:
        """How often an LED at the darkest level that lights repeats, dither counted."""
        return self.clock_mhz * 1e6 / self._forecast.darkest_ticks(self.schedule)

    @property
    def _forecast(self) -> Forecast:
        return Forecast(self.wall, self.store.columns)

    @cached_property
    def _grain(self) -> Grain:
        return self._forecast.grain(self.schedule)

    @cached_property
    def dimming(self) -> Dimming:
        return Dimming.of(self.schedule, keeps_dark_greys=self.wall.picture.staggers)


def plan_wall(wall: Wall, *, sdram: SDRAM | None = None) -> Plan:
    """Plan ``wall`` as it asks. Raises :class:`PlanError` if that is impossible.

    With ``sdram``, the pictures are kept there and not on chip.
    """
    refuse_if_impossible(wall, ON_CHIP)
    if sdram is None:
        return Plan(wall, best_schedule(wall, ON_CHIP))
    return plan_within(wall, Budget.of(wall, sdram))


def plan_within(wall: Wall, budget: Budget) -> Plan:
    refuse_if_impossible(wall, budget.limits)
    return Plan(wall, best_schedule(wall, budget.limits), budget)
