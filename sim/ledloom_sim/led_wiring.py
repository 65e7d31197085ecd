"""Which output each LED is soldered to.

Written from the wall file's definition, and on purpose not shared with the controller's map.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall
from ledloom.chips import OUTPUTS

Indices = NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class LEDWiring:
    """For each LED, as (y, x, colour): its row, lane and output.

    Output ``16 * chip + pin`` is that OUT pin of that chip, and chip 0 is nearest the controller.
    """

    row: Indices
    lane: Indices
    output: Indices
    lanes: int
    chips: int

    @property
    def index(self) -> tuple[Indices, Indices, Indices]:
        """Picks the LEDs out of an array of (row, position, lane)."""
        return self.row, -1 - self.output, self.lane

    @classmethod
    def of(cls, wall: Wall) -> "LEDWiring":
        panel, layout, colours = wall.panel, wall.layout, len(wall.colours)
        wall_y, wall_x, colour = np.indices((wall.height, wall.width, colours))
        if colours > 1:
            colour = np.array([panel.colours.index(name) for name in wall.colours])[colour]

        x, y = wall_x % panel.width, wall_y % panel.height
        band, row = np.divmod(y, panel.scan)
        bands = int(band.max()) + 1
        chained = layout.columns * layout.rows // layout.ports
        number = wall_y // panel.height * layout.columns + wall_x // panel.width
        port, place = np.divmod(number, chained)

        if panel.wiring == "hub75":
            lane = (port * bands + band) * colours + colour
            # What is shifted first travels farthest.
            panel_output, panels_before = panel.width - 1 - x, chained - 1 - place
        else:
            lane = port
            panel_output, panels_before = (band * panel.width + x) * colours + colour, place
        panel_chips = int(panel_output.max()) // OUTPUTS + 1
        return cls(
            row=row,
            lane=lane,
            output=panels_before * panel_chips * OUTPUTS + panel_output,
            lanes=int(lane.max()) + 1,
            chips=chained * panel_chips,
        )
