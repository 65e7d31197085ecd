"""Which keys of a wall a simulation checks. A key that is not named here counts as unchecked."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields

from ledloom import Wall
from ledloom.chips import CHIPS

_NO_CHECK = "the simulation has no check for it"
_NO_EFFECT = "it has no effect on this wall"
_ONLY_BUILT = "only a build has the FPGA's pins"

_TABLES_LEFT_OUT = {
    "link": "pictures are not sent over the link",
    "network": "Ethernet is not simulated, only the DDP that it brings",
    "pins": _ONLY_BUILT,
}

_CHECKED = {
    "driver": "chip vdd clock_mhz corner gain registers",
    "panel": "width height scan colours wiring map oe_active data_active",
    "layout": "columns rows ports order panels",
    "picture": "bits refresh_hz gamma schedule stagger",
    "colour": "effective_bits white calibration brightness current_limit_a",
    "detection": "mode chain_check",
    "custom_chip": "max_clock_mhz oe_pulse_ns latch clk_pulse_ns lat_pulse_ns data_setup_ns "
    "data_hold_ns lat_setup_ns lat_hold_ns sdo_ns on_ns off_ns outputs latch_clocks "
    "register_clocks",
    "video": "x y clock_mhz line_khz",
    "network": "ddp_offset",
    "sync": "source hz",
}


def unchecked_keys(
    wall: Wall, named: Iterable[str], gaps: Mapping[str, str], checks: Iterable[str] = ()
) -> dict[str, str]:
    """The reason for each key that was not checked, if it is ``named`` or off its default.

    ``gaps`` are the keys that one run happened to leave untested.
    """
    named, reasons = set(named), _reasons(wall) | dict.fromkeys(checks) | dict(gaps)
    return {
        key: reason
        for key, is_default in _keys(wall)
        if key in named or not is_default
        if (reason := reasons.get(key, _TABLES_LEFT_OUT.get(key.split(".")[0], _NO_CHECK)))
    }


def _keys(wall: Wall) -> Iterator[tuple[str, bool]]:
    for table in fields(wall):
        section = getattr(wall, table.name)
        for key in fields(section) if section else ():
            yield f"{table.name}.{key.name}", getattr(section, key.name) == key.default


def _reasons(wall: Wall) -> dict[str, str | None]:
    """``None`` for a key that is checked on this wall."""
    panel, electrical, detection = wall.panel, wall.electrical, wall.detection
    reasons: dict[str, str | None] = {
        f"{table}.{name}": None for table, names in _CHECKED.items() for name in names.split()
    }

    def checked_if(condition: object, keys: str, otherwise: str = _NO_EFFECT) -> None:
        reasons.update(dict.fromkeys(keys.split(), None if condition else otherwise))

    detects = detection.mode != "off"
    checked_if(
        wall.driver.clock_phase == "centre",
        "driver.clock_phase",
        "the clock is simulated as centred",
    )
    for key in (key for chip in CHIPS.values() for key in chip.keys):
        is_used = wall.sets_gain if key.table == "driver" else detects
        checked_if(is_used and key in wall.chip.keys, f"{key.table}.{key.name}")
    checked_if(panel.shifts_rows, "panel.row_pulse_ns")
    checked_if(panel.scan > 1, "panel.row_blank_ns panel.row_driver")
    checked_if(
        panel.wiring == "zigzag",
        "panel.bands panel.block panel.half_block_first panel.first_line panel.reversed_lines",
    )
    checked_if(not wall.sync, "picture.cycle_hz", "sync.hz takes its place")
    if detection.mode == "live":
        reasons["detection.method"] = _NO_EFFECT
    checked_if(not detection.interval_s, "detection.interval_s", "only one scan is simulated")
    checked_if(
        wall.colour.current_limit_a,
        "electrical.rext_ohm electrical.current_ma",
        "there is no current limit to hold the current against",
    )
    checked_if(
        detects and electrical.led_supply_v and electrical.forward_v,
        "electrical.led_supply_v electrical.forward_v",
        "only a scan tests the voltages, and it needs both",
    )
    too_short = "a simulation is too short to warm the chips"
    return reasons | {
        "detection.short_threshold": "either threshold finds a simulated short",
        "electrical.package": too_short,
        "electrical.ambient_c": too_short,
        **dict.fromkeys(("video.bits", "video.clock_edge", "video.delay_ns"), _ONLY_BUILT),
    }
