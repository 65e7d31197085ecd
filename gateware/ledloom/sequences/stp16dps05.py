"""The STP16DPS05's detection mode: enter, detect, read, resume (section 7)."""

from .base import PROBES, Check, Sequences
from .steps import Data, Script, Step, clocks, lit, strobed

# The TLC5926, which has the same scheme, wants three clocks, the last this long after OE falls.
_LAST_CLOCK_NS = 2000


class STP16DPS05Sequences(Sequences):
    """The chip cannot check a picture as it plays, so a live scan is a full one."""

    def checks(self) -> list[Check]:
        detection = self.wall.detection
        if detection.mode == "off":
            return []
        probe = [*self._detect(), *self.read(Data.ZERO), *self._resume()]
        script = [*self._blank(), *PROBES * probe]
        return [Check(kind="faulty", bad_bit=detection.error_bit, script=script)]

    def alignment(self) -> Script | None:
        return [*self._blank(), *self.echoes(self._detect())] if self.checks() else None

    def after_read(self) -> Script:
        return [self.shift(Data.ZERO), *self._resume()]

    def _blank(self) -> Script:
        """A switch lights what is latched and may latch what is shifted, so both must be zeros."""
        return [self.shift(Data.ZERO), *self.latch()]

    def _switch(self, *, enter: bool) -> Script:
        """Tables 12 and 13."""
        low = lit(clocks(), Step(self.timing.lit_min_ticks))
        return [clocks(), *low, clocks(), *(strobed(clocks()) if enter else [clocks()]), clocks()]

    def _detect(self) -> Script:
        wait = Step(max(self.detect_ticks, self.ticks(_LAST_CLOCK_NS)))
        pulse = lit(clocks(2, Data.ONE), wait, clocks(1, Data.ONE), Step())
        return [*self._switch(enter=True), self.shift(Data.ONE), *self.latch(), *pulse, Step()]

    def _resume(self) -> Script:
        return [*self.latch(), *self._switch(enter=False)]
