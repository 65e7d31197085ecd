"""DDP's canvas on a memory on chip, against a ``bytearray``."""

import random
from dataclasses import replace

import pytest
from amaranth import Module
from amaranth.lib import wiring

from ledloom.hdl.inputs.canvas import Canvas
from ledloom.hdl.store.on_chip_staging import OnChipStaging
from ledloom.planner.staging import StagingLayout
from tests.streams import run, wait
from tests.walls import small_wall

WALL = small_wall(panel__width=19, panel__height=3, network__ip="10.0.0.2")
SIZE = 3 * 19 * 3
PUSH, REPEAT = "push", "repeat"
A, B, C = (random.Random(seed).randbytes(SIZE) for seed in range(3))


def play(steps, *, versions=3, backlog_words=256, stalls=0.0, stalled_until=0, at_start="pattern"):
    """A step is a push, a pause in clocks, or an offset and bytes. Returns frames and counts."""
    wall = WALL.changed({"link.at_start": at_start})
    layout = replace(
        StagingLayout.on_chip(wall),
        versions=versions,
        block_words=2,
        burst_words=2,
        backlog_words=backlog_words,
    )
    m, frames, counts = Module(), [], {"skipped": 0, "overflowed": 0}
    m.submodules.dut = dut = Canvas(layout)
    m.submodules.memory = memory = OnChipStaging(layout)
    wiring.connect(m, dut.staging, memory.port)

    async def send(ctx):
        for step in (*steps, 250 / (1 - stalls)):
            if step in (PUSH, REPEAT):
                ctx.set(getattr(dut, step), 1)
                await ctx.tick()
                ctx.set(getattr(dut, step), 0)
            elif isinstance(step, tuple):
                # As from the parser, the first word holds only two bytes of data.
                offset, padded = step[0], [None, None, *step[1]]
                for at in range(0, len(padded), 4):
                    octets = padded[at : at + 4]
                    keep = sum((octet is not None) << n for n, octet in enumerate(octets))
                    word = int.from_bytes(bytes(octet or 0 for octet in octets), "little")
                    ctx.set(dut.write, {"address": offset - 2 + at, "data": word, "keep": keep})
                    await ctx.tick()
                ctx.set(dut.write.keep, 0)
            else:
                await wait(ctx, int(step))

    async def read(ctx):
        chance, frame, clock = random.Random(0), b"", 0
        while True:
            clock += 1
            ctx.set(dut.o.ready, ready := clock > stalled_until and chance.random() >= stalls)
            watched = (dut.o.valid, dut.o.payload, dut.skipped, dut.overflowed)
            *_, valid, pixel, skipped, overflowed = await ctx.tick().sample(*watched)
            counts["skipped"] += skipped
            counts["overflowed"] += overflowed
            if valid and ready:
                frame = (b"" if pixel.first else frame) + pixel.octets.to_bytes(3, "little")
                frames.extend([frame] * pixel.last)

    run(m, send, read)
    return frames, counts["skipped"], counts["overflowed"]


def rude_steps(seed):
    """Returns them, and the picture at each push. They end with part of a further picture."""
    chance, canvas, steps, pictures = random.Random(seed), bytearray(SIZE), [], []
    for number in range(13):
        offset = 0
        for _ in range(chance.randint(0, 5)):
            offset = chance.choice([offset, offset + 9, chance.randrange(SIZE)]) % SIZE
            octets = chance.randbytes(min(chance.choice([1, 2, 5, 16, 37, SIZE]), SIZE - offset))
            canvas[offset : offset + len(octets)] = octets
            steps += [(offset, octets), 12]
            offset += len(octets)
        if number < 12:
            steps += [PUSH, chance.choice([0, 0, 30])]
            pictures.append(bytes(canvas))
    return steps, pictures


def is_in_order(frames, pictures):
    later = iter(pictures)
    return all(frame in later for frame in frames)


@pytest.mark.parametrize("seed", range(3))
def test_any_sender_gets_whole_pictures_and_the_last(seed):
    steps, pictures = rude_steps(seed)
    frames, skipped, overflowed = play(steps, stalls=0.25 * seed)
    assert is_in_order(frames, pictures) and frames[-1] == pictures[-1]
    assert (len(frames) + skipped, overflowed) == (len(pictures), 0)
    assert len(frames) > 3 and skipped > 0


def test_the_latest_push_waits_while_another_is_copied_and_a_third_is_drawn():
    steps = [(0, A), PUSH, (0, C), PUSH, (0, B), PUSH, (5, C[5:99]), 100]
    assert play(steps, stalled_until=300) == ([A, B], 1, 0)


def test_with_two_versions_it_gives_way_but_nothing_tears():
    steps = [(0, A), PUSH, (0, C), PUSH, (5, B[5:99]), 300, PUSH]
    assert play(steps, versions=2, stalled_until=250) == ([A, C[:5] + B[5:99] + C[99:]], 1, 0)
    steps, pictures = rude_steps(3)
    frames, skipped, _ = play([*steps, PUSH], versions=2)
    assert (
        is_in_order(frames[:-1], pictures)
        and len(frames) + skipped == len(pictures) + 1 > skipped + 3
    )


def test_with_one_version_a_copy_that_is_drawn_on_never_ends():
    frames, skipped, _ = play([(0, A), PUSH, 30, (0, B), PUSH, 250], versions=1, stalled_until=150)
    assert (frames, skipped) == ([B], 1)


def test_a_picture_that_lost_data_is_dropped_but_not_two_in_a_row():
    scattered = [(at, b"x") for _ in range(8) for at in range(1, SIZE, 17)]
    assert play([*scattered, PUSH, 200, (0, A), PUSH], backlog_words=40) == ([A], 1, 1)
    frames, *counts = play([*scattered, PUSH, 200, *scattered, PUSH, 200], backlog_words=40)
    assert (len(frames), counts) == (1, [1, 2])
    assert play([*scattered, PUSH, 200, REPEAT], backlog_words=40) == ([], 1, 1)


def test_only_a_picture_that_still_stands_is_repeated():
    assert play([REPEAT], at_start="dark") == ([bytes(SIZE)], 0, 0)
    steps = [REPEAT, (0, A), PUSH, 150, REPEAT, 150, (0, B[:9]), REPEAT]
    assert play(steps) == ([A, A], 0, 0)
