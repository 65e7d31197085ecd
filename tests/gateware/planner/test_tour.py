"""The order in which an awkward wall's pictures are read, and the rates that it gives."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby, product

import pytest

from benchmarks.walls import turned
from ledloom import SDRAM
from ledloom.planner.bandwidth import Budget
from ledloom.planner.tour import pixels_of
from tests.markers import long_but
from tests.sdram_walls import NARROW, WIDE, hasty, long_wall
from tests.walls import reference_wall

MIXED = [
    {"x": 0, "y": 0, "rotate": 90},
    {"x": 12, "y": 1, "rotate": 270, "mirror": True},
    {"x": 25, "y": 3, "port": 1, "rotate": 180},
    {"x": 25, "y": 20, "port": 1, "rotate": 90},
]
WIRINGS = {
    "hub75": {},
    "zigzag": {"panel.wiring": "zigzag", "panel.scan": 8},
    "zigzag of reversed blocks": {
        "panel.wiring": "zigzag",
        "panel.scan": 16,
        "panel.reversed_lines": "top",
        "panel.half_block_first": True,
    },
    "chain": {"panel.wiring": "chain"},
    "serpentine": {"panel.wiring": "serpentine", "panel.scan": 8},
}


@pytest.mark.parametrize("part", [WIDE, NARROW])
@pytest.mark.parametrize("wiring", ["hub75", "zigzag", "serpentine"])
def test_a_tour_takes_each_pixel_once_and_finishes_one_batch_before_the_next(wiring, part):
    keys = {"panel__width": 48, "panel__height": 12, "panel__scan": 3, "panel__wiring": wiring}
    wall = long_wall(layout__panels=MIXED, **keys)
    layout = replace(Budget.of(wall, hasty(part)).layout, columns=2, batch_columns=16)
    geometry, (rows, segments), batches = layout.geometry, layout.batch, defaultdict(set)
    # From the chains' outputs to the pixels, which is the other way than the planner goes.
    for lane, row, output in product(*map(range, (geometry.lanes, 3, geometry.positions))):
        if led := geometry.locate(lane, row, output):
            along = (geometry.positions - 1 - output) // (segments * layout.segment_positions)
            batches[led[1] * wall.width + led[0]].add(
                (lane // geometry.group_lanes, row // rows, along)
            )
    pixels = pixels_of(layout.tour, wall.width).tolist()
    assert sorted(pixels) == sorted(batches)
    order = [batch for batch, _ in groupby(batches[pixel] for pixel in pixels)]
    assert {len(batch) for batch in order} == {1}
    assert len(order) == len(set().union(*order)) > 1


def test_the_bursts_that_are_counted_read_each_line_of_each_rectangle():
    wall = long_wall(panel__width=48, panel__height=12, panel__scan=3, layout__panels=MIXED)
    staging = replace(Budget.of(wall, hasty()).layout, batch_columns=64).staging
    lengths = []
    for x, y, width, height in staging.tour:
        for line in range(y, y + height):
            start = 3 * (line * wall.width + x)
            words = sorted({octet // 4 for octet in range(start, start + 3 * width)})
            lengths += [len(list(burst)) for _, burst in groupby(words, lambda word: word // 32)]
    assert staging.read_bursts().tolist() == lengths


@pytest.mark.parametrize(
    ("name", "wiring", "rotate", "mirror"),
    long_but(
        product(("card", "full-card"), WIRINGS, (0, 90, 180, 270), (False, True)),
        ("card", "serpentine", 270, True),
        ("card", "zigzag", 0, False),
        ("full-card", "hub75", 90, False),
    ),
)
@pytest.mark.parametrize("keys", [{}, {"network": None}], ids=["DDP", "other inputs"])
def test_any_wiring_keeps_its_rate_however_it_hangs(name, wiring, rotate, mirror, keys):
    wall = replace(reference_wall(name).changed(WIRINGS[wiring]), **keys)
    wall = wall.changed(turned(wall, rotate, mirror=mirror))
    budget = Budget.of(wall, SDRAM(WIDE, clock_mhz=600 / 7))
    is_one_lane = wiring in ("chain", "serpentine")
    assert budget.pictures_hz >= (40 if name == "full-card" and is_one_lane else 60)
