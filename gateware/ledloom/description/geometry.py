"""How many lanes a wall has, and how long they are."""

import functools
from dataclasses import dataclass

import numpy as np

from .panel_map import Indices, PanelMap
from .wall import Wall


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


@dataclass(frozen=True)
class Geometry:
    """The wall as the controller's pins see it."""

    wall: Wall

    @property
    def panel_map(self) -> PanelMap:
        return self.wall.panel_map

    @property
    def rows(self) -> int:
        return self.wall.panel.scan

    @property
    def group_lanes(self) -> int:
        return self.panel_map.group_lanes

    @property
    def pixel_writes(self) -> int:
        """How many of a pixel's colours share a lane, and so are written one after another."""
        return len(self.wall.colours) // self.group_lanes

    @property
    def bands(self) -> int:
        """The groups of one port."""
        return self.panel_map.lanes // self.group_lanes

    @property
    def groups(self) -> int:
        """Sets of lanes whose LEDs at one position belong to one pixel."""
        return len(self.wall.port_panels) * self.bands

    @property
    def lanes(self) -> int:
        return self.groups * self.group_lanes

    @property
    def panel_chips(self) -> int:
        """Chips that one panel adds to a chain."""
        return self.panel_map.chips

    @functools.cached_property
    def lane_chips(self) -> list[int]:
        lanes = range(self.panel_map.lanes)
        return [panels * self.panel_chips for panels in self.wall.port_panels for _ in lanes]

    @property
    def chips(self) -> int:
        """Chips in the longest chain."""
        return max(self.wall.port_panels) * self.panel_chips

    @property
    def positions(self) -> int:
        """Bits in that chain. Position 0 is shifted first, and falls off a shorter one."""
        return self.chips * self.panel_map.chip_outputs

    @property
    def spots(self) -> int:
        """Outputs that a lane serves over all rows. A spot is ``row * positions + position``."""
        return self.rows * self.positions

    @property
    def leds(self) -> int:
        return sum(self.wall.port_panels) * int((self.panel_map.output >= 0).sum())

    @property
    def store_bits(self) -> int:
        """The size of both buffers of the frame store."""
        return 2 * self.spots * self.lanes * self.wall.code_bits

    @property
    def first_panel_is_farthest(self) -> bool:
        """Whether a port's first panel is at the far end of its cable.

        That is so in a grid of panels whose left edge is shifted first, as HUB75 panels are.
        ``layout.panels`` always lists them from the controller outwards.
        """
        is_chain = self.wall.panel.wiring in ("chain", "serpentine")
        return not (self.wall.layout.panels or is_chain)

    @functools.cached_property
    def chains(self) -> list[list[int]]:
        """For each port, the numbers of its panels, from the controller outwards."""
        chains: list[list[int]] = [[] for _ in self.wall.port_panels]
        for number, place in enumerate(self.wall.placements):
            chains[place.port].append(number)
        return [chain[:: -1 if self.first_panel_is_farthest else 1] for chain in chains]

    @functools.cached_property
    def panel_leds(self) -> Indices:
        """As (lane, row, output) of one panel: the flat index of the LED there, or -1."""
        return self.panel_map.inverse(self.rows)

    @property
    def strides(self) -> tuple[int, int]:
        """How far along the chain a pixel's neighbours are: across, and down if on the same row."""
        output = self.panel_map.output[:2, :2, 0]
        across, down = (abs(int(output[corner] - output[0, 0])) for corner in ((0, -1), (-1, 0)))
        return across or 1, down

    def locate(self, lane: int, row: int, output: int) -> tuple[int, int, str] | None:
        """The x, y and colour of the LED on an output, counted from the controller; if any."""
        port, lane = divmod(lane, self.panel_map.lanes)
        link, output = divmod(output, self.panel_map.outputs)
        led, panel = self.panel_leds[lane, row, output], self.wall.panel
        if led < 0 or link >= len(self.chains[port]):
            return None
        y, x, colour = map(int, np.unravel_index(led, self.panel_map.output.shape))
        place = self.wall.placements[self.chains[port][link]]
        return *place.on_wall(x, y, panel), place.wired_colours(panel)[colour]
