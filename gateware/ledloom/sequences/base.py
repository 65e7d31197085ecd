"""The sequences that every chip has, and the shape of those that only some have."""

from dataclasses import dataclass

from ..geometry import Geometry
from ..slot_timing import SlotTiming, ticks_for
from ..wall import Wall
from .steps import SPARSE_TICKS, Clock, Data, Listen, Script, Step, clocks, script_ticks

PROBES = 3
"""Two probes of three must agree, so one glitch neither adds a fault nor hides one."""

RETURN_NS = 100
"""The longest delay of buffers and cable that readback allows for."""

_IO_TICKS = 8
_SETTLED_TRIALS = 24


@dataclass(frozen=True, kw_only=True)
class Check:
    """One question that is put to every output.

    A check has either a ``script``, which is played between grey cycles and probes ``PROBES``
    times, or a ``prefix``, which probes once at the start of a slot of the picture. A prefix ends
    with the first clock of its read.
    """

    kind: str
    bad_bit: int
    script: Script | None = None
    prefix: Script | None = None
    every_row: bool = True
    chip_bits: int = 16


class Sequences:
    """What a wall's chips are sent beside the picture. A chip extends this with its own."""

    latches_in_prefix = False
    """Whether a live probe is its slot's only latch, and its result is relative to the data."""

    def __init__(self, wall: Wall) -> None:
        self.wall = wall
        self.timing = SlotTiming.of(wall)
        self.geometry = Geometry.of(wall)

    def checks(self) -> list[Check]:
        """The checks of a scan, those that are made only once first."""
        return []

    def alignment(self) -> Script | None:
        """Finds out whether results come a clock late, on a chip where that is not known."""
        return None

    def register_write(self) -> Script | None:
        return None

    def command_bits(self, gain: list[object], sleep: object) -> list[object]:
        """A chip's command register in the order it is sent. ``gain`` has its lowest bit first."""
        return []

    @property
    def borrowed_ticks(self) -> int:
        """For how long a probe that latches first shows what was latched before."""
        return self.timing.lit_min_ticks if self.latches_in_prefix else 0

    @property
    def prefix_ticks(self) -> int:
        return max((script_ticks(check.prefix or []) for check in self.checks()), default=0)

    @property
    def return_ticks(self) -> int:
        """The longest time from a tick with a clock until its effect on SDO is inside the FPGA."""
        sdo_ns = self.wall.chip.timing(self.wall.driver.vdd).sdo.max_ns
        return self.ticks(self.timing.tick_ns / 2 + sdo_ns + RETURN_NS) + _IO_TICKS

    def chain_check(self) -> Script:
        """Fill the chain with 0101..., time SDO on single clocks, then count the pattern out."""
        longest = 2 * self.geometry.positions
        trials = 2 * self.return_ticks + _SETTLED_TRIALS
        return [
            clocks(longest, Data.ALTERNATE),
            Step(trials * SPARSE_TICKS, Clock.SPARSE, Data.ALTERNATE, listen=Listen.TRIAL),
            Step(SPARSE_TICKS),
            clocks(longest + 2, listen=Listen.LENGTH),
        ]

    def ticks(self, duration_ns: float) -> int:
        return ticks_for(duration_ns, self.timing.tick_ns)

    @property
    def detect_ticks(self) -> int:
        """The datasheet's detection time, and a tick to spare."""
        assert self.wall.chip.sensing is not None
        return self.ticks(self.wall.chip.sensing.detect_ns) + 1

    def shift(self, data: Data) -> Step:
        return clocks(self.geometry.positions, data)

    def latch(self) -> Script:
        return [Step(), Step(self.timing.latch_ticks, lat=True), Step(self.timing.lead_ticks + 1)]

    def read(self, data: Data) -> Script:
        """Read results while ``data`` goes in. The first clock may be one that does not shift."""
        return [clocks(self.geometry.positions, data, Listen.RESULT), clocks(1, data)]

    def echoes(self, probe: Script) -> Script:
        """``probe`` six times, each followed by a read that checks only its last bit."""
        return [
            step
            for data in (Data.ONE, Data.ZERO) * PROBES
            for step in (*probe, self.shift(data), clocks(1, data, Listen.ECHO), *self.after_read())
        ]

    def after_read(self) -> Script:
        return []
