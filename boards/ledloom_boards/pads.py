"""The I/O cells of the wall's connectors and of parallel video."""

from typing import Any

from amaranth import ClockSignal, Module, Signal, Value
from amaranth.lib import io, wiring
from amaranth.lib.wiring import Out

from ledloom import PinBuffers
from ledloom.hdl.lib.pipeline import delay

from .fit import Fit

_ECP5_DDR_TICKS = 3
"""The latency of an output's DDR register, which plain flip-flops must match on a pin without."""


def dark_level(fit: Fit) -> int:
    """The level of OE that turns the wall off."""
    return int(not fit.plan.wall.panel.inverts_oe)


def drive(m: Module, port: io.PortLike, level: Any) -> None:
    m.submodules += (buffer := io.Buffer("o", port))
    m.d.comb += buffer.o.eq(level)


class WallPads(PinBuffers):
    """Leaves OE to its pull resistor while ``drives_oe`` is low, with or without a clock."""

    def __init__(self, fit: Fit, **ports: Any) -> None:
        self._fit, self.drives_oe = fit, Signal()
        super().__init__(fit.plan, **ports)

    def _add_output(self, m: Module, name: str, port: Any, halves: tuple[Value, Value]) -> None:
        board, rest = self._fit.board, dark_level(self._fit)
        if name == "oe_n":
            board.family.gated_output(m, port.io, halves[0], self.drives_oe, rest=rest)
            return
        for bit, pin in enumerate(self._fit.pinout.signals[name]):
            first, second = (half[bit] for half in halves)
            if board.ball(pin.name) in board.without_io_register:
                drive(m, port[bit], delay(m, first, _ECP5_DDR_TICKS))
            else:
                super()._add_output(m, f"{name}{bit}", port[bit], (first, second))


class VideoPads(wiring.Component):
    """Drives the clock of the domain ``video``, and samples ``pins`` on the wall's edge of it.

    Members
    -------
    sampled : Out(len(pins))
    """

    def __init__(self, fit: Fit, *, clk: io.PortLike, pins: io.PortLike) -> None:
        self._fit, self._clk, self._pins = fit, clk, pins
        super().__init__({"sampled": Out(len(pins))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        video = self._fit.plan.wall.video
        assert video is not None
        m.submodules.clk = clock = io.Buffer("i", self._clk)
        m.d.comb += ClockSignal("video").eq(clock.i)
        platform.add_clock_constraint(clock.port.io, video.clock_mhz * 1e6)
        rising, falling = self._fit.board.family.sample(m, self._pins, "video", video.delay_ns)
        m.d.comb += self.sampled.eq(rising if video.clock_edge == "rising" else falling)
        return m
