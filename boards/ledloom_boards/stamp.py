"""What differs between the tiles of a canvas, kept in a block RAM so that they share one design."""

import hashlib
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import Out

from ledloom import Wall

STAMP = data.StructLayout({"ip": 32, "mac": 48, "ddp_offset": 32, "window_x": 16, "window_y": 16})

STAMP_BYTES = STAMP.size // 8

PLACEHOLDER = hashlib.shake_128(b"ledloom").digest(512)
"""What the RAM holds as it is built. The tools find it by these bytes, so they must look random."""

_UNSTAMPED: dict[str, dict[str, Any]] = {
    "network": {"ip": "0.0.0.0", "mac": None, "ddp_offset": None},
    "video": {"x": 0, "y": 0},
}


def stamped_keys(wall: Wall) -> dict[str, Any]:
    """The keys of ``wall`` that a stamp holds, with their values."""
    return {
        f"{table}.{key}": getattr(getattr(wall, table), key)
        for table, keys in _UNSTAMPED.items()
        if getattr(wall, table)
        for key in keys
    }


def design_of(wall: Wall) -> Wall:
    """``wall`` without what a stamp holds. Walls with the same design share their gateware."""
    names = (key.split(".") for key in stamped_keys(wall))
    blanks = {f"{table}.{key}": _UNSTAMPED[table][key] for table, key in names}
    return wall.changed(blanks) if blanks else wall


def stamp_of(wall: Wall) -> bytes:
    """What the RAM must hold for ``wall``."""
    fields = {}
    if network := wall.network:
        fields = {"ip": network.ip_number, "mac": network.mac_number}
        fields["ddp_offset"] = network.ddp_offset or 0
    if wall.video:
        fields |= {"window_x": wall.video.x, "window_y": wall.video.y}
    number = int(STAMP.const(fields).as_value().value)
    return number.to_bytes(STAMP_BYTES, "little") + PLACEHOLDER[STAMP_BYTES:]


class StampReader(wiring.Component):
    """Reads the stamp after reset, a byte each tick.

    Members
    -------
    stamp : Out(STAMP)
    is_ready : Out(1)
        ``stamp`` is complete, and stays so.
    """

    stamp: Out(STAMP)
    is_ready: Out(1)

    def __init__(self) -> None:
        self.rom = memory.Memory(
            shape=8, depth=len(PLACEHOLDER), init=PLACEHOLDER, attrs={"rom_style": "block"}
        )
        self._port = self.rom.read_port()
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rom = self.rom
        port, bits = self._port, Signal(STAMP.size, reset_less=True)
        m.d.comb += self.stamp.eq(bits)
        # A byte comes a tick after its address, so one stray byte goes in first and drops out last.
        with m.If(~self.is_ready):
            m.d.sync += [port.addr.eq(port.addr + 1), bits.eq(Cat(bits[8:], port.data))]
            m.d.sync += self.is_ready.eq(port.addr == STAMP_BYTES)
        return m
