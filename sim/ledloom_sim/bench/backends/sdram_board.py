"""The buffers and traces between a design and the model of its SDRAM."""

import ctypes
import random
from typing import Any, ClassVar

import numpy as np
from amaranth import Cat, Module, Value
from amaranth.lib import data, wiring

from ledloom import SDRAM

from ...models.sdram import Clocks, SDRAMModel

OUTPUTS = data.StructLayout(
    {"a": 13, "ba": 2, "command": 3, "drives": 1, "delay": 3, "_pad": 10, "dq": 32}
)
"""A design's SDRAM pins as two words. ``sdram_board.h`` knows this too."""

SAMPLES = data.ArrayLayout(32, 2)

_EDGE_CLOCKS = 1.5
"""From the start of the clock in which a design gives a command, to the chip's edge for it."""
_AGES = range(1, 12)


def flatten_pins(m: Module, pins: wiring.PureInterface, outputs: Value, samples: Value) -> None:
    """Join ``pins`` to two flat ports, as ``OUTPUTS`` and ``SAMPLES``."""
    fields = OUTPUTS(outputs)
    m.d.comb += [
        *(fields[name].eq(getattr(pins, name)) for name in ("a", "ba", "delay")),
        fields.command.eq(Cat(pins.we_n, pins.cas_n, pins.ras_n)),
        fields.drives.eq(pins.dq_oe),
        fields.dq.eq(pins.dq_o),
        *(pins.dq_i[half].eq(SAMPLES(samples)[half]) for half in range(2)),
    ]


class _State(ctypes.Structure):
    """``SdramBoard`` of ``sdram_board.h``."""

    _fields_: ClassVar = [
        *((name, ctypes.c_void_p) for name in ("words", "log")),
        ("logged", ctypes.c_size_t),
        *((name, ctypes.c_uint32) for name in ("rows", "page_words", "mask")),
        ("ages", ctypes.c_uint32 * 2 * 8),
        ("own", ctypes.c_uint32 * (3 + 4 + 16 + 16 + 2)),
    ]


class SDRAMBoard:
    """Stands in for :class:`SDRAMBuffers` with ideal DDR registers.

    A sample that does not fall between the access time and the hold time of a word is noise. An
    interpreted back end calls :meth:`clock`. A compiled one cannot wait for Python, so a few lines
    of C++ answer its reads, and :meth:`review` has the model judge every clock afterwards.

    Parameters
    ----------
    model : :class:`SDRAMModel`
        By default one of the part as planned, with its slowest access time.
    round_trip_ns : float
        From the FPGA's clock register to the chip, and from its DQ back to the FPGA's registers.
        It may be changed during a run.
    """

    def __init__(
        self, sdram: SDRAM, *, model: SDRAMModel | None = None, round_trip_ns: float = 1.5
    ) -> None:
        self.sdram, self.model = sdram, model or SDRAMModel(sdram.part)
        self.round_trip_ns = round_trip_ns
        self._clocks, self._noise = 0, random.Random(0)
        self._state: _State | None = None
        self._words = self._log = np.empty(0, np.uint32)

    def clock(self, outputs: int) -> int:
        """Takes the ``OUTPUTS`` of one clock, and returns the ``SAMPLES`` for the next."""
        pins, period_ns, now = OUTPUTS.from_bits(outputs), self.sdram.clock_ns, self._clocks
        command, self._clocks = pins.command, now + 1
        levels = {"ras_n": command >> 2, "cas_n": command >> 1 & 1, "we_n": command & 1}
        dq = pins.dq if pins.drives else None
        self.model.drive((now + 1) * period_ns, clk=0, a=pins.a, ba=pins.ba, dq=dq, **levels)
        self.model.drive((now + _EDGE_CLOCKS) * period_ns, clk=1)
        samples = 0
        for half in range(2):
            late_ns = self.round_trip_ns + self.sdram.delay_ns[pins.delay]
            word = self.model.dq((now + half / 2) * period_ns - late_ns)
            noise = self._noise.getrandbits(self.model.part.width)
            samples |= (noise if word is None else word) << 32 * half
        return samples

    def prepare(self, clocks: int) -> ctypes.Structure:
        """An ``SdramBoard`` with room in its log for ``clocks``."""
        part = self.model.part
        if self._state is None:
            self._words = self.model.words.copy()
            self._state = _State(
                words=self._words.ctypes.data,
                rows=part.rows,
                page_words=part.page_words,
                mask=(1 << part.width) - 1,
            )
        for delay, delay_ns in enumerate(self.sdram.delay_ns):
            self._state.ages[delay][:] = [self._age(half, delay_ns) for half in range(2)]
        self._log = np.empty((clocks, 3), np.uint32)
        self._state.log, self._state.logged = self._log.ctypes.data, 0
        return self._state

    def review(self) -> None:
        """Play what was logged to the model, which must agree with the answers that were given."""
        if self._state is None or not self._state.logged:
            return
        control, dq, answers = self._log[: self._state.logged].T

        def field(name: str) -> Any:
            return control >> OUTPUTS[name].offset & (1 << OUTPUTS[name].width) - 1

        clocks = Clocks(field("command"), field("a"), field("ba"), dq, field("drives") != 0)
        period_ns = self.sdram.clock_ns
        words, _ = self.model.play((self._clocks + _EDGE_CLOCKS) * period_ns, period_ns, clocks)
        self._clocks += len(control)
        if not self.model.violations and not np.array_equal(words, answers):
            raise RuntimeError("the compiled stand-in for the SDRAM disagrees with its model")

    def _age(self, half: int, delay_ns: float) -> int:
        """How many clocks before its own the word of a sample was sent; 0 if it is noise."""
        part, period_ns = self.model.part, self.sdram.clock_ns
        for age in _AGES:
            clocks = age - 1 + half / 2 - _EDGE_CLOCKS
            since_ns = clocks * period_ns - delay_ns - self.round_trip_ns
            if part.access_ns <= since_ns <= period_ns + part.output_hold_ns:
                return age
        return 0
