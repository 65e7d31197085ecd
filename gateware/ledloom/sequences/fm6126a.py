"""The FM6126A's initialisation: the clocks given while LAT is high choose a register."""

from dataclasses import replace
from itertools import groupby

from ..chips import OUTPUTS
from .base import Sequences
from .steps import Data, Script, Step, clocks


class FM6126ASequences(Sequences):
    def register_write(self) -> Script:
        script: Script = []
        for count, value in self.wall.chip.registers:
            bits = [value >> bit & 1 for bit in reversed(range(OUTPUTS))] * self.geometry.chips
            ticks = [(bit, len(bits) - index <= count) for index, bit in enumerate(bits)]
            for (bit, lat), run in groupby(ticks):
                script.append(replace(clocks(len(list(run)), Data(bit)), lat=lat))
            script.append(Step(2))
        return script
