"""What a receiving card's counters say, and what each suggests."""

from ledloom import Wall
from ledloom.description.geometry import ceil_div
from ledloom.hdl.link.registers import TRAFFIC_REGISTERS

from .wording import counted

_MOST = {field.name: 2**field.bits - 1 for each in TRAFFIC_REGISTERS for field in each.fields}

_STRAY_CHECKSUMS, _BAD_SHARE = 10, 1e-3
"""Plugging a cable in can damage a few frames, which is no fault."""

_PACKET_PIXELS = 480
"""What most senders put in a packet."""

_FAULTS = {
    "bad_checksums": (
        "bad checksums",
        "frames arrive damaged; a few may when a cable is plugged in, but if this keeps rising, "
        "try another cable, then another network.rx_delay_ns",
    ),
    "overflows": (
        "overflows",
        "packets were lost for want of room; turn jumbo frames off, and send long packets in order",
    ),
    "rejected": (
        "rejected packets",
        "they reached the card, but not as DDP for its pixels; check the sender's protocol, "
        "its start channel against network.ddp_offset, and that it uses no VLAN tags and at "
        "most 1,440 bytes of pixels a packet",
    ),
    "skipped": (
        "skipped pictures",
        "they came faster than the wall shows them, during the button's test pattern, or while a "
        "locked wall found its phase; if this keeps rising, lower the sender's rate to that of "
        "`ledloom plan --board`",
    ),
}


def traffic_data(fields: dict[str, int]) -> dict[str, object] | None:
    """``None`` for a board that has no such counters."""
    if not _MOST.keys() <= fields.keys():
        return None
    advice = {name: cure for name, (_, cure) in _FAULTS.items() if fields[name]}
    return {name: fields[name] for name in _MOST} | {"advice": advice}


def loses_traffic(fields: dict[str, int]) -> bool:
    """Whether the card or its cable is at fault. The other counts are the sender's doing."""
    if traffic_data(fields) is None:
        return False
    tolerated = max(_STRAY_CHECKSUMS, _BAD_SHARE * fields["frames"])
    return bool(fields["bad_checksums"] > min(tolerated, _MOST["bad_checksums"] - 1))


def traffic_rows(wall: Wall, fields: dict[str, int]) -> dict[str, str]:
    if traffic_data(fields) is None:
        return {"traffic": "not counted by this card's gateware; build it again"}
    packets = ceil_div(wall.width * wall.height, _PACKET_PIXELS)
    rows = {
        "received": f"{counted(fields['frames'], 'frame')}; if that does not rise by about "
        f"{packets:,} for each picture that you send, check the address in the sender"
    }
    for name, (title, cure) in _FAULTS.items():
        count = f"{fields[name]:,}" + " or more" * (fields[name] == _MOST[name])
        rows[title] = f"{count}: {cure}" if fields[name] else "none"
    return rows
