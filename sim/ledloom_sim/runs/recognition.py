"""Tells by its light which pictures of a stream a grey cycle may show."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledloom import Wall

from ..measure.expectation import Expectation, Scale
from ..measure.sent_pictures import SentPictures
from ..models.wall_model import Exposure
from ..senders.sender import Picture
from ..verdict.light import worst_led
from .playback import Playback


def matches(
    playback: Playback,
    cycle: Exposure,
    walls: Sequence[Wall],
    pictures: Sequence[Picture] | SentPictures,
    numbers: Iterable[int],
) -> Iterator[int]:
    """Those of ``numbers`` whose picture would give the light of ``cycle`` on one of ``walls``.

    A push in every packet makes thousands of pictures that differ little. So a pixel that rules
    one picture out also rules out all that follow it, until that pixel changes.
    """
    scale, wiring = Scale.planned(playback.subject.plan), playback.model.wiring
    # Under a current limit, an LED's light depends on all the others.
    are_independent = not playback.wall.colour.current_limit_a

    def wrong_pixels(picture: Picture) -> list[tuple[int, int]]:
        """One for each wall; or none, if the picture is right on any."""
        seen = playback.showing_of(picture)
        seen.add(cycle, is_new=True)
        leds = [worst_led(Expectation.of(w, wiring, scale, seen.picture), seen) for w in walls]
        return [led[:2] for led in leds if led] if all(leds) else []

    def pixel(number: int, y: int, x: int) -> bytes:
        if isinstance(pictures, SentPictures):
            return pictures.pixel(number, y, x)
        return bytes(pictures[number][y, x].tobytes())

    before: Picture | None = None
    wrong: dict[tuple[int, int], bytes] = {}
    for number in numbers:
        if wrong and are_independent and all(pixel(number, *at) == wrong[at] for at in wrong):
            continue
        picture = pictures[number]
        if before is None or not (picture is before or np.array_equal(picture, before)):
            wrong = {at: pixel(number, *at) for at in wrong_pixels(picture)}
        before = picture
        if not wrong:
            yield number
