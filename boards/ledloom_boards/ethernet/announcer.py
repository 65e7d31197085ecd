"""Times the gratuitous ARP by which a card tells switches and senders where it is."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

_STEP_S = 2
"""RFC 5227's interval between announcements."""

_STEPS = 16


class Announcer(wiring.Component):
    """Asks for an announcement at once, every 2 s for the first 32, and then every 32 s.

    The link comes up seconds after the FPGA, and a switch may not forward for 30 s after that.

    Members
    -------
    o : Out(stream.Signature(0))
    """

    o: Out(stream.Signature(0))

    def __init__(self, *, clock_hz: float) -> None:
        self._step_ticks = round(_STEP_S * clock_hz)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tick, step, is_young = (
            Signal(range(self._step_ticks)),
            Signal(range(_STEPS)),
            Signal(init=1),
        )
        m.d.sync += tick.eq(Mux(tick == self._step_ticks - 1, 0, tick + 1))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(tick == 0):
            m.d.sync += step.eq(step + 1)
            with m.If(is_young | (step == 0)):
                m.d.sync += self.o.valid.eq(1)
            with m.If(step == _STEPS - 1):
                m.d.sync += is_young.eq(0)
        return m
