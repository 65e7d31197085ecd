"""The DM13H's commands: clocks while LAT is high."""

from dataclasses import replace

from .base import PROBES, Check, Sequences
from .steps import Clock, Data, Listen, Script, Step, clocks, lit, strobed

_CLOCKS = {"open": 1, "ground": 2, "short": 3}
_COMMAND_MODE_CLOCKS = 4
_COMMAND_BITS = 10

# The datasheet gives no time for smart detection, and 50 µA takes a while to charge a column.
_TRICKLE_NS = 5000


class DM13HSequences(Sequences):
    def checks(self) -> list[Check]:
        if self.wall.detection.mode == "off":
            return []
        flags = PROBES * self._command_mode(Listen.FLAGS)
        checks = [
            Check(kind="heat", bad_bit=1, script=flags, every_row=False, chip_bits=_COMMAND_BITS),
            Check(kind="ground", bad_bit=1, script=self._round("ground"), every_row=False),
        ]
        for kind in ("open", "short"):
            if self.wall.detection.mode == "live":
                checks.append(Check(kind=kind, bad_bit=1, prefix=[*self._probe(kind), clocks()]))
            else:
                checks.append(Check(kind=kind, bad_bit=1, script=self._round(kind)))
        return checks

    def alignment(self) -> Script | None:
        # The check for ground gives no light.
        probe = [self.shift(Data.ZERO), *self.latch(), *self._probe("ground")]
        return self.echoes(probe) if self.checks() else None

    def register_write(self) -> Script | None:
        return self._command_mode(Listen.NOTHING) if self.wall.sets_gain else None

    def command_bits(self, gain: list[object], sleep: object) -> list[object]:
        short_at_vcc = self.wall.detection.short_threshold == "high"
        others: list[object] = [short_at_vcc, sleep, False]
        if self.wall.driver.command_order == "gain_first":
            return [*reversed(gain), *others]
        return [*reversed(others), *reversed(gain)]

    def _command_mode(self, listen: Listen) -> Script:
        enter = strobed(Step(), clocks(_COMMAND_MODE_CLOCKS), Step())
        words = clocks(_COMMAND_BITS * self.geometry.chips, Data.COMMAND, listen)
        # The first latch ends a command mode that an earlier controller may have left open.
        return [*self.latch(), *enter, Step(self.detect_ticks), words, *self.latch()]

    def _probe(self, kind: str) -> Script:
        """From a latched chain to results that are ready to be read."""
        detection, count = self.wall.detection, _CLOCKS[kind]
        if detection.mode == "full" and detection.method == "smart":
            held = Step(clk=Clock.HIGH)
            command = [*strobed(Step(), clocks(count), held), held, *strobed(held), held]
            return [Step(), *command, Step(self.ticks(_TRICKLE_NS))]
        # Results may be taken as LAT falls or some time after, so both get the detection time.
        # Kinds with fewer clocks wait longer, so that all are equally long.
        wait = Step(self.detect_ticks + max(_CLOCKS.values()) - count)
        steps = [Step(), *strobed(Step(), clocks(count), wait), Step(self.detect_ticks)]
        return steps if kind == "ground" else lit(*steps)

    def _round(self, kind: str) -> Script:
        data = Data.ZERO if kind == "ground" else Data.ONE
        probe, (results, last) = self._probe(kind), self.read(data)
        # OE keeps its level through the first clock, in case that is what loads the results.
        read = [
            replace(results, ticks=1, oe=probe[-1].oe),
            replace(results, ticks=results.ticks - 1),
            last,
        ]
        return [self.shift(data), *PROBES * [*self.latch(), *probe, *read]]
