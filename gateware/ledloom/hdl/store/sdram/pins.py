"""The SDRAM's pins, and the I/O buffers that drive them."""

from amaranth import Cat, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....description.sdram import SDRAM
from ...lib.ddr import Port, PortableDDRBuffer
from ...lib.ports import NamedSignature

DELAY_CLOCKS = 1024
"""How long buffers may take to follow a change of ``delay``."""


def pin_widths(sdram: SDRAM) -> dict[str, int]:
    part = sdram.part
    address = {"a": (part.rows - 1).bit_length(), "ba": (part.banks - 1).bit_length()}
    return {"clk": 1, **address, "ras_n": 1, "cas_n": 1, "we_n": 1, "dq": part.width}


class SDRAMPins(NamedSignature):
    """What goes to the buffers of an SDRAM, in the domain ``sdram``.

    Members
    -------
    a, ba, ras_n, cas_n, we_n, dq_o : Out
        The levels for one clock.
    dq_oe : Out(1)
        High from a clock before the words that are written until a clock after them.
    dq_i : In(data.ArrayLayout(width, 2))
        DQ at a rising edge of the clock, and at the falling edge after it.
    delay : Out(range(len(sdram.delay_ns)))
        Which of its delays the buffer is to give DQ before it is sampled.
    """

    def __init__(self, sdram: SDRAM) -> None:
        widths = pin_widths(sdram)
        super().__init__(
            {
                **{name: Out(widths[name]) for name in ("a", "ba")},
                **dict.fromkeys(("ras_n", "cas_n", "we_n"), Out(1, init=1)),
                "dq_o": Out(widths["dq"]),
                "dq_oe": Out(1),
                "dq_i": In(data.ArrayLayout(widths["dq"], 2)),
                "delay": Out(range(len(sdram.delay_ns))),
            }
        )


class SDRAMBuffers(wiring.Component):
    """Drives an SDRAM through DDR registers, whose latency may be up to five clocks there and back.

    The chip's clock is the inverse of the domain's, so each input has half a clock of setup and of
    hold. Tie CS and DQM low, and CKE high. These buffers have one delay; to give the store a
    choice, override :meth:`add_data`.

    With no platform, or for simulation ports, the registers are ordinary flip-flops, and the chip's
    clock is the XOR of two on opposite edges.

    Parameters
    ----------
    sdram : :class:`SDRAM`
    clk, a, ba, ras_n, cas_n, we_n, dq : :class:`amaranth.lib.io.PortLike`
        With the levels that the chip sees.

    Members
    -------
    pins : In(SDRAMPins(sdram))
    """

    def __init__(self, sdram: SDRAM, **ports: Port) -> None:
        widths = pin_widths(sdram)
        if (given := {name: len(port) for name, port in ports.items()}) != widths:
            raise ValueError(f"the {sdram.part.name} needs the ports {widths}, not {given}")
        self._ports = ports
        super().__init__({"pins": In(SDRAMPins(sdram))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.clk = clock = PortableDDRBuffer("o", self._ports["clk"], domain="sdram")
        m.d.comb += clock.o.eq(Cat(0, 1))
        for name in ("a", "ba", "ras_n", "cas_n", "we_n"):
            pin = getattr(self.pins, name)
            m.submodules[name] = buffer = PortableDDRBuffer(
                "o", self._ports[name], domain="sdram", is_steady=True, init=pin.init
            )
            m.d.comb += buffer.o.eq(pin.replicate(2))
        self.add_data(m, self._ports["dq"])
        return m

    def add_data(self, m: Module, port: Port) -> None:
        """Join DQ to ``dq_o``, ``dq_oe`` and ``dq_i``."""
        m.submodules.dq = buffer = PortableDDRBuffer("io", port, domain="sdram", is_steady=True)
        m.d.comb += [
            buffer.o.eq(self.pins.dq_o.replicate(2)),
            buffer.oe.eq(self.pins.dq_oe),
            self.pins.dq_i.eq(buffer.i),
        ]
