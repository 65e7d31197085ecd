"""The pins of a gigabit PHY on an ECP5."""

from typing import Any

from amaranth import Cat, ClockSignal, Module
from amaranth.lib import io, wiring
from amaranth.lib.wiring import In

from ledloom import Network

from .ethernet.frames import WIRE
from .families import ECP5

WIRE_MHZ = 125


class RGMII(wiring.Component):
    """Drives the clock of the domain ``eth`` from the PHY's, and sends with that too.

    The PHY's reset and management pins are left alone: on some boards a PHY makes the FPGA's clock.

    Members
    -------
    wire : In(WIRE)
    """

    wire: In(WIRE)

    def __init__(self, ports: Any, network: Network) -> None:
        self._ports, self._network = ports, network
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ports, wire, network = self._ports, self.wire, self._network
        m.submodules.rx_clk = clock = io.Buffer("i", ports.rx_clk)
        m.d.comb += ClockSignal("eth").eq(clock.i)
        platform.add_clock_constraint(ports.rx_clk.io, WIRE_MHZ * 1e6)

        # A byte's low half goes with the rising edge, and its high half with the falling one.
        rising, falling = ECP5.sample(m, ports.rx_data + ports.rx_ctl, "eth", network.rx_delay_ns)
        m.d.comb += [wire.rx_data.eq(Cat(rising[:4], falling[:4])), wire.rx_valid.eq(rising[4])]

        ECP5.forward_clock(m, ports.tx_clk, "eth", network.tx_delay_ns)
        outputs = ports.tx_data + ports.tx_ctl
        m.submodules.tx = tx = io.DDRBuffer("o", outputs, o_domain="eth")
        m.d.comb += [
            tx.o[0].eq(Cat(wire.tx_data[:4], wire.tx_valid)),
            tx.o[1].eq(Cat(wire.tx_data[4:], wire.tx_valid)),
        ]
        return m
