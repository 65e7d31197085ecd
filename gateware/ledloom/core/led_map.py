"""From a pixel's place in the picture to its LEDs' places in the chains."""

from typing import Any

from amaranth import Array, Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..chips import OUTPUTS
from ..geometry import Geometry
from ..wall import Wall
from .arithmetic import combine, divide, is_power_of_two
from .payloads import StoreOp, codes_layout, mapped_layout
from .pipeline import advance


class LEDMap(wiring.Component):
    """Places pixels by arithmetic, with no table.

    A HUB75 pixel is one write to all lanes of its band. A chained pixel is one write per colour.
    """

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        self._geometry = Geometry.of(wall)
        super().__init__(
            {
                "i": In(stream.Signature(codes_layout(wall))),
                "o": Out(stream.Signature(mapped_layout(wall))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        wall, geometry = self._wall, self._geometry
        panel, layout = wall.panel, wall.layout

        column, x = divide(m, self.i.payload.x, panel.width, below=wall.width)
        panel_row, y = divide(m, self.i.payload.y, panel.height, below=wall.height)
        paneled = self._stage(
            m,
            self.i,
            dict(x=x, y=y, panel=combine(panel_row, column, layout.columns)),
            bases=(panel.width, panel.height, layout.columns),
        )

        panels = layout.columns * layout.rows
        port, link = divide(m, paneled.payload.panel, geometry.port_panels, below=panels)
        band, row = divide(m, paneled.payload.y, panel.scan, below=panel.height)
        ported = self._stage(
            m,
            paneled,
            dict(x=paneled.payload.x, port=port, link=link, band=band, row=row),
            bases=(geometry.port_panels, panel.scan),
        )

        placed = (self._place_hub75 if panel.wiring == "hub75" else self._place_chain)(m, ported)
        with m.If(advance(m, placed, self.o)):
            m.d.sync += [
                self.o.payload.op.eq(placed.payload.op),
                self.o.payload.group.eq(placed.payload.group),
                self.o.payload.codes.eq(placed.payload.codes),
                self.o.payload.spot.eq(
                    combine(placed.payload.row, placed.payload.position, geometry.positions)
                ),
            ]
        return m

    def _place_hub75(self, m: Module, i: stream.Interface) -> stream.Interface:
        geometry, pixel = self._geometry, i.payload
        panel_positions = geometry.panel_chips * OUTPUTS
        # Unused outputs are at the far end of a panel, so they are shifted first.
        unused = panel_positions - self._wall.panel.width
        fields = dict(
            codes=Cat(self._wired_codes(pixel)),
            group=combine(pixel.port, pixel.band, geometry.bands),
            row=pixel.row,
            position=combine(pixel.link, pixel.x + unused, panel_positions),
        )
        return self._stage(m, i, fields, bases=(geometry.bands, self._wall.panel.width))

    def _place_chain(self, m: Module, i: stream.Interface) -> stream.Interface:
        geometry, pixel, colours = self._geometry, i.payload, len(self._wall.colours)

        colour = Signal(range(colours))
        is_last = (colour == colours - 1) | (pixel.op != StoreOp.WRITE)
        leds = stream.Signature(pixel.shape()).create()
        m.d.comb += [leds.valid.eq(i.valid), leds.payload.eq(pixel)]
        with m.If(leds.ready):
            m.d.comb += i.ready.eq(is_last)
            with m.If(i.valid):
                m.d.sync += colour.eq(colour + 1)
                with m.If(is_last):
                    m.d.sync += colour.eq(0)

        led = combine(combine(pixel.band, pixel.x, self._wall.panel.width), colour, colours)
        output = combine(pixel.link, led, geometry.panel_chips * OUTPUTS)
        fields = dict(
            codes=Array(self._wired_codes(pixel))[colour],
            group=pixel.port,
            row=pixel.row,
            position=(geometry.positions - 1 - output)[: (geometry.positions - 1).bit_length()],
        )
        return self._stage(m, leds, fields, bases=(colours, geometry.positions))

    def _wired_codes(self, pixel: data.View) -> list[Value]:
        return [pixel.codes[colour] for colour in self._wall.wired_colours]

    @staticmethod
    def _stage(
        m: Module, i: stream.Interface, fields: dict[str, Value], *, bases: tuple[int, ...]
    ) -> stream.Interface:
        """A stream of ``fields``, registered unless arithmetic in ``bases`` is only wires."""
        fields = {"op": i.payload.op, "codes": i.payload.codes, **fields}
        layout = data.StructLayout({name: value.shape() for name, value in fields.items()})
        o = stream.Signature(layout).create()
        load = [o.payload[name].eq(value) for name, value in fields.items()]
        if all(map(is_power_of_two, bases)):
            m.d.comb += [*load, o.valid.eq(i.valid), i.ready.eq(o.ready)]
        else:
            with m.If(advance(m, i, o)):
                m.d.sync += load
        return o
