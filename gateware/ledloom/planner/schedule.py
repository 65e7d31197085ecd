"""A grey cycle as a list of slots, and the figures that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..slot_timing import SlotTiming


class Slice(NamedTuple):
    """A part of a plane's light that is given in one OE pulse."""

    plane: int
    lit_ticks: int
    probed: bool = False


class Slot(NamedTuple):
    """A slice, and the time from its start to the start of the next."""

    plane: int
    lit_ticks: int
    ticks: int
    probed: bool


class LiveProbe(NamedTuple):
    """What live detection asks of a slot: ``ticks`` of light before its shift starts.

    A probe that ``latches`` replaces the latch before its slot, and so shows the plane of the slot
    before for its first ``borrowed_ticks``.
    """

    ticks: int = 0
    latches: bool = False
    borrowed_ticks: int = 0


Visit = tuple[Slot, ...]


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """One grey cycle. Each pass plays its visit once on every row, in order.

    Every visit starts with the top plane. So the data that a visit's last slot shifts in is the
    same plane whichever visit comes next, and the longest pass sets the refresh.
    """

    timing: SlotTiming
    rows: int
    passes: tuple[Visit, ...]
    probe: LiveProbe

    @classmethod
    def of(
        cls,
        timing: SlotTiming,
        rows: int,
        passes: Iterable[Sequence[Slice]],
        probe: LiveProbe,
    ) -> "Schedule":
        """Give each slice the shortest slot that holds it."""

        def slot(piece: Slice, ends_visit: bool) -> Slot:
            ticks = timing.slot_ticks(
                piece.lit_ticks, ends_visit=ends_visit, prefix_ticks=piece.probed * probe.ticks
            )
            return Slot(piece.plane, piece.lit_ticks, ticks, piece.probed)

        visits = tuple(
            tuple(slot(piece, index == len(slices)) for index, piece in enumerate(slices, 1))
            for slices in passes
        )
        return cls(timing=timing, rows=rows, passes=visits, probe=probe)

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """The slots of one row."""
        return tuple(slot for visit in self.passes for slot in visit)

    @cached_property
    def cycle_ticks(self) -> int:
        return self.rows * sum(slot.ticks for slot in self.slots)

    @property
    def refresh_ticks(self) -> int:
        return self.rows * max(sum(slot.ticks for slot in visit) for visit in self.passes)

    @property
    def light_duty(self) -> float:
        return self.rows * sum(slot.lit_ticks for slot in self.slots) / self.cycle_ticks

    @property
    def plane_light_ticks(self) -> list[float]:
        """The light of each plane, with the chip's typical delays."""
        light = [0.0] * (self.passes[0][0].plane + 1)
        for index, slot in enumerate(self.slots):
            borrowed = slot.probed * self.probe.borrowed_ticks
            light[slot.plane] += slot.lit_ticks - borrowed + self.timing.stretch_ticks
            light[self.slots[index - 1].plane] += borrowed
        return light

    @property
    def error_lsb(self) -> float:
        """The largest distance of any code's light from the line through black and white."""
        light = self.plane_light_ticks
        lsb = sum(light) / ((1 << len(light)) - 1)
        # The errors sum to zero, so the worst code has all those of one sign.
        return sum(abs(ticks / lsb - (1 << plane)) for plane, ticks in enumerate(light)) / 2
