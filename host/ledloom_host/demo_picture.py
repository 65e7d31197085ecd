"""The demo's picture: the project's name over a sunset, whose gradients show up any bad plane."""

import numpy as np
from PIL import Image

WIDTH, HEIGHT = 64, 32

_NAME = """
#.........#.#....................
#.........#.#....................
#..##...###.#..##...##..###.##...
#.#..#.#..#.#.#..#.#..#.#..#..#..
#.####.#..#.#.#..#.#..#.#..#..#..
#.#....#..#.#.#..#.#..#.#..#..#..
#..###..###.#..##...##..#..#..#..
"""
_HORIZON = 22
_SKY = {0: (8, 10, 70), 9: (90, 25, 130), 16: (240, 70, 80), _HORIZON: (255, 165, 40)}


def demo_picture() -> Image.Image:
    y, x = np.indices((HEIGHT, WIDTH))
    sky = np.stack(
        [np.interp(y, list(_SKY), shades) for shades in zip(*_SKY.values(), strict=True)]
    )
    picture = np.moveaxis(sky, 0, -1)

    def paint(cover: np.ndarray, colour: tuple[int, int, int]) -> None:
        picture[:] += np.clip(cover, 0, 1)[..., np.newaxis] * (colour - picture)

    paint(7.5 - np.hypot(x - 42, y - 20), (255, 240, 150))
    paint(y - 19 + 4 * np.cos((x - 8) / 7) - np.clip(x - 18, 0, None) / 2, (10, 70, 50))
    sea = y >= _HORIZON
    paint(sea, (0, 70, 140))
    paint(sea * (y - _HORIZON) / 11, (0, 8, 40))
    ripple = 5 + 2 * np.sin(2.4 * y) - np.abs(x - 42 + 1.5 * np.cos(1.7 * y))
    paint(sea * np.clip(ripple / 3, 0, 1) * (34 - y) / 13, (255, 190, 80))

    name = np.array([[dot == "#" for dot in line] for line in _NAME.split()])
    picture[3 : 3 + name.shape[0], 4 : 4 + name.shape[1]][name] = 255
    return Image.fromarray(np.rint(picture).astype(np.uint8))
