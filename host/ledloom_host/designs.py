"""Sorts the tiles of a canvas into the designs that a board must be built with."""

import sys
from collections import defaultdict
from dataclasses import dataclass

from ledloom import Wall, WallError
from ledloom_boards import BoardError
from ledloom_boards.board import Board
from ledloom_boards.boards import find_board, warning_about
from ledloom_boards.fit import Fit
from ledloom_boards.stamp import design_of

from .canvas import Canvas, Tile
from .outcome import CommandError


@dataclass(frozen=True)
class Design:
    """One run of the tools, and the tiles that it serves: each one's own wall, by its index."""

    fit: Fit
    walls: dict[int, Wall]


def board_named(name: str) -> Board:
    """The board of ``--board``. Prints a warning about a name that is unsafe."""
    if warning := warning_about(name):
        print(f"ledloom: warning: {warning}", file=sys.stderr)
    try:
        return find_board(name)
    except BoardError as error:
        raise CommandError(str(error)) from None


def designs_of(canvas: Canvas, board: Board) -> list[Design]:
    """Raises :class:`WallError` if a tile is too much for ``board``, or two share an address."""
    _refuse_shared_addresses(canvas.tiles)
    try:
        groups: dict[Wall, dict[int, Wall]] = defaultdict(dict)
        for index, wall in enumerate(with_own_windows(canvas.tiles)):
            groups[design_of(wall)][index] = wall
        return [_design(walls, board) for walls in groups.values()]
    except WallError as error:
        if len(canvas.tiles) == 1:
            raise
        raise WallError("tiles.wall", str(error)) from None


def _design(walls: dict[int, Wall], board: Board) -> Design:
    first, *others = walls.values()
    return Design(Fit.of(first, board, is_stamped=any(w != first for w in others)), walls)


def with_own_windows(tiles: tuple[Tile, ...]) -> list[Wall]:
    """A tile shows the part of the video where it stands.

    If its wall gives another window, that is for the top left tile of that wall, and the rest keep
    their distance from it.
    """
    corners: dict[Wall, tuple[int, int]] = {}
    for tile in tiles:
        x, y = corners.get(tile.wall, (tile.x, tile.y))
        corners[tile.wall] = min(x, tile.x), min(y, tile.y)

    def own(tile: Tile) -> Wall:
        if (video := tile.wall.video) is None:
            return tile.wall
        left, top = corners[tile.wall] if video.x or video.y else (0, 0)
        window = {"video.x": video.x + tile.x - left, "video.y": video.y + tile.y - top}
        return tile.wall.changed(window)

    return [own(tile) for tile in tiles]


def _refuse_shared_addresses(tiles: tuple[Tile, ...]) -> None:
    owners: dict[tuple[str, int], Tile] = {}
    for tile in tiles:
        if network := tile.wall.network:
            for key, number in (("ip", network.ip_number), ("mac", network.mac_number)):
                if (other := owners.setdefault((key, number), tile)) is not tile:
                    raise WallError(
                        "tiles",
                        f"those at {other.x},{other.y} and {tile.x},{tile.y} have the same "
                        f"network.{key}, {getattr(network, key)}; give one of them another",
                    )
