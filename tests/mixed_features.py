"""The features that a mixed wall can have, and their pairs."""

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
}
"""What a wall can have. The keys that each one leaves open are drawn from decks."""

TRIPLES = [(("custom", True), ("sync", sync), ("dither", True)) for sync in ("pin", "frames")]
"""Beside the pairs, these must meet: a chip's own delays, in a locked cycle, with a dither slot."""


def is_possible(mix):
    """Whether a wall can have all of ``mix``, which need not name every feature."""
    chips = {mix["chip"]} if "chip" in mix else set(FEATURES["chip"])
    if mix.get("detection") in ("live", "full"):
        chips &= set(DETECTING)
    if mix.get("gain"):
        chips &= {"DM13H"}
    if mix.get("custom"):
        chips -= set(DETECTING)
    return bool(chips) and (mix.get("input"), mix.get("sync")) != ("host", "frames")


def pairs_of(mix):
    return set(itertools.combinations(((name, mix[name]) for name in FEATURES if name in mix), 2))


def has(mix, features):
    return all(mix.get(name) == value for name, value in features)


def all_pairs():
    options = [(name, value) for name, values in FEATURES.items() for value in values]
    pairs = itertools.combinations(options, 2)
    return [(a, b) for a, b in pairs if a[0] != b[0] and is_possible(dict((a, b)))]


def features_of(case):
    """Read back from the plan, so that a feature that was lost on the way does not count."""
    plan, wall = case.plan, case.plan.wall
    panel, colour = wall.panel, wall.colour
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
        "store": "SDRAM" if plan.sdram else "SPRAM" if case.ram is NarrowRAM else "block RAM",
        "dither": wall.dither_bits > 0,
        "white": colour.white is not None,
        "calibration": colour.calibration is not None,
        "brightness": colour.brightness is not None,
        "limit": colour.current_limit_a is not None,
        "inverted": panel.inverts_oe or panel.inverts_data,
        "voltages": wall.electrical.forward_v is not None,
        "gain": wall.driver.gain is not None,
    }


class NarrowRAM(RAM):
    """Splits a code over several words, as SPRAM does for a larger wall."""

    @classmethod
    def cost(cls, *, depth, groups, group_width):
        return abs(group_width - 3)
