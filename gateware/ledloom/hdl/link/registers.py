"""The one description of the registers. Gateware, client, C header and manual all follow it.

A register's address is its place in ``REGISTERS``, and its fields start at bit 0. Both are
promises: add only at the end.
"""

import enum
import zlib
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ...description.geometry import Geometry
from ...description.wall import Wall

MAGIC = 0x4D4F4F4C


class Source(enum.IntEnum):
    PATTERN = 0
    HOST = 1
    FEED = 2


class Field(NamedTuple):
    name: str
    bits: int
    meaning: str


class Register(NamedTuple):
    name: str
    access: Literal["r", "w", "rw"]
    fields: tuple[Field, ...]

    def offsets(self) -> Iterator[tuple[Field, int]]:
        offset = 0
        for field in self.fields:
            yield field, offset
            offset += field.bits

    def pack(self, values: dict[str, int]) -> int:
        for field in self.fields:
            if not 0 <= values[field.name] < 1 << field.bits:
                most = (1 << field.bits) - 1
                raise ValueError(f"{field.name} must be from 0 to {most}, not {values[field.name]}")
        return sum(values[field.name] << offset for field, offset in self.offsets())

    def unpack(self, word: int) -> dict[str, int]:
        return {field.name: word >> at & (1 << field.bits) - 1 for field, at in self.offsets()}


def _register(name: str, access: Literal["r", "w", "rw"], **fields: tuple[int, str]) -> Register:
    return Register(name, access, tuple(Field(key, *field) for key, field in fields.items()))


COMMON_REGISTERS = (
    _register("identity", "r", magic=(32, 'The letters "LOOM"')),
    _register("size", "r", width=(16, "In pixels"), height=(16, "In pixels")),
    _register("wall", "r", fingerprint=(32, "Of the wall's size, colours and wiring")),
    _register(
        "state",
        "r",
        colours=(4, "Red, green, blue and mono, from the lowest bit"),
        can_scan=(1, "The wall has detection or the chain check"),
        has_gain=(1, "`gain` and `sleep` work"),
        has_feed=(1, "There is a video or network input"),
        locked=(1, "The grey cycle follows its sync"),
        silent=(1, "The source has been silent for `link.silence_s`"),
        waiting=(1, "A picture is waiting for its grey cycle"),
        scanning=(1, "A scan is wanted, under way or unread"),
        memory=(3, "0 on chip; SDRAM: 1 under test, 2 good, 3 no read timing works, 4 bad words"),
        margin=(8, "Of the SDRAM's read timing on either side, in tenths of a nanosecond"),
        late=(10, "Slots that had to wait for the SDRAM, up to 1023"),
    ),
    _register(
        "counters",
        "r",
        pictures=(16, "Pictures shown"),
        damaged=(16, "Packets that failed their checksum"),
    ),
    _register("source", "rw", source=(2, "0 the test pattern, 1 the host, 2 video or network")),
    _register("brightness", "rw", brightness=(8, "Linear in light")),
    _register("on_silence", "rw", blanks=(1, "Go dark while `silent`")),
    _register("sleep", "rw", sleep=(1, "Put the chips to sleep")),
    _register(
        "window",
        "rw",
        window_x=(16, "Left edge in the video"),
        window_y=(16, "Top edge in the video"),
    ),
    _register(
        "record",
        "r",
        valid=(1, "A scan's record is here and in the next two registers"),
        kind=(4, "A `RecordKind`"),
        pin=(4, "Of a finding"),
        row=(7, "Of a finding"),
        number=(8, "Counts the records that were taken"),
        scan=(8, "Counts scans, in the last record of each"),
    ),
    _register("place", "r", lane=(16, "Of a finding or chain"), chip=(16, "Of a finding")),
    _register("count", "r", count=(32, "A chain's length in bits, or a scan's lost findings")),
    _register("take", "w", taken=(8, "Takes the record if this is its `number`")),
    _register("scan", "w", start=(1, "Asks for a scan")),
    _register(
        "gain",
        "w",
        gain=(7, "For (gain + 1) / 128 of the current"),
        gain_lane=(12, "Whose gain"),
        gain_chip=(13, "Whose gain"),
    ),
    _register("commit", "w", commit=(1, "Wishbone only: shows the pixels written so far")),
)
"""Those that every wall has."""

TRAFFIC_REGISTERS = (
    _register("received", "r", frames=(32, "Ethernet frames with a right checksum, for anyone")),
    _register(
        "losses",
        "r",
        bad_checksums=(16, "Ethernet frames that came damaged, up to 65,535"),
        overflows=(16, "Frames or pictures that lost data for want of room, up to 65,535"),
    ),
    _register(
        "refusals",
        "r",
        rejected=(16, "Packets for the card that it could not use, up to 65,535"),
        skipped=(16, "Pictures that came and were never shown, up to 65,535"),
    ),
)
"""Only the link of a wall with ``[network]`` has these."""

REGISTERS = COMMON_REGISTERS + TRAFFIC_REGISTERS

ADDRESSES = {register.name: address for address, register in enumerate(REGISTERS)}

READABLE = max(address for address, each in enumerate(COMMON_REGISTERS) if "r" in each.access) + 1
"""So many of the common registers can be read. They are the first."""


def colour_mask(wall: Wall) -> int:
    return sum(1 << ("r", "g", "b", "mono").index(colour) for colour in wall.colours)


def fingerprint(wall: Wall) -> int:
    """Tells whether a host would read a board's records rightly. Boards keep it, so it is fixed."""
    geometry = Geometry(wall)
    places = [wall.placements[number] for chain in geometry.chains for number in chain]
    numbers = (
        [wall.width, wall.height],
        [list("".join(place.wired_colours(wall.panel)).encode()) for place in places],
        [(place.x, place.y, place.port, place.rotate, place.mirror) for place in places],
        geometry.panel_leds,
        [] if wall.chip.outputs == 16 else [wall.chip.outputs],
    )
    return zlib.crc32(b"".join(np.asarray(each, "<i4").tobytes() for each in numbers))


def markdown_table() -> str:
    lines = ["| Word | Register | Access | Bits | Field | Meaning |", "|---|---|---|---|---|---|"]
    for address, register in enumerate(REGISTERS):
        for field, offset in register.offsets():
            head = "| | | |" if offset else f"| {address} | `{register.name}` | {register.access} |"
            bits = f"{offset + field.bits - 1}:{offset}" if field.bits > 1 else str(offset)
            lines.append(f"{head} {bits} | `{field.name}` | {field.meaning} |")
    return "\n".join(lines) + "\n"
