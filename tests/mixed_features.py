"""The features that a mixed wall can have, and their pairs."""

import functools
import itertools

from ledloom import RAM

DETECTING = ("SCT2027", "STP16DPS05", "DM13H")
SWITCHES = ("dither", "white", "calibration", "brightness", "limit", "inverted", "voltages", "gain")
FEATURES = {
    "chip": ("plain", "start-up words", *DETECTING),
    "custom": (False, True),
    "wiring": ("hub75", "zigzag", "chain", "map"),
    "detection": ("off", "chain check", "live", "full"),
    "rows": ("static", "parallel", "shift"),
    "layout": ("one panel", "grid", "placed"),
    "schedule": ("staggered", "spread", "classic"),
    "input": ("host", "video", "ddp"),
    "sync": ("free", "pin", "frames"),
    "store": ("block RAM", "SPRAM", "SDRAM"),
    **dict.fromkeys(SWITCHES, (False, True)),
    "board": (False, True),
    "link": (None, "uart", "spi", "none", "ethernet"),
    **dict.fromkeys(("starts dark", "blanks", "few video pins"), (False, True)),
}
"""What a wall can have. The keys that each one leaves open are drawn from decks."""

TRIPLES = [(("custom", True), ("sync", sync), ("dither", True)) for sync in ("pin", "frames")]
"""Beside the pairs, these must meet: a chip's own delays, in a locked cycle, with a dither slot."""

_OF_A_BOARD = ("link", "starts dark", "blanks", "few video pins")
"""Each wall on a board is compiled, so these meet only each other, and what lies next to them."""
_NEXT_TO_THEM = [
    *((name, value) for name in ("input", "sync") for value in FEATURES[name]),
    ("detection", "live"),
]
_LIMITED_BY_A_BOARD = ("board", *_OF_A_BOARD, "input", "sync", "store", "detection", "schedule")


def _suits_a_board(mix):
    if (mix["input"], mix["sync"]) == ("host", "frames"):
        return False
    if not mix["board"]:
        return not any(mix[name] for name in _OF_A_BOARD)
    if mix["link"] is None or (mix["link"] == "ethernet") != (mix["input"] == "ddp"):
        return False
    if mix["few video pins"] and mix["input"] != "video":
        return False
    if mix["link"] == "ethernet":
        # A receiving card has no inputs. Stagger needs a slow clock here, beside one of 125 MHz.
        has_inputs = mix["sync"] == "pin" or mix["detection"] != "off"
        return mix["store"] == "block RAM" and not has_inputs and mix["schedule"] != "staggered"
    # Only the iCEBreaker has SPRAM, and it has few pins. No board gives a tiny wall its SDRAM.
    has_pins = mix["input"] != "video" or mix["few video pins"]
    return mix["store"] == "block RAM" or (mix["store"] == "SPRAM" and has_pins)


@functools.cache
def _can_be_completed(values):
    """``values`` are those of ``_LIMITED_BY_A_BOARD``, with ``...`` for each that is still open."""
    if ... not in values:
        return _suits_a_board(dict(zip(_LIMITED_BY_A_BOARD, values, strict=True)))
    at = values.index(...)
    options = FEATURES[_LIMITED_BY_A_BOARD[at]]
    return any(_can_be_completed((*values[:at], each, *values[at + 1 :])) for each in options)


def is_possible(mix):
    """Whether a wall can have all of ``mix``, which need not name every feature."""
    chips = {mix["chip"]} if "chip" in mix else set(FEATURES["chip"])
    if mix.get("detection") in ("live", "full"):
        chips &= set(DETECTING)
    if mix.get("gain"):
        chips &= {"DM13H"}
    if mix.get("custom"):
        chips -= set(DETECTING)
    return bool(chips) and _can_be_completed(tuple(mix.get(n, ...) for n in _LIMITED_BY_A_BOARD))


def pairs_of(mix):
    return set(itertools.combinations(((name, mix[name]) for name in FEATURES if name in mix), 2))


def has(mix, features):
    return all(mix.get(name) == value for name, value in features)


def all_pairs():
    options = [(name, value) for name, values in FEATURES.items() for value in values]
    pairs = itertools.combinations(options, 2)
    pairs = ((a, b) for a, b in pairs if a[0] != b[0] and is_possible(dict((a, b))))
    return [
        (a, b)
        for a, b in pairs
        if b[0] not in _OF_A_BOARD or a[0] in _OF_A_BOARD or a in _NEXT_TO_THEM
    ]


def features_of(case):
    """Read back from the plan, so that a feature that was lost on the way does not count."""
    plan, wall = case.plan, case.plan.wall
    panel, colour, on_board = wall.panel, wall.colour, case.board is not None
    plain = "start-up words" if wall.chip.registers else "plain"
    spread = "staggered" if plan.schedule.rotas else "spread"
    grid = "grid" if len(wall.placements) > 1 else "one panel"
    unchecked = "chain check" if wall.detection.chain_check else "off"
    return {
        "chip": wall.chip.family if wall.chip.sensing else plain,
        "custom": wall.custom_chip is not None,
        "wiring": panel.wiring.replace("serpentine", "chain"),
        "detection": wall.detection.mode.replace("off", unchecked),
        "rows": "static" if panel.scan == 1 else "shift" if panel.shifts_rows else "parallel",
        "layout": "placed" if wall.layout.panels else grid,
        "schedule": wall.picture.schedule.replace("spread", spread),
        "input": "video" if wall.video else "ddp" if wall.network else "host",
        "sync": "free" if not wall.sync else "pin" if wall.sync.source == "pin" else "frames",
        "store": "SDRAM" if plan.sdram else "block RAM" if case.ram is RAM else "SPRAM",
        "dither": wall.dither_bits > 0,
        "white": colour.white is not None,
        "calibration": colour.calibration is not None,
        "brightness": colour.brightness is not None,
        "limit": colour.current_limit_a is not None,
        "inverted": panel.inverts_oe or panel.inverts_data,
        "voltages": wall.electrical.forward_v is not None,
        "gain": wall.driver.gain is not None,
        "board": on_board,
        "link": ("ethernet" if wall.network else wall.link.kind) if on_board else None,
        "starts dark": on_board and wall.link.at_start == "dark",
        "blanks": on_board and wall.link.on_silence == "blank",
        "few video pins": on_board and wall.video is not None and wall.video.bits < 8,
    }


class NarrowRAM(RAM):
    """Splits a code over several words, as SPRAM does for a larger wall."""

    @classmethod
    def cost(cls, *, depth, groups, group_width):
        return abs(group_width - 3)
