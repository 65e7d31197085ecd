"""The restager and its reader, on a memory on chip."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from ledloom.hdl.lib.payloads import StoreOp
from ledloom.hdl.pixels.restager import Restager
from ledloom.hdl.store.on_chip_staging import OnChipStaging
from ledloom.planner.staging import StagingLayout
from ledloom.planner.tour import Rectangle
from tests.streams import put, run, sink, wait
from tests.walls import noise, small_wall

TOUR = tuple(Rectangle(*each) for each in [(5, 1, 6, 2), (0, 0, 1, 3), (1, 0, 10, 1), (1, 1, 3, 2)])
"""It leaves two pixels out, as a gap between panels would."""
PLACES = [(x + n, y + k) for x, y, wide, high in TOUR for k in range(high) for n in range(wide)]


def frame(picture, *, commits=True):
    y, x = np.indices(picture.shape[:2]).reshape(2, -1).tolist()
    writes = [
        (StoreOp.WRITE, *place, picture[place[::-1]].tolist()) for place in zip(x, y, strict=True)
    ]
    return [(StoreOp.BEGIN,), *writes, *[(StoreOp.COMMIT,)] * commits]


def toured(picture):
    return [*((StoreOp.WRITE, x, y, picture[y, x].tolist()) for x, y in PLACES), (StoreOp.COMMIT,)]


@pytest.mark.parametrize(
    ("colours", "word_bytes"), [("rgb", 4), ("rgb", 2), ("rg", 4), ("mono", 2)]
)
def test_whole_frames_come_out_in_the_order_of_the_tour_and_edits_in_turn(colours, word_bytes):
    wall = small_wall(panel__width=11, panel__height=3, panel__scan=1, panel__colours=colours)
    sizes = {"word_bytes": word_bytes, "block_words": 4, "burst_words": 8, "versions": 3}
    layout = StagingLayout(wall=wall, tour=TOUR, **sizes)
    m, words = Module(), []
    m.submodules.dut, m.submodules.memory = dut, memory = Restager(layout), OnChipStaging(layout)
    wiring.connect(m, dut.staging, memory.port)
    a, b, c = (noise(wall, seed) for seed in range(3))
    edit = [(StoreOp.RESTORE,), (StoreOp.WRITE, 3, 2, c[0, 0].tolist()), (StoreOp.COMMIT,)]
    ops = [*frame(a), *frame(b), *frame(c)[:9], *edit, *frame(b, commits=False), *frame(c)]

    async def send(ctx):
        for op, *write in ops:
            x, y, levels = write or (0, 0, [0] * len(wall.colours))
            levels = dict(zip(wall.colours, levels, strict=True))
            await put(ctx, dut.i, {"op": op, "x": x, "y": y, "levels": levels})
        await wait(ctx, 150)

    def told(word):
        levels = [word.levels[colour] for colour in wall.colours]
        return (word.op, word.x, word.y, levels) if word.op == StoreOp.WRITE else (word.op,)

    run(m, send, sink(dut.o, words, stalls=0.4))
    assert list(map(told, words)) == [*toured(a), *toured(b), *edit, *toured(c)]
