"""The 22 orders of rpi-rgb-led-matrix, from the flag to the pins."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

from ledloom import load_wall
from ledloom_host.panels.multiplexing import MULTIPLEXINGS
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.models.led_wiring import LEDWiring
from tests.markers import long_but
from tests.walls import noise, rig_for

# For a chain of three panels of each size: the start of the SHA-256 of the library's own table,
# which has the band, row and position of each pixel in raster order, as 16-bit little-endian.
ORDERS = [
    (1, 64, 32, "9690c68142dc"),
    (2, 32, 32, "d16b85687e8f"),
    (3, 32, 16, "83f293827b30"),
    (4, 32, 16, "85478ad6e7ec"),
    (5, 32, 16, "1d647669e98f"),
    (6, 32, 32, "19f8900f887b"),
    (7, 32, 16, "22c0d09ccf11"),
    (8, 32, 16, "03f2c3443c2d"),
    (9, 32, 16, "efb92f2a0be7"),
    (10, 40, 20, "11d3fce189e8"),
    (11, 32, 16, "c199eca99227"),
    (12, 16, 16, "b09f80bd8fdd"),
    (13, 16, 16, "65f5a563ccb1"),
    (14, 16, 16, "6fc5443d9283"),
    (15, 32, 16, "cd73f15a30d4"),
    (16, 40, 20, "1b1ea854ff06"),
    (17, 64, 32, "2b2e71f03aa8"),
    (18, 32, 16, "543fe425541a"),
    (19, 32, 16, "c12db81c7ed6"),
    (20, 64, 64, "865fa096afe2"),
    (21, 64, 32, "3da8eed17bf0"),
    (22, 80, 40, "524f024c846e"),
]

each_order = pytest.mark.parametrize(("number", "width", "height", "digest"), ORDERS)


def chain_of_three(ledloom, number, width, height):
    flags = f"--led-multiplexing={number} --led-cols={width} --led-rows={height} --led-chain=3"
    assert ledloom("new", "--led-pwm-bits=1", *flags.split()).status == 0
    return load_wall(Path.cwd() / "wall.toml")


def digest_of(wall):
    wiring = LEDWiring.of(wall)
    table = np.stack([wiring.lane // 3, wiring.row, wiring.output.max() - wiring.output], axis=-1)
    return hashlib.sha256(table[:, :, 0].astype("<u2").tobytes()).hexdigest()[:12]


@each_order
def test_wall_file_has_the_order(ledloom, number, width, height, digest):
    wall = chain_of_three(ledloom, number, width, height)
    assert digest_of(wall) == digest
    assert wall.panel.wiring == ("map" if number in (7, 15) else "zigzag")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "width", "height", "digest"),
    long_but(ORDERS, *(order for order in ORDERS if order[0] in (3, 4, 7, 10))),
)
def test_order_at_the_pins(ledloom, tmp_path, number, width, height, digest):
    """The model knows nothing of zigzags or layouts: it is one panel, wired by the table."""
    wall = chain_of_three(ledloom, number, width, height)
    wall = wall.changed({"picture.cycle_hz": 5e6 / (wall.width * wall.height)})
    table = tmp_path / "table.csv"
    table.write_text(MULTIPLEXINGS[number].order(width, height).chained(3).map_file())
    panel = {"panel.wiring": "map", "panel.map": table, "panel.width": 3 * width}
    real = wall.changed(panel | {"layout.columns": 1, "layout.panels": ()})
    assert digest_of(real) == digest

    rig = rig_for(wall, model=WallModel(real))
    picture = noise(wall) // 128 * 255
    rig.send(stimuli.frame(picture))
    rig.skip_to_next_picture()
    assert ((rig.next_cycle().light_ns > 0) == (picture > 0)).all()
    assert rig.model.violations == []


def test_lines_stay_four_apart_on_a_taller_panel(ledloom):
    """Order 4 pairs line y with y + 4 whatever the height, so that y = 8 is on row 4."""
    wiring = LEDWiring.of(chain_of_three(ledloom, 4, 64, 32))
    assert wiring.row[:16, 0, 0].tolist() == [0, 1, 2, 3] * 2 + [4, 5, 6, 7] * 2
    assert (383 - wiring.output[[0, 4, 8, 12], 8, 0]).tolist() == [16, 24, 16, 24]


@pytest.mark.parametrize("number", MULTIPLEXINGS)
def test_any_size_is_refused_or_gives_each_pixel_its_own_output(number):
    accepted = 0
    for width in (16, 20, 32, 40, 64, 80):
        for height in (4, 8, 12, 16, 20, 26, 32, 40, 64):
            try:
                order = MULTIPLEXINGS[number].order(width, height)
            except ValueError as error:
                assert str(error).startswith("needs --led-")
                continue
            accepted += 1
            spots = (order.band * order.scan + order.row) * order.outputs + order.output
            assert np.array_equal(np.sort(spots, axis=None), np.arange(width * height))
    assert accepted
