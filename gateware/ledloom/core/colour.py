"""From a pixel's levels to the codes that its LEDs show."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..gamma import code_table
from ..wall import Wall
from .payloads import codes_layout, levels_layout
from .pipeline import advance


class Gamma(wiring.Component):
    """Looks each level up in the wall's gamma table. The latency is one tick."""

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        super().__init__(
            {
                "i": In(stream.Signature(levels_layout(wall))),
                "o": Out(stream.Signature(codes_layout(wall))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        picture = self._wall.picture
        codes = code_table(picture.gamma, picture.bits).tolist()
        m.submodules.table = table = memory.Memory(shape=picture.bits, depth=len(codes), init=codes)

        load = advance(m, self.i, self.o)
        held = Signal.like(self.i.payload, reset_less=True)
        with m.If(load):
            m.d.sync += held.eq(self.i.payload)

        for name in ("op", "x", "y"):
            m.d.comb += self.o.payload[name].eq(held[name])
        for colour in self._wall.colours:
            port = table.read_port()
            m.d.comb += [
                port.addr.eq(self.i.payload.levels[colour]),
                port.en.eq(load),
                self.o.payload.codes[colour].eq(Mux(held.linear, held.codes[colour], port.data)),
            ]
        return m
