"""Tiles, each a wall with its own controller, placed on a larger picture."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ledloom import Wall, WallError, load_wall
from ledloom.description.sections.layout import overlap
from ledloom.description.sections.spelling import read_number
from ledloom.description.text_files import read_toml
from ledloom.errors import suggest
from ledloom.hdl.inputs.ddp import canvas_bytes

from .pictures import Levels

SIDE_MAX = 16_384
PIXELS_MAX = 1 << 25
TILES_MAX = 1024

_NUMBERS = {
    "x": (0, SIDE_MAX),
    "y": (0, SIDE_MAX),
    "columns": (1, TILES_MAX),
    "rows": (1, TILES_MAX),
}
_KEYS = ("wall", "port", *_NUMBERS)


@dataclass(frozen=True, kw_only=True)
class Tile:
    """A controller's place. Its ``wall`` has the tile's own address and DDP offset.

    ``path`` is the wall file that a canvas names for it.
    """

    wall: Wall
    x: int = 0
    y: int = 0
    port: str | None = None
    path: Path | None = None


@dataclass(frozen=True)
class Canvas:
    """Tiles that do not overlap, in the order of the file."""

    tiles: tuple[Tile, ...]

    @property
    def width(self) -> int:
        return max(tile.x + tile.wall.width for tile in self.tiles)

    @property
    def height(self) -> int:
        return max(tile.y + tile.wall.height for tile in self.tiles)

    @property
    def colours(self) -> tuple[str, ...]:
        return self.tiles[0].wall.colours

    def parts(self, levels: Levels) -> list[Levels]:
        """Each tile's part of a picture."""
        return [levels[t.y : t.y + t.wall.height, t.x : t.x + t.wall.width] for t in self.tiles]


def load_canvas(path: Path) -> Canvas:
    """A canvas file; or a wall file, as a canvas of one tile."""
    document = read_toml(path)
    if "tiles" not in document:
        return Canvas(tuple(_with_own_addresses([Tile(wall=load_wall(path))])))
    for key in document.keys() - {"tiles"}:
        raise WallError(key, "does not belong in a canvas file; move it to the tile's wall file")
    entries = document["tiles"]
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise WallError("tiles", "must be tables; write [[tiles]] above the keys of each")

    tiles: list[Tile] = []
    for entry in entries:
        tiles += _tiles(entry, path.parent, room=TILES_MAX - len(tiles))
    canvas = Canvas(tuple(_with_own_addresses(tiles)))
    if max(canvas.width, canvas.height) > SIDE_MAX or canvas.width * canvas.height > PIXELS_MAX:
        raise WallError(
            "tiles", f"are over {SIDE_MAX:,} pixels a side or {PIXELS_MAX:,} in all; use fewer"
        )
    if any(tile.wall.colours != canvas.colours for tile in tiles):
        raise WallError("tiles.wall", "the tiles differ in their colours; make them alike")
    if places := overlap((tile.x, tile.y, tile.wall.width, tile.wall.height) for tile in tiles):
        raise WallError("tiles", f"those at {places} overlap; move one")
    return canvas


def files_of(path: Path) -> set[Path]:
    """A wall or canvas file that has been loaded, and every file that it names, at any depth."""
    if not path.is_file():
        return {path}  # A pipe can be read only once.
    if tiles := read_toml(path).get("tiles"):
        walls = {_wall_path(path.parent, tile["wall"]) for tile in tiles}
        return {path}.union(*map(files_of, walls))
    wall = load_wall(path)
    return {path, *(Path(name) for name in (wall.panel.map, wall.colour.calibration) if name)}


def _wall_path(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


def _tiles(entry: dict[str, Any], folder: Path, *, room: int) -> list[Tile]:
    for key in entry.keys() - set(_KEYS):
        raise WallError(f"tiles.{key}", f"unknown key; {suggest(key, _KEYS)}")
    numbers = []
    for key, (low, high) in _NUMBERS.items():
        value = entry.get(key, low)
        try:
            value = read_number(key, value) if isinstance(value, str) else value
        except ValueError as error:
            raise WallError(f"tiles.{key}", str(error)) from None
        if type(value) is not int or not low <= value <= high:
            problem = f"must be a whole number from {low} to {high}, not {value!r}"
            raise WallError(f"tiles.{key}", problem)
        numbers.append(value)
    x, y, columns, rows = numbers
    if columns * rows > room:
        raise WallError("tiles", f"are more than {TILES_MAX}; use fewer")
    if not isinstance(name := entry.get("wall"), str) or "\0" in name:
        raise WallError("tiles.wall", "must name a wall file")
    try:
        wall = load_wall(path := _wall_path(folder, name))
    except WallError as error:
        raise WallError("tiles.wall", f"{name}: {error}") from None

    ports = entry.get("port", [None] * (columns * rows))
    ports = ports if isinstance(ports, list) else [ports]
    if len(ports) != columns * rows or not all(isinstance(port, str | None) for port in ports):
        raise WallError(
            "tiles.port", f"must list {columns * rows} ports in quotes, in raster order"
        )
    return [
        Tile(
            wall=wall,
            x=x + n % columns * wall.width,
            y=y + n // columns * wall.height,
            port=port,
            path=path,
        )
        for n, port in enumerate(ports)
    ]


def _with_own_addresses(tiles: list[Tile]) -> Iterator[Tile]:
    """Cards of the same wall count on from its addresses and its DDP offset, if it gives one."""
    earlier: Counter[Wall] = Counter()
    for tile in tiles:
        network, number = tile.wall.network, earlier[tile.wall]
        if network is None:
            yield tile
            continue
        earlier[tile.wall] += 1
        ip = _ip_in(tile.port) or str(IPv4Address((network.ip_number + number) % 2**32))
        own: dict[str, Any] = {"ip": ip}
        if network.mac and number:
            own["mac"] = ((network.mac_number + number) % 2**48).to_bytes(6).hex(":")
        if network.ddp_offset is not None:
            own["ddp_offset"] = network.ddp_offset + number * canvas_bytes(tile.wall)
        wall = tile.wall.changed({f"network.{key}": value for key, value in own.items()})
        yield replace(tile, wall=wall, port=tile.port or f"udp://{ip}")


def _ip_in(port: str | None) -> str | None:
    with suppress(ValueError):
        if (parts := urlsplit(port or "")).scheme == "udp":
            return str(IPv4Address(parts.hostname))
    return None
