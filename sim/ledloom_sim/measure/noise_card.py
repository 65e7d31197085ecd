"""A picture on which every mistake of place, colour or level shows."""

import numpy as np
from numpy.typing import NDArray

from ledloom import Wall


def noise_card(wall: Wall, number: int = 0) -> NDArray[np.uint8]:
    """Noise, with its levels spread evenly however few LEDs there are."""
    shape = (wall.height, wall.width, len(wall.colours))
    count = np.prod(shape)
    ranks = np.random.default_rng(number).permutation(count)
    return np.asarray((ranks + 0.75) * 256 // count, np.uint8).reshape(shape)
