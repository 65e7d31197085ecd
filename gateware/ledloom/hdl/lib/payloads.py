"""What travels on the controller's streams."""

from amaranth.lib import data, enum

from ...description.gamma import LEVEL_BITS
from ...description.geometry import Geometry
from ...description.wall import Wall


class WriteOp(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What a random-access write does."""

    LEVELS = 0
    """Set pixel (``x``, ``y``) to ``levels``, which go through gamma."""
    CODES = 1
    """Set pixel (``x``, ``y``) to ``codes``, which are linear in light and not corrected."""
    COMMIT = 2
    """Show all writes so far, from the next grey cycle on."""


class StoreOp(enum.Enum, shape=3):  # type: ignore[call-arg]
    """What is done with the store's back buffer."""

    WRITE = 0
    RESTORE = 1
    """Make it a copy of the picture on show, or black if there is none."""
    COMMIT = 2
    """Show it from the next grey cycle on."""
    SURVEY = 4
    """Read it out for the limiter."""
    BEGIN = 5
    """Says that a frame starts, which writes each LED once. No store gets this."""


def _colours(wall: Wall, width: int) -> data.StructLayout:
    return data.StructLayout(dict.fromkeys(wall.colours, width))


def _place(wall: Wall) -> dict[str, range]:
    return {"x": range(wall.width), "y": range(wall.height)}


def pixel_layout(wall: Wall, *, placed: bool = False) -> data.StructLayout:
    """A frame that ``is_placed`` need not be in raster order, as its pixels say where they go."""
    place = {**_place(wall), "is_placed": 1} if placed else {}
    return data.StructLayout({"levels": _colours(wall, LEVEL_BITS), "first": 1, "last": 1, **place})


def write_layout(wall: Wall) -> data.StructLayout:
    return data.StructLayout(
        {
            "op": WriteOp,
            **_place(wall),
            "levels": _colours(wall, LEVEL_BITS),
            "codes": _colours(wall, wall.code_bits),
        }
    )


def levels_layout(wall: Wall) -> data.StructLayout:
    """A pixel before gamma."""
    return data.StructLayout({**codes_layout(wall).members, "levels": _colours(wall, LEVEL_BITS)})


def codes_layout(wall: Wall) -> data.StructLayout:
    """A pixel after gamma. If it is ``linear``, its ``codes`` stand as they were written."""
    codes = _colours(wall, wall.code_bits)
    return data.StructLayout({"op": StoreOp, **_place(wall), "codes": codes, "linear": 1})


def paneled_layout(wall: Wall) -> data.StructLayout:
    """A pixel by the number of its panel, and its place on that."""
    place = {"x": range(wall.panel.width), "y": range(wall.panel.height)}
    panels = range(sum(wall.port_panels))
    return data.StructLayout({**codes_layout(wall).members, **place, "panel": panels})


def mapped_layout(wall: Wall) -> data.StructLayout:
    """The codes for one spot of one group of lanes."""
    geometry = Geometry(wall)
    return data.StructLayout(
        {
            "op": StoreOp,
            "group": range(geometry.groups),
            "spot": range(geometry.spots),
            "codes": data.ArrayLayout(wall.code_bits, geometry.group_lanes),
        }
    )
