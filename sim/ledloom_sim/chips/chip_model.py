"""What all the chips do alike: shift, latch, enable."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ledloom.chips import OUTPUTS, Chip, Corner, Latch

from ..violations import TOLERANCE_NS, Violation, ViolationLog
from .output_stage import Bits, OutputStage
from .timing_rules import TimingRules


class SDOTrain(NamedTuple):
    """SDO takes ``levels[n]``, a bit for each lane, at ``start_ns + n * period_ns``."""

    start_ns: float
    period_ns: float
    levels: Bits


def unpack(word: int, count: int) -> Bits:
    octets = np.frombuffer(word.to_bytes(-(-count // 8), "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little").view(np.bool_)


def pack(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


class ChipModel:
    """``lanes`` cascades of ``chips`` chips each, sharing CLK, LAT and OE. See :func:`chip_model`.

    Power comes on at time 0, with OE high and the other pins low. Whatever the datasheet does not
    promise to clear holds random bits. Times are in nanoseconds and never go back.
    """

    def __init__(
        self,
        chip: Chip,
        *,
        vdd: float,
        chips: int = 1,
        lanes: int = 1,
        corner: Corner = "worst",
        seed: int = 0,
    ) -> None:
        if chips < 1 or lanes < 1:
            raise ValueError(f"chips and lanes must be at least 1, not {chips} and {lanes}")
        self.chip, self.chips, self.lanes = chip, chips, lanes
        self.timing = chip.timing(vdd)
        self.log = ViolationLog()
        self.on_sdo: Callable[[SDOTrain], None] | None = None
        self._rules = TimingRules(
            chip, self.timing, cascaded=chips > 1, corner=corner, log=self.log
        )
        self._sdo_delay_ns = self.timing.sdo.at(corner)
        self._random = np.random.default_rng(seed)

        self._now = 0.0
        self._clk, self._lat, self._oe_n = False, False, True
        self._sdi = np.zeros(lanes, np.bool_)
        self._register = self._noise()
        self._latch = np.zeros_like(self._register) if chip.clears_at_power_on else self._noise()
        self._sdo_trains = deque([SDOTrain(-np.inf, np.inf, self._register[:1])], maxlen=64)
        self.stage = OutputStage(self.timing, self._latch, wake_ns=chip.wake_ns)

    @property
    def violations(self) -> list[Violation]:
        """The first 20 violations of each rule."""
        return self.log.kept

    def drive(
        self,
        time_ns: float,
        *,
        clk: int | None = None,
        lat: int | None = None,
        oe_n: int | None = None,
        sdi: int | None = None,
    ) -> None:
        """Set pins at ``time_ns``. Bit n of ``sdi`` is lane n. A pin not given keeps its level."""
        now = self._advance(time_ns)
        if clk is not None and self._clk and not clk:
            self._clk = False
            self._rules.clk_falls(now)
        if sdi is not None:
            self._set_sdi(now, unpack(sdi & ((1 << self.lanes) - 1), self.lanes))
        if oe_n is not None and bool(oe_n) != self._oe_n:
            self._oe_n = bool(oe_n)
            self._oe_moves(now)
            self._rules.oe_moves(now, self._oe_n)
        if lat is not None and bool(lat) != self._lat:
            self._lat = bool(lat)
            self._lat_moves(now)
            self._rules.lat_moves(now, self._lat)
        if clk and not self._clk:
            self._clk = True
            self._rules.clk_rises(now)
            self._clock(now, np.inf, self._sdi[np.newaxis])

    def shift(self, time_ns: float, period_ns: float, bits: Bits) -> None:
        """Clock in ``bits``, as (clock, lane), with a square clock that is low for its first half.

        The same as a :meth:`drive` for each edge, and much faster.
        """
        if self._lat or self._clk or not self._rules.allows_train(period_ns):
            for index, levels in enumerate(bits):
                self.drive(time_ns + index * period_ns, clk=0, sdi=pack(levels))
                self.drive(time_ns + (index + 0.5) * period_ns, clk=1)
            self.drive(time_ns + len(bits) * period_ns, clk=0)
            return
        self._set_sdi(self._advance(time_ns), bits[0])
        self._rules.clk_rises(time_ns + period_ns / 2)
        self._clock(time_ns + period_ns / 2, period_ns, bits)
        self._sdi, self._now = bits[-1], time_ns + len(bits) * period_ns
        self._rules.train_ends(self._now, period_ns)

    def sdo(self, time_ns: float) -> int:
        """SDO of each lane's last chip, bit n for lane n. The recent past may be asked for too."""
        for start_ns, period_ns, levels in reversed(self._sdo_trains):
            if start_ns <= time_ns:
                index = 0 if len(levels) == 1 else int((time_ns - start_ns) / period_ns)
                return pack(levels[min(index, len(levels) - 1)])
        raise ValueError(f"SDO at {time_ns:g} ns is too long ago")

    def outputs(self, time_ns: float) -> Bits:
        """Which outputs sink current at ``time_ns``, as (lane, chip, OUT pin)."""
        self._advance(time_ns)
        return self.stage.sinking[::-1].T.reshape(self.lanes, self.chips, OUTPUTS)

    def _advance(self, time_ns: float) -> float:
        if time_ns < self._now - TOLERANCE_NS:
            raise ValueError(f"time cannot go back from {self._now:g} ns to {time_ns:g} ns")
        self._now = time_ns
        self.stage.run_until(time_ns)
        return time_ns

    def _noise(self) -> Bits:
        return self._random.random((self.chips * OUTPUTS, self.lanes)) < 0.5

    def _set_sdi(self, now: float, levels: Bits) -> None:
        if levels.tobytes() != self._sdi.tobytes():
            self._rules.sdi_moves(now, int(np.argmax(levels != self._sdi)))
            self._sdi = levels

    def _show_on_sdo(self, cause_ns: float, period_ns: float, levels: Bits) -> None:
        train = SDOTrain(cause_ns + self._sdo_delay_ns, period_ns, levels)
        self._sdo_trains.append(train)
        if self.on_sdo is not None:
            self.on_sdo(train)

    # A chip adds its own behaviour by extending the three methods below. When they run, the pin
    # has its new level, and `_rules` still has the time of its edge before.

    def _oe_moves(self, now: float) -> None:
        self.stage.enable(now, not self._oe_n)

    def _lat_moves(self, now: float) -> None:
        if self._lat:
            self._latch = self._register
            self.stage.latch(now, self._latch, self.timing.lat_on, self.timing.lat_off)

    def _clock(self, first_ns: float, period_ns: float, bits: Bits) -> None:
        """A rising edge for each row of ``bits``; just one while LAT is high."""
        line = np.concatenate((self._register, bits))
        self._register = line[len(bits) :]
        self._show_on_sdo(first_ns, period_ns, line[1 : len(bits) + 1])
        if self._lat and self.chip.latch is Latch.TRANSPARENT:
            timing, self._latch = self.timing, self._register
            on, off = timing.clk_on or timing.lat_on, timing.clk_off or timing.lat_off
            self.stage.latch(first_ns, self._latch, on, off)
