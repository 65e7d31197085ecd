"""A host's end of the link. Stimuli are bytes to send, and events the bytes that come back."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ledloom import Plan
from ledloom.hdl.link.protocol import END
from ledloom.hdl.link.spi import SCK_TICKS_MIN
from ledloom.hdl.top.linked import baud_of

from ..backends.bench import End


def byte_ticks(plan: Plan) -> float:
    """How long a byte takes on the wall's UART or SPI."""
    is_uart = plan.wall.link.kind == "uart"
    return 10 * plan.clock_mhz * 1e6 / baud_of(plan.wall) if is_uart else 8 * SCK_TICKS_MIN


class UARTEnd(End):
    """Sends with no gap between bytes. ``rx`` and ``tx`` are the design's."""

    def __init__(self, *, rx: Signal, tx: Signal, bit_ticks: float) -> None:
        self._rx, self._tx, self._bit_ticks = rx, tx, bit_ticks
        super().__init__(stimulus_bits=8, event_bits=8)

    def elaborate(self, platform: object) -> Module:
        m, bit_ticks = Module(), self._bit_ticks
        edges = [round(bit * bit_ticks) for bit in range(11)]

        sent, byte = Signal(range(edges[10] + 1), init=edges[10]), Signal(8)
        m.d.comb += self.ready.eq(sent == edges[10])
        with m.If(~self.ready):
            m.d.sync += sent.eq(sent + 1)
        with m.Elif(self.valid):
            m.d.sync += [sent.eq(1), byte.eq(self.stimulus), self._rx.eq(0)]
        for edge, level in zip(edges[1:], (*byte, 1), strict=False):
            with m.If(sent == edge):
                m.d.sync += self._rx.eq(level)

        heard = Signal(range(edges[10]))
        with m.If((heard != 0) | ~self._tx):
            m.d.sync += heard.eq(heard + 1)
        for bit in range(8):
            with m.If(heard == int((bit + 1.5) * bit_ticks)):
                m.d.sync += self.event[bit].eq(self._tx)
        with m.If(heard == int(9.5 * bit_ticks)):
            m.d.sync += heard.eq(0)
            m.d.comb += self.event_valid.eq(self._tx)
        return m


class SPIEnd(End):
    """Clocks for ever, as fast as is allowed, and passes on only the first END of each run of them.

    Whenever it has nothing to send, it raises ``cs_n`` for the time of a bit.
    """

    def __init__(self, pins: Any, *, cipo: Value) -> None:
        self._pins, self._cipo = pins, cipo
        super().__init__(stimulus_bits=8, event_bits=8)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spi, half = self._pins, SCK_TICKS_MIN // 2
        tick, bit, byte = Signal(range(2 * half)), Signal(3), Signal(8, init=END)
        was_end = Signal()
        m.d.comb += [spi.sck.eq((tick >= half) & ~spi.cs_n), spi.copi.eq(byte[7])]
        m.d.sync += tick.eq(Mux(tick == 2 * half - 1, 0, tick + 1))
        with m.If(tick == half - 1):
            m.d.sync += self.event.eq(Cat(self._cipo, self.event))
        with m.Elif((tick == 2 * half - 1) & spi.cs_n):
            m.d.sync += spi.cs_n.eq(0)
        with m.Elif(tick == 2 * half - 1):
            m.d.sync += [bit.eq(bit + 1), byte.eq(byte << 1)]
            with m.If(bit == 7):
                m.d.comb += [self.ready.eq(1), self.event_valid.eq((self.event != END) | ~was_end)]
                m.d.sync += [
                    byte.eq(Mux(self.valid, self.stimulus, END)),
                    spi.cs_n.eq(~self.valid),
                    was_end.eq(self.event == END),
                ]
        return m
