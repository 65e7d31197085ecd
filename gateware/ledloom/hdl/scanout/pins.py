"""The controller's pins, and the I/O buffers that take them off the FPGA."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...description.geometry import Geometry
from ...description.wall import Wall
from ...planner import Plan
from ..lib.ddr import Port, PortableDDRBuffer
from ..lib.pipeline import delay
from ..lib.ports import NamedSignature
from .rows import idle_rows


class PinsPort(NamedSignature):
    """One tick on the pins, seen from the controller.

    Members
    -------
    clk : Out(2)
        The level of CLK in the first and in the second half of the tick.
    lat, oe_n : Out(1)
    sdi : Out(lanes)
        OE and SDI are as on the panel's connector, by ``panel.oe_active`` and ``data_active``.
    row : Out(row_pins)
        As the wall's ``panel.row_driver`` takes it.
    sdo : In(data.ArrayLayout(lanes, 2))
        The far end of each chain, at the start and in the middle of a tick. It may come up to
        eight ticks late, the outputs' own latency included.
    sdo_en : Out(1)
        ``sdo`` is being read. It may be anything while this is low.
    """

    def __init__(self, plan: Plan) -> None:
        panel = plan.wall.panel
        super().__init__(
            {
                "clk": Out(2),
                "lat": Out(1),
                "oe_n": Out(1, init=int(not panel.inverts_oe)),
                "sdi": Out(plan.lanes, init=((1 << plan.lanes) - 1) * panel.inverts_data),
                "row": Out(panel.row_pins, init=idle_rows(panel)),
                "sdo": In(data.ArrayLayout(plan.lanes, 2)),
                "sdo_en": Out(1),
            }
        )


def pin_widths(plan: Plan | Wall) -> dict[str, int]:
    """The ports that a wall needs, and their widths. They are the same for any plan of it."""
    wall = plan.wall if isinstance(plan, Plan) else plan
    lanes = Geometry(wall).lanes
    widths = {"clk": 1, "lat": 1, "oe_n": 1, "sdi": lanes, "row": wall.panel.row_pins}
    widths["sdo"] = lanes if wall.scans else 0
    return {name: width for name, width in widths.items() if width}


class PinBuffers(wiring.Component):
    """Registers every pin in its I/O cell, with CLK as the wall's ``driver.clock_phase`` says.

    Only CLK needs a DDR register, but all outputs get one: on the ECP5 it is two ticks slower
    than a plain register, and the pins must stay in step. The latency is that of the I/O cell, and
    a tick more for an early clock.

    With no platform, or for simulation ports, the registers are ordinary flip-flops, and CLK is the
    XOR of two on opposite edges.

    Parameters
    ----------
    plan : :class:`Plan`
    clk, lat, oe_n, sdi : :class:`amaranth.lib.io.PortLike`
        Real ports, or a bare ``IOPort`` or a :class:`~amaranth.lib.io.SimulationPort` for each.
    row : :class:`amaranth.lib.io.PortLike`
        The row driver's pins. A static wall has none.
    sdo : :class:`amaranth.lib.io.PortLike`
        The far end of each lane, for a wall with detection or the chain check. Pull it up.

    Members
    -------
    pins : In(PinsPort(plan))
    """

    def __init__(
        self,
        plan: Plan,
        *,
        clk: Port,
        lat: Port,
        oe_n: Port,
        sdi: Port,
        row: Port | None = None,
        sdo: Port | None = None,
    ) -> None:
        super().__init__({"pins": In(PinsPort(plan))})
        self._phase = plan.wall.driver.clock_phase
        self._ports = {"clk": clk, "lat": lat, "oe_n": oe_n, "sdi": sdi, "row": row, "sdo": sdo}
        for name, port in self._ports.items():
            needed = pin_widths(plan).get(name, 0)
            given = 0 if port is None else len(port)
            if given != needed:
                raise ValueError(f"port {name} must be {needed} pins wide, not {given}")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, port in self._ports.items():
            if port is None or name == "sdo":
                continue
            pin = getattr(self.pins, name)
            halves = self._clock_halves(m) if name == "clk" else 2 * (self._level(m, pin),)
            self._add_output(m, name, port, halves)

        if (sdo := self._ports["sdo"]) is not None:
            m.submodules.sdo = buffer = PortableDDRBuffer("i", sdo)
            m.d.comb += self.pins.sdo.eq(buffer.i)
        return m

    def _add_output(self, m: Module, name: str, port: Port, halves: tuple[Value, Value]) -> None:
        first, second = halves
        init = first.init if isinstance(first, Signal) else 0
        m.submodules[name] = buffer = PortableDDRBuffer(
            "o", port, is_steady=first is second, init=init
        )
        m.d.comb += buffer.o.eq(Cat(halves))

    def _clock_halves(self, m: Module) -> tuple[Value, Value]:
        first, second = self.pins.clk
        if self._phase in ("early", "late"):
            return delay(m, second, 1), first
        return (~first, ~second) if self._phase == "inverted" else (first, second)

    def _level(self, m: Module, pin: Value) -> Value:
        """A pin other than CLK.

        CLK can only be delayed, by half a tick. To make it early, all other pins wait a whole tick.
        """
        return delay(m, pin, int(self._phase == "early"))
