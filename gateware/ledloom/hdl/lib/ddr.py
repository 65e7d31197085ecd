"""DDR registers: the platform's own where there is one, and otherwise ordinary flip-flops."""

from typing import TypeAlias

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, Signal, Value
from amaranth.hdl import IOValue
from amaranth.lib import io

from .pipeline import delay

Port: TypeAlias = io.PortLike | IOValue


class PortableDDRBuffer(io.DDRBuffer):
    """An :class:`amaranth.lib.io.DDRBuffer` that can also be simulated, and converted alone.

    With no platform, or with a :class:`~amaranth.lib.io.SimulationPort`, it is made of flip-flops
    on both edges of the clock, which need their initial values. Each way then takes one clock.

    Parameters
    ----------
    direction, port
        As for :class:`amaranth.lib.io.DDRBuffer`. A bare ``IOPort`` is taken as single-ended.
    domain : str
        Of the input and of the output.
    is_steady : bool
        Both halves of ``o`` are always the same, so one flip-flop will do.
    init : int
        What the flip-flops give before their first clock.
    """

    def __init__(
        self,
        direction: str | io.Direction,
        port: Port,
        *,
        domain: str = "sync",
        is_steady: bool = False,
        init: int = 0,
    ) -> None:
        port = io.SingleEndedPort(port) if isinstance(port, IOValue) else port
        direction = io.Direction(direction)
        super().__init__(
            direction,
            port,
            i_domain=None if direction is io.Direction.Output else domain,
            o_domain=None if direction is io.Direction.Input else domain,
        )
        self._domain, self._is_steady, self._init = domain, is_steady, init

    def elaborate(self, platform: object) -> Module:
        is_simulated = isinstance(self.port, io.SimulationPort)
        if hasattr(platform, "get_io_buffer") and not is_simulated:
            return super().elaborate(platform)

        m = Module()
        m.submodules.pad = pad = io.Buffer(self.direction, self.port)
        if self.direction is not io.Direction.Input:
            m.d.comb += pad.o.eq(self._add_output(m))
        if self.direction is not io.Direction.Output:
            m.d.comb += self.i.eq(_add_input(m, pad.i))
        if self.direction is io.Direction.Bidir:
            m.d.comb += pad.oe.eq(delay(m, self.oe, 1))
        return DomainRenamer(self._domain)(m)

    def _add_output(self, m: Module) -> Value:
        """The XOR of two flip-flops that change on opposite edges, so it has no glitches."""
        rising = Signal(len(self.port), init=self._init, reset_less=True)
        if self._is_steady:
            m.d.sync += rising.eq(self.o[0])
            return rising
        falling = Signal(len(self.port), reset_less=True)
        m.d.sync += rising.eq(self.o[0] ^ falling)
        _on_falling_edge(m, falling.eq(delay(m, self.o[1], 1) ^ rising))
        return rising ^ falling


def _add_input(m: Module, pin: Value) -> Value:
    first, second, both = (Signal(n * len(pin), reset_less=True) for n in (1, 1, 2))
    m.d.sync += [first.eq(pin), both.eq(Cat(first, second))]
    _on_falling_edge(m, second.eq(pin))
    return both


def _on_falling_edge(m: Module, statement: object) -> None:
    m.submodules += (inner := Module())
    inner.domains.falling = falling = ClockDomain(clk_edge="neg", reset_less=True, local=True)
    inner.d.comb += falling.clk.eq(ClockSignal())
    inner.d.falling += statement
