"""A design with its clocks and the far ends of its wires, as every back end runs it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from amaranth import ClockDomain, DomainRenamer, Elaboratable, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from ledloom import Plan
from ledloom.description.geometry import ceil_div

from .sdram_board import OUTPUTS, SAMPLES, flatten_pins

Words = NDArray[np.uint32]
"""One value of a port on each row, in 32-bit words, lowest first."""

CONTROL = data.StructLayout(
    {"clk": 2, "lat": 1, "oe_n": 1, "cycle_start": 1, "picture_start": 1, "sdo_en": 1, "_pad": 25}
)
"""The first word of ``Bench.observed``. Two words of row pins follow it, and then SDI."""

SDI_WORD = 3

_TICK_UNITS = 2**12 * 3**4 * 5**4 * 7 * 11 * 13
"""Time is counted in these parts of a tick, so that related clocks keep their edges together."""


def word_count(port: Any) -> int:
    return ceil_div(len(port), 32)


def to_words(values: list[int], count: int) -> Words:
    octets = b"".join(value.to_bytes(4 * count, "little") for value in values)
    return np.frombuffer(octets, "<u4").reshape(len(values), count)


def from_words(words: Words) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in words]


class End(wiring.Component):
    """The far end of some of a design's wires. It runs on the clock of ``domain``, with no reset.

    Members
    -------
    stimulus, valid, ready
        A queue of what it is to send.
    event, event_valid
        What it has heard.
    """

    def __init__(self, *, stimulus_bits: int, event_bits: int = 1, domain: str = "sync") -> None:
        self.domain = domain
        stimuli = {"stimulus": In(stimulus_bits), "valid": In(1), "ready": Out(1)}
        super().__init__(stimuli | {"event": Out(event_bits), "event_valid": Out(1)})


class Bench(Elaboratable):
    """Any ``design`` that drives a wall. It has no state, so it can be run many times.

    Parameters
    ----------
    ends
        By their names.
    clocks
        The rate of each domain in MHz, where that is not the plan's. All rise together at first.
    oe_n
        The level of OE on the connector, if that is not the design's ``pins.oe_n``.
    """

    def __init__(
        self,
        design: Any,
        ends: Mapping[str, End],
        *,
        clocks: Mapping[str, float] | None = None,
        oe_n: Value | None = None,
    ) -> None:
        plan: Plan = design.plan
        self.design, self.ends, self.plan = design, ends, plan
        self._oe_n = design.pins.oe_n if oe_n is None else oe_n
        sdram = {"sdram": plan.sdram.memory.clock_mhz} if plan.sdram else {}
        self.clocks: dict[str, float] = {"sync": plan.clock_mhz, **sdram, **(clocks or {})}
        self.clks = {name: Signal(name=f"clk{n}") for n, name in enumerate(self.clocks)}
        self.observed = Signal(32 * SDI_WORD + plan.lanes)
        self.sdo = Signal(2 * plan.lanes)
        self.sdram_outputs, self.sdram_samples = Signal(OUTPUTS.size), Signal(SAMPLES.size)

    @property
    def periods(self) -> list[int]:
        """Of each clock, in a unit of no meaning."""
        return [round(_TICK_UNITS * self.edges("sync") / self.edges(name)) for name in self.clocks]

    def edges(self, *domains: str) -> float:
        """How often the clocks of ``domains`` rise in a tick; by default, all of them."""
        return sum(self.clocks[name] for name in domains or self.clocks) / self.clocks["sync"]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, clk in self.clks.items():
            for domain in (ClockDomain(name), ClockDomain(f"far_{name}", reset_less=True)):
                domain.clk = clk
                m.domains += domain
        m.submodules.design = design = self.design
        for name, end in self.ends.items():
            m.submodules[f"{name}_end"] = DomainRenamer(f"far_{end.domain}")(end)

        pins, control = design.pins, CONTROL(self.observed[: CONTROL.size])
        m.d.comb += [
            *(control[name].eq(getattr(pins, name)) for name in ("clk", "lat", "sdo_en")),
            control.oe_n.eq(self._oe_n),
            control.cycle_start.eq(design.cycle_start),
            control.picture_start.eq(design.picture_start),
            self.observed[CONTROL.size : 32 * SDI_WORD].eq(pins.row),
            self.observed[32 * SDI_WORD :].eq(pins.sdi),
            pins.sdo.eq(self.sdo),
        ]
        if self.plan.sdram:
            flatten_pins(m, design.sdram, self.sdram_outputs, self.sdram_samples)
        return m


class Batch(NamedTuple):
    """Each tick's ``observed``; and for each end, how many stimuli it took, and its events."""

    observed: Words
    taken: list[int]
    events: list[list[int]]


class Backend(Protocol):
    """Runs a :class:`Bench`, edge by edge."""

    name: str

    def run(self, ticks: int, stimuli: Sequence[Words], sdo: Words | None = None) -> Batch:
        """Offer each end its ``stimuli``. Without ``sdo`` for each tick, stop once it is read."""
