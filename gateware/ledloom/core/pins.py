"""The controller's pins, and the I/O buffers that take them off the FPGA."""

from typing import Any

from amaranth import Cat, ClockSignal, Module, Mux, Signal, Value
from amaranth.lib import data, io, wiring
from amaranth.lib.wiring import In, Out

from ..planner import Plan


def pins_signature(plan: Plan) -> wiring.Signature:
    """One tick on the pins, seen from the controller.

    Members
    -------
    clk : Out(2)
        The level of CLK in the first and in the second half of the tick.
    lat, oe_n : Out(1)
    sdi : Out(lanes)
    row : Out(range(scan))
    sdo : In(data.ArrayLayout(lanes, 2))
        The far end of each chain, at the start and in the middle of a tick.
    """
    return wiring.Signature(
        {
            "clk": Out(2),
            "lat": Out(1),
            "oe_n": Out(1, init=1),
            "sdi": Out(plan.lanes),
            "row": Out(range(plan.geometry.rows)),
            "sdo": In(data.ArrayLayout(plan.lanes, 2)),
        }
    )


def pin_widths(plan: Plan) -> dict[str, int]:
    """The ports that the wall needs, and their widths."""
    row_bits = (plan.geometry.rows - 1).bit_length()
    widths = {"clk": 1, "lat": 1, "oe_n": 1, "sdi": plan.lanes, "row": row_bits}
    return {name: width for name, width in widths.items() if width}


class PinBuffers(wiring.Component):
    """Registers every pin in its I/O cell, with the data centred on the rising edge of CLK.

    Only CLK needs a DDR register, but all outputs get one: on the ECP5 it is two ticks slower
    than a plain register, and the pins must stay in step.

    Parameters
    ----------
    plan : :class:`Plan`
    clk, lat, oe_n, sdi : :class:`amaranth.lib.io.PortLike`
        Real ports, or a :class:`~amaranth.lib.io.SimulationPort` for each.
    row : :class:`amaranth.lib.io.PortLike`
        The binary row address. A static wall has none.

    Members
    -------
    pins : In(pins_signature(plan))
    """

    def __init__(
        self,
        plan: Plan,
        *,
        clk: io.PortLike,
        lat: io.PortLike,
        oe_n: io.PortLike,
        sdi: io.PortLike,
        row: io.PortLike | None = None,
    ) -> None:
        super().__init__({"pins": In(pins_signature(plan))})
        self._ports = {"clk": clk, "lat": lat, "oe_n": oe_n, "sdi": sdi, "row": row}
        for name, port in self._ports.items():
            needed = pin_widths(plan).get(name, 0)
            given = 0 if port is None else len(port)
            if given != needed:
                raise ValueError(f"port {name} must be {needed} pins wide, not {given}")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, port in self._ports.items():
            if port is None:
                continue
            pin = getattr(self.pins, name)
            halves = (pin[0], pin[1]) if name == "clk" else (pin, pin)
            if isinstance(port, io.SimulationPort):
                m.submodules[name] = buffer = io.Buffer("o", port)
                m.d.comb += buffer.o.eq(_simulated_ddr(m, *halves, init=pin.init))
            else:
                m.submodules[name] = buffer = io.DDRBuffer("o", port)
                m.d.comb += buffer.o.eq(Cat(halves))
        return m


def _simulated_ddr(m: Module, first: Value, second: Value, *, init: int) -> Value:
    """Amaranth cannot simulate a ``DDRBuffer``."""
    held = [Signal(len(first), init=init, reset_less=True) for _ in range(2)]
    m.d.sync += [held[0].eq(first), held[1].eq(second)]
    return Mux(ClockSignal(), *held)
