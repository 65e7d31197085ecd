"""Works out whether the pictures of a run would have shown gateware that is made for a rival value.

A small wall has few levels to show, a shallow one few codes, and a stream may be all black.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import permutations
from operator import attrgetter
from typing import Any

import numpy as np

from ledloom import Wall, WallError

from ..measure.expectation import Codes, Expectation
from ..measure.showing import Showing
from ..models.led_wiring import LEDWiring
from .light import would_fail

Judged = Sequence[tuple[Expectation, Showing]]

RIVALS: dict[str, Callable[[Any], Iterable[Any]]] = {
    "picture.gamma": lambda _: ("srgb", "cie1931", 1.0),
    "colour.white": lambda _: [None],
    "colour.calibration": lambda _: [None],
    "colour.brightness": lambda own: (255, (own or 0) // 2),
    "panel.colours": lambda own: () if own == "mono" else map("".join, permutations(own)),
    "panel.wiring": lambda _: ("hub75", "chain", "serpentine"),
    "panel.bands": lambda _: (1, 2),
    "panel.block": lambda own: (own // 2, 2 * own),
    "panel.half_block_first": lambda _: (False, True),
    "panel.first_line": lambda _: ("top", "bottom"),
    "panel.reversed_lines": lambda _: ("none", "top", "bottom", "both"),
    "layout.order": lambda _: ("raster", "serpentine"),
}
"""For a key's own value, those that it has to be told from."""


def rival_gap(key: str, wall: Wall, wiring: LEDWiring, judged: Judged) -> str | None:
    """Names a rival that would have passed, if there is one."""
    own = attrgetter(key)(wall)
    # The test card is undimmed, and a capture may set a brightness of its own.
    judged = [each for each in judged if attrgetter(key)(each[0].wall) == own]
    for value in (value for value in RIVALS[key](own) if value != own):
        try:
            rival = wall.changed({key: value})
        except WallError:
            continue
        other = LEDWiring.of(rival) if key.startswith(("panel.", "layout.")) else wiring
        for expected, seen in reversed(judged):
            changed = expected.wall.changed({key: value})
            wrong = Expectation.of(changed, other, expected.scale, seen.picture)
            if would_fail(expected, seen, replace(wrong, codes=_moved(wrong.codes, other, wiring))):
                break
        else:
            way = "without it" if value is None else f"with {json.dumps(value)}"
            return f"the pictures of this run look the same {way}"
    return None


def shows_places(judged: Judged) -> bool:
    """Whether a picture that is a pixel off would have failed."""
    return any(
        would_fail(each, seen, replace(each, codes=np.roll(each.codes, len(each.wall.colours))))
        for each, seen in reversed(judged)
    )


def shows_dither(judged: Judged) -> bool:
    return any(
        each.period_cycles > 1
        and seen.cycles % each.period_cycles == 0
        and each.surely_lights(0)
        and (each.codes[seen.sound] % 2).any()
        for each, seen in judged
    )


def _moved(codes: Codes, assumed: LEDWiring, real: LEDWiring) -> Codes:
    """What each LED gets from gateware that assumes another wiring."""
    if assumed is real:
        return codes
    places = [np.array([each.row, each.lane, each.output]) for each in (assumed, real)]
    outputs = np.zeros(np.maximum(*places).max(axis=(1, 2, 3)) + 1, codes.dtype)
    outputs[tuple(places[0][:, assumed.present])] = codes[assumed.present]
    return np.asarray(outputs[tuple(places[1])] * real.present)
