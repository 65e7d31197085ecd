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

    def store_bits(self, bits: int) -> int:
        """The size of both buffers of the frame store."""
        return 2 * self.spots * self.lanes * bits
