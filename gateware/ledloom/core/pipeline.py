"""Registers between stages."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import stream


def advance(m: Module, i: stream.Interface, o: stream.Interface) -> Value:
    """Join the handshakes of a one-deep stage. Returns when to load ``o.payload``."""
    m.d.comb += i.ready.eq(~o.valid | o.ready)
    with m.If(i.ready):
        m.d.sync += o.valid.eq(i.valid)
    return i.ready


def delay(m: Module, value: Any, ticks: int) -> Any:
    """``value``, ``ticks`` later. A reset does not drop what is on its way."""
    # A module of its own keeps shifting even if the caller is inside an `m.If`.
    m.submodules += (line := Module())
    for _ in range(ticks):
        later = Signal.like(value, name="delayed", reset_less=True)
        line.d.sync += later.eq(value)
        value = later
    return value
