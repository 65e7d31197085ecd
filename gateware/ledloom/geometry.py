"""How many lanes a wall has, and how long they are."""

from dataclasses import dataclass

from .chips import OUTPUTS
from .wall import Wall


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@dataclass(frozen=True, kw_only=True)
class Geometry:
    """The wall as the controller's pins see it."""

    rows: int
    bands: int
    """Bands of ``rows`` pixel rows in a panel."""
    groups: int
    """Sets of lanes whose LEDs at one position belong to one pixel."""
    group_lanes: int
    port_panels: int
    panel_chips: int
    """Chips that one panel adds to a chain."""

    @classmethod
    def of(cls, wall: Wall) -> "Geometry":
        panel, layout, colours = wall.panel, wall.layout, len(wall.colours)
        bands = ceil_div(panel.height, panel.scan)
        hub75 = panel.wiring == "hub75"
        return cls(
            rows=panel.scan,
            bands=bands,
            groups=layout.ports * (bands if hub75 else 1),
            group_lanes=colours if hub75 else 1,
            port_panels=layout.columns * layout.rows // layout.ports,
            panel_chips=ceil_div(panel.width * (1 if hub75 else bands * colours), OUTPUTS),
        )

    @property
    def lanes(self) -> int:
        return self.groups * self.group_lanes

    @property
    def chips(self) -> int:
        """Chips in each chain."""
        return self.port_panels * self.panel_chips

    @property
    def positions(self) -> int:
        """Bits in each chain. Position 0 is shifted first."""
        return self.chips * OUTPUTS

    @property
    def spots(self) -> int:
        """Outputs that a lane serves over all rows. A spot is ``row * positions + position``."""
        return self.rows * self.positions

    def row_leds(self, wall: Wall, row: int) -> int:
        """How many outputs of a panel's chain have an LED on ``row``, if the lane has that row."""
        panel = wall.panel
        if panel.wiring == "hub75":
            return panel.width
        return len(range(row, panel.height, panel.scan)) * panel.width * len(wall.colours)

    def locate(self, wall: Wall, lane: int, row: int, output: int) -> tuple[int, int, str] | None:
        """The x, y and colour of the LED on an output, counted from the controller; if any."""
        panel, order = wall.panel, wall.wired_colours
        link, output = divmod(output, self.panel_chips * OUTPUTS)
        if panel.wiring == "hub75":
            group, colour = divmod(lane, len(order))
            port, band = divmod(group, self.bands)
            x, link = panel.width - 1 - output, self.port_panels - 1 - link
        else:
            pixel, colour = divmod(output, len(order))
            port, (band, x) = lane, divmod(pixel, panel.width)
        y = band * self.rows + row
        if x < 0 or y >= panel.height:
            return None
        down, across = divmod(port * self.port_panels + link, wall.layout.columns)
        return across * panel.width + x, down * panel.height + y, order[colour]

    def store_bits(self, bits: int) -> int:
        """The size of both buffers of the frame store."""
        return 2 * self.spots * self.lanes * bits
