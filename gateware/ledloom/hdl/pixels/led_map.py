"""From a pixel's place on its panel to its LEDs' places in the chains."""

import numpy as np
from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.geometry import Geometry
from ...description.wall import Wall
from ..lib.arithmetic import are_powers_of_two, combine, divide, mirrored
from ..lib.payloads import StoreOp, mapped_layout, paneled_layout
from ..lib.pipeline import forward, stage


class LEDMap(wiring.Component):
    """Turns a pixel of a panel into writes to the frame store.

    The named wirings take only arithmetic. A panel with a map file needs a table. Where each
    colour has its own lanes, a pixel is one write; otherwise it is one write for each colour.

    Latency: none where every size is a power of two, and at most seven ticks.

    Members
    -------
    i : In(stream.Signature(paneled_layout(wall)))
        Pixels, each with the number of its panel and its place on that.
    o : Out(stream.Signature(mapped_layout(wall)))
        Writes, each with its group of lanes and its spot. Other ops pass through in order.
    """

    def __init__(self, wall: Wall) -> None:
        self._wall, self._geometry = wall, Geometry(wall)
        super().__init__(
            {
                "i": In(stream.Signature(paneled_layout(wall))),
                "o": Out(stream.Signature(mapped_layout(wall))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        geometry, panel_outputs = self._geometry, self._geometry.panel_map.outputs
        writes = self._split_colours(m, self._order_colours(m, self._find_port(m)))
        wired = (self._look_up if self._wall.panel.map else self._work_out)(m, writes)

        led = wired.payload
        fields = {
            "group": combine(led.port, led.band, geometry.bands),
            "position": mirrored(combine(led.link, led.output, panel_outputs), geometry.positions),
        }
        bases = (geometry.bands, panel_outputs, geometry.positions)
        placed = stage(m, wired, fields, keep=True, registered=not are_powers_of_two(*bases))
        spot = combine(placed.payload.row, placed.payload.position, geometry.positions)
        forward(m, stage(m, placed, {"spot": spot}, keep=True), self.o)
        return m

    def _find_port(self, m: Module) -> stream.Interface:
        """Adds the ``port``, and the ``link``: how many panels are nearer the controller."""
        wall, chains, panel = self._wall, self._geometry.chains, self.i.payload.panel
        if wall.layout.panels:
            ports = [place.port for place in wall.placements]
            links = [chains[port].index(number) for number, port in enumerate(ports)]
            fields = {"port": Array(ports)[panel], "link": Array(links)[panel]}
            return stage(m, self.i, fields, keep=True)
        count = len(chains[0])
        port, link = divide(m, panel, count, below=len(wall.placements))
        if self._geometry.first_panel_is_farthest:
            link = mirrored(link, count)
        fields = {"port": port, "link": link}
        return stage(m, self.i, fields, keep=True, registered=not are_powers_of_two(count))

    def _order_colours(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Puts the ``codes`` in the order of their panel's wiring."""
        wall, pixel = self._wall, i.payload
        by_panel = [place.wired_colours(wall.panel) for place in wall.placements]
        orders = list(dict.fromkeys(by_panel))
        codes = [Cat(pixel.codes[colour] for colour in order) for order in orders]
        if len(orders) == 1:
            return stage(m, i, {"codes": codes[0]}, keep=True, registered=False)
        order = Array(map(orders.index, by_panel))[pixel.panel]
        return stage(m, i, {"codes": Array(codes)[order]}, keep=True)

    def _split_colours(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Adds the ``colour`` of each write, and leaves it only its own ``codes``."""
        colours = len(self._wall.colours)
        if self._geometry.group_lanes == colours:
            return stage(m, i, {"colour": Const(0, 0)}, keep=True, registered=False)

        colour = Signal(range(colours))
        is_last = (colour == colours - 1) | (i.payload.op != StoreOp.WRITE)
        leds = stream.Signature(i.payload.shape()).create()
        m.d.comb += [leds.valid.eq(i.valid), leds.payload.eq(i.payload)]
        m.d.comb += i.ready.eq(leds.ready & is_last)
        with m.If(leds.valid & leds.ready):
            m.d.sync += colour.eq(Mux(is_last, 0, colour + 1))
        code = Array(i.payload.codes.word_select(n, self._wall.code_bits) for n in range(colours))[
            colour
        ]
        return stage(m, leds, {"codes": code, "colour": colour}, keep=True)

    def _work_out(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Adds the ``band``, the ``row`` and the panel's ``output``."""
        panel = self._wall.panel
        line, row = divide(m, i.payload.y, panel.scan, below=panel.height)
        is_wires = are_powers_of_two(panel.scan)
        i = stage(m, i, {"line": line, "row": row}, keep=True, registered=not is_wires)

        x, line, band = i.payload.x, i.payload.line, Const(0, 0)
        if panel.wiring == "hub75":
            band, output, bases = line, mirrored(x, panel.width), [panel.width]
        elif panel.wiring == "zigzag":
            band, output = self._zigzag(m, x, line)
            bases = [panel.width, panel.lines]
        else:
            if panel.wiring == "serpentine":
                x = Mux(line[:1], mirrored(x, panel.width), x)
            bases = [panel.width, len(panel.wired_colours)]
            output = combine(combine(line, x, panel.width), i.payload.colour, bases[1])
        fields = {"band": band, "output": output}
        is_wires = are_powers_of_two(*bases) and not panel.half_block_first
        return stage(m, i, fields, keep=True, registered=not is_wires)

    def _zigzag(self, m: Module, x: Value, line: Value) -> tuple[Value, Value]:
        """The band and the output of the pixel at ``x`` of a row's ``line``."""
        panel = self._wall.panel
        band, line = divide(m, line, panel.lines, below=panel.bands * panel.lines)
        turn = line if panel.first_line == "top" else mirrored(line, panel.lines)
        # To start with half a block, the first line's blocks hang over the panel's left edge.
        overhang = panel.block // 2 if panel.half_block_first else 0
        if overhang:
            x = x + Mux(turn == 0, overhang, 0)
        block, x = divide(m, x, panel.block, below=panel.width + overhang)
        if panel.reversed_lines == "both":
            x = mirrored(x, panel.block)
        elif panel.reversed_lines != "none":
            x = Mux(line[:1] == (panel.reversed_lines == "bottom"), mirrored(x, panel.block), x)
        position = combine(combine(block, turn, panel.lines), x, panel.block)
        if overhang:
            position = position - overhang
        return band, mirrored(position, panel.lines * panel.width)

    def _look_up(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Adds the same as :meth:`_work_out`, from the map file. Drops a pixel with no LED."""
        geometry, leds, pixel = self._geometry, self._geometry.panel_map, i.payload
        columns = {
            "band": leds.lane // leds.group_lanes,
            "row": leds.row,
            "output": np.maximum(leds.output, 0),
            "is_there": leds.output >= 0,
        }
        writes = geometry.pixel_writes
        lists = [column[..., :writes].ravel().astype(int).tolist() for column in columns.values()]
        entries = [dict(zip(columns, entry, strict=True)) for entry in zip(*lists, strict=True)]
        layout = data.StructLayout({name: range(int(c.max()) + 1) for name, c in columns.items()})
        m.submodules.table = table = memory.Memory(shape=layout, depth=len(entries), init=entries)
        port = table.read_port()

        index = combine(combine(pixel.y, pixel.x, self._wall.panel.width), pixel.colour, writes)
        indexed = stage(m, i, {"index": index}, keep=True)
        fetched = stage(m, indexed, {}, keep=True)
        m.d.comb += [port.addr.eq(indexed.payload.index), port.en.eq(indexed.ready)]
        is_wanted = port.data.is_there | (fetched.payload.op != StoreOp.WRITE)
        return stage(
            m, fetched, {name: port.data[name] for name in columns}, keep=True, only_if=is_wanted
        )
