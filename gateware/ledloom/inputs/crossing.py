"""Takes RGB frames from another clock domain to the controller's."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.payloads import pixel_layout
from ..wall import Wall

RGB_PIXEL = data.StructLayout({"r": 8, "g": 8, "b": 8, "first": 1, "last": 1})


class Crossing(wiring.Component):
    """``i`` is in ``domain``. A mono wall gets the pixels' luma."""

    def __init__(self, wall: Wall, *, domain: str, depth: int) -> None:
        self._wall, self._domain, self._depth = wall, domain, depth
        pixels = stream.Signature(pixel_layout(wall))
        super().__init__({"i": In(stream.Signature(RGB_PIXEL)), "o": Out(pixels)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.queue = queue = fifo.AsyncFIFOBuffered(
            width=RGB_PIXEL.size, depth=self._depth, w_domain=self._domain, r_domain="sync"
        )
        rgb, pixel = RGB_PIXEL(queue.r_data), self.o.payload
        levels = {"r": rgb.r, "g": rgb.g, "b": rgb.b, "mono": (2 * rgb.r + 5 * rgb.g + rgb.b) >> 3}
        m.d.comb += [
            queue.w_data.eq(self.i.payload),
            queue.w_en.eq(self.i.valid),
            self.i.ready.eq(queue.w_rdy),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready),
            pixel.first.eq(rgb.first),
            pixel.last.eq(rgb.last),
            *(pixel.levels[colour].eq(levels[colour]) for colour in self._wall.colours),
        ]
        return m
