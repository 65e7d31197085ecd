"""The SCT2027's modeless detection: a long latch while OE is low."""

from .base import PROBES, Check, Sequences
from .steps import Data, Script, Step, clocks, lit


class SCT2027Sequences(Sequences):
    # A second LAT pulse could pass the status of the first to the LEDs, so there is only one.
    latches_in_prefix = True

    def checks(self) -> list[Check]:
        mode = self.wall.detection.mode
        tests = {"open": (Data.ONE, 0), "short": (Data.ZERO, 1)} if mode != "off" else {}
        return [
            Check(kind=kind, bad_bit=bad_bit, prefix=[*self._probe(), *lit(clocks())])
            if mode == "live"
            else Check(kind=kind, bad_bit=bad_bit, script=self._round(data))
            for kind, (data, bad_bit) in tests.items()
        ]

    def _probe(self) -> Script:
        return lit(Step(self.borrowed_ticks), Step(self.detect_ticks, lat=True), Step())

    def _round(self, data: Data) -> Script:
        blank = [self.shift(Data.ZERO), *self.latch()]
        return [*blank, self.shift(data), *PROBES * [*self._probe(), *self.read(data)]]
