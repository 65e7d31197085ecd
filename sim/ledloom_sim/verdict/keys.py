"""Which keys of a wall a run checked: those for which gateware that missed their value would fail.

A key that is not named here counts as unchecked.
"""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from ledloom import CustomChip, Wall

from ..measure.evidence import Evidence
from .judge import Verdict
from .rivals import RIVALS, rival_gap, shows_dither, shows_places

_NO_CHECK = "the simulation has no check for it"
_ENDED_EARLY = "the run ended before it could be judged"
_ONLY_BUILT = "only a build has the FPGA's pins"
_ONLY_ON_BOARD = "only a board has that wire, so --board checks it"

_NEVER = {
    _ONLY_BUILT: "pins driver.clock_phase video.clock_edge video.delay_ns "
    "network.rx_delay_ns network.tx_delay_ns",
    "the figures are held to the plan, but another value may give the same": "picture.schedule "
    "picture.stagger",
    "a simulation is too short for it": "link.on_silence link.silence_s detection.interval_s "
    "electrical.package electrical.ambient_c",
    "it only limits the choice of the SDRAM's clock": "driver.sdram_max_mhz",
    "either value finds a simulated fault": "detection.method detection.short_threshold",
    "it goes into the models, and not into the gateware": "electrical.led_supply_v "
    "electrical.forward_v",
}
NEVER_CHECKED = {key: reason for reason, keys in _NEVER.items() for key in keys.split()}
"""Keys and whole tables, each with the reason."""

_CHIP = "driver.chip driver.vdd driver.corner"
CUSTOM_CHIP = [f"custom_chip.{key.name}" for key in fields(CustomChip)]
"""As a chip's name does, they set the rules that the models hold the pins to."""

_ALWAYS = f"{_CHIP} driver.clock_mhz driver.registers panel.oe_active picture.bits video.clock_mhz"
_ZIGZAG = "panel.bands panel.block panel.half_block_first panel.first_line panel.reversed_lines"
_PLACES = (
    "panel.width panel.height panel.scan panel.colours panel.wiring panel.map panel.row_driver "
    "layout.columns layout.rows layout.ports layout.order layout.panels video.x video.y "
    f"video.bits network.ddp_offset {_ZIGZAG}"
)
_LIMIT = "colour.current_limit_a electrical.rext_ohm electrical.current_ma"
_SCAN = "detection.mode detection.chain_check detection.error_bit"


def unchecked_keys(evidence: Evidence, verdict: Verdict, named: Iterable[str]) -> dict[str, str]:
    """The reason for each key that was not checked, if it is ``named`` or off its default."""
    wall, named = evidence.plan.wall, set(named)
    gaps = _gaps(evidence, verdict)

    def reason(key: str) -> str | None:
        if key not in gaps:
            return NEVER_CHECKED.get(key) or NEVER_CHECKED.get(key.split(".")[0], _NO_CHECK)
        if verdict.scale is None:
            return _ENDED_EARLY
        if gaps[key] or key not in RIVALS:
            return gaps[key]
        return rival_gap(key, wall, evidence.model.wiring, verdict.judged)

    listed = (key for key, is_default in _keys(wall) if key in named or not is_default)
    return {key: why for key in listed if (why := reason(key))}


def _keys(wall: Wall) -> Iterator[tuple[str, bool]]:
    for table in fields(wall):
        section = getattr(wall, table.name)
        for key in fields(section) if section else ():
            yield f"{table.name}.{key.name}", getattr(section, key.name) == key.default


def _gaps(evidence: Evidence, verdict: Verdict) -> dict[str, str | None]:
    """Each key that has a check, with the first thing that the check needs and this run lacked."""
    wall, feed, screening = evidence.plan.wall, evidence.feed, evidence.screening
    panel, picture, mode = wall.panel, wall.picture, wall.detection.mode
    judged, gaps = verdict.judged, dict[str, str | None].fromkeys(_ALWAYS.split() + CUSTOM_CHIP)

    def need(condition: object, keys: str, otherwise: str) -> None:
        for key in keys.split():
            gaps[key] = gaps.get(key) or (None if condition else otherwise)

    gaps |= verdict.findings.gaps
    need(panel.wiring == "zigzag", _ZIGZAG, "only a zigzag wiring uses it")
    rows = "panel.row_driver panel.row_blank_ns panel.row_pulse_ns"
    need(panel.scan > 1, rows, "a static panel has no rows to choose")
    need(panel.shifts_rows, "panel.row_pulse_ns", "only rows on a shift register use it")
    need(not wall.sync, "picture.cycle_hz", "sync.hz takes its place")
    cycle_hz = wall.sync.hz if wall.sync else picture.cycle_hz
    need(
        (picture.refresh_hz or 0) > cycle_hz, "picture.refresh_hz", "the grey cycle alone gives it"
    )

    need(not wall.network, "link.kind link.baud", "with [network], the link is UDP")
    need(wall.link.kind == "uart", "link.baud", "only a UART uses it")
    need(wall.link.kind != "none", "link.kind", "there is no link to try")
    for key in ("link.kind", "link.baud", "link.at_start", "network.ip", "network.mac"):
        otherwise = "no request for it was answered in this run"
        need(key in feed.checks, key, otherwise if evidence.is_on_board else _ONLY_ON_BOARD)
    need(evidence.is_on_board, "video.bits", _ONLY_ON_BOARD)
    need(wall.video, "video.line_khz", "there is no video")
    need(not screening, "sync.source sync.hz", "the cycles of a stream are not timed against it")

    light = f"{_PLACES} {_LIMIT} {' '.join(RIVALS)} panel.data_active colour.effective_bits"
    need(judged, light, "the run had no picture to judge")
    need(shows_places(judged), _PLACES, "the pictures look the same with their pixels out of place")
    need(shows_dither(judged), "colour.effective_bits", "no picture shows the last bit of dither")
    need(wall.colour.current_limit_a, _LIMIT, "there is no current limit to hold it against")
    need(any(each.is_limited for each, _ in judged), _LIMIT, "no picture reaches the current limit")

    gain = "driver.gain driver.command_order"
    need(wall.sets_gain, gain, "the wall does not set the chips' gain, so that is not judged")
    need(not screening or screening.is_foreseen, gain, "the capture changes the chips' settings")
    need(wall.scans, _SCAN, "no scan is asked for, so none is judged")
    need(mode == "off", "detection.chain_check", "a scan for broken LEDs checks the chains anyway")
    need(mode != "off", "detection.mode detection.error_bit", "the scan looks at no LED")
    need("error_bit" in wall.chip_options, "detection.error_bit", "this chip does not use it")
    need(evidence.scan, _SCAN, "the scan could not be read; on a board, that needs a link")
    is_sensed = mode == "full" or not gaps["detection.mode"]
    need(is_sensed, "detection.error_bit", "a live scan of this picture may have sensed no LED")
    return gaps
