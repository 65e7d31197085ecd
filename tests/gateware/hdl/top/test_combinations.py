"""Features that meet at the sync: dither, the limiter, a backlog of video, and pushes."""

import struct

import numpy as np
import pytest
from amaranth import Cat
from numpy.testing import assert_allclose

from ledloom import LinkedController, plan_wall
from ledloom_sim.bench import stimuli
from ledloom_sim.senders.ports import take_scan
from tests.streams import run
from tests.walls import rig_for, small_wall

PERIOD = 1000
"""Ticks from one sync to the next."""

FRAMES = 6
LIMIT = {"colour__current_limit_a": 100, "electrical__current_ma": 10}
CHAIN = {"panel__colours": "rgb", "panel__wiring": "chain"}


def locked_wall(source, **keys):
    common = {"driver__chip": "SCT2026", "panel__colours": "mono", "picture__bits": 3}
    common |= {"picture__refresh_hz": None, "picture__cycle_hz": 60, "link__at_start": "dark"}
    return small_wall(sync__source=source, sync__hz=25e6 / PERIOD, **common | keys)


@pytest.mark.parametrize("pauses", ["sync", "scans"])
def test_pauses_between_cycles_leave_dither_whole(pauses):
    keys = {"panel__width": 8, "panel__height": 2, "colour__effective_bits": 5}
    wall = locked_wall("pin", **keys)
    if pauses == "scans":
        keys |= {"panel__colours": "mono", "picture__bits": 3, "picture__refresh_hz": None}
        wall = small_wall(detection__chain_check=True, detection__interval_s=0, **keys)
    rig, codes = rig_for(wall), np.resize([1, 2, 3, 6, 0], (2, 8, 1))
    rig.send(stimuli.coded_picture(codes), stimuli.idle(20))
    if pauses == "sync":
        rig.send(*7 * [stimuli.sync(), stimuli.idle(PERIOD - 1)])
    else:
        rig.send(stimuli.idle(700), stimuli.scan_request())
    rig.skip_to_next_picture()
    cycles = [rig.next_cycle() for _ in range(4)]
    assert max(each.end_ns - each.start_ns for each in cycles) > rig.plan.schedule.cycle_ticks * 40
    lsb_ns = rig.plan.schedule.plane_light_ticks[0] * 40
    assert_allclose(sum(each.light_ns for each in cycles) / 4 / lsb_ns, codes / 4, atol=0.05)


def test_scan_that_is_asked_for_just_before_a_sync_does_not_delay_the_cycle():
    period = 2500
    wall = locked_wall("pin", detection__chain_check=True, detection__interval_s=0)
    rig = rig_for(wall.changed({"sync.hz": 25e6 / period}))
    rig.send(stimuli.coded_picture(np.ones((4, 6, 1), int)), stimuli.idle(200))
    for number in range(5):
        request = stimuli.scan_request() if number == 1 else stimuli.idle(1)
        rig.send(stimuli.sync(), stimuli.idle(period - 102), request, stimuli.idle(100))
    rig.skip_to_next_picture()
    rig.next_cycle()
    cycles = [rig.next_cycle() for _ in range(3)]
    assert [round((each.end_ns - each.start_ns) / 40) for each in cycles] == [period] * 3
    assert take_scan(rig.plan, rig.events)


def shown_after_each_sync(dut, source, domain, period_ns):
    """For each grey cycle: the last frame that ``source`` has ended, and the code on show.

    Frames are flat, so the bit that is latched last stands for all.
    """
    ended, cycles, pins = [], [], dut.pins

    async def watch(ctx):
        latched = 0
        ticks = ctx.tick().sample(dut.cycle_start, pins.lat, pins.oe_n, pins.sdi[0])
        async for _, _, starts, lat, oe_n, sdi in ticks:
            if starts:
                cycles.append((ended[-1], []))
            if not oe_n:
                cycles[-1][1].append(latched)
            latched = sdi if lat else latched

    async def send(ctx):
        await source(ctx, ended)

    run(dut, send, watch, clocks={"sync": 40, domain: period_ns})
    return [(frame, round(7 * np.mean(bits))) for frame, bits in cycles[:-1]]


def level(frame):
    return round(frame * 255 / 7)


@pytest.mark.parametrize(
    "keys",
    [
        pytest.param({"video__y": 0, **LIMIT}, id="top, limit"),
        pytest.param(LIMIT, id="bottom, limit"),
        pytest.param(CHAIN, id="bottom, backlog"),
        pytest.param({"link__at_start": "pattern", "video__y": 0}, id="top, out of phase at first"),
        pytest.param({"link__at_start": "pattern", **CHAIN}, id="bottom, out of phase at first"),
    ],
)
def test_every_tile_shows_every_frame_on_its_own_sync(keys):
    tile = {"panel__width": 16, "panel__height": 4, "video__y": 34, "video__line_khz": 1000}
    dut = LinkedController(plan_wall(locked_wall("video", link__kind="none", **tile | keys)))

    async def video(ctx, ended):
        """38 lines of 40 are active, and VSYNC follows the last at once."""
        ended.append(None)
        await ctx.tick("video").repeat(300)
        for frame in range(FRAMES + 1):
            ctx.set(Cat(dut.video.r, dut.video.g, dut.video.b), level(frame) * 0x010101)
            for line in range(40):
                ended += [frame] * (line == 38)
                ctx.set(dut.video.vsync, line == 38)
                for de, ticks in ((line < 38, 16), (0, 4)):
                    ctx.set(dut.video.de, de)
                    await ctx.tick("video").repeat(ticks)
        await ctx.tick("video").repeat(400)

    shown = shown_after_each_sync(dut, video, "video", 50)
    first = 3 if keys.get("link__at_start") == "pattern" else 1
    assert shown[first - FRAMES :] == [(frame, frame) for frame in range(first, FRAMES)]


@pytest.mark.parametrize("kind", ["limit", "long pipeline", "out of phase at first"])
def test_each_push_starts_a_cycle_with_its_own_picture(kind, tmp_path):
    np.save(tmp_path / "ones.npy", np.ones((1, 1, 3)))
    placed = {"layout__panels": [{"x": 0, "y": 0, "rotate": 180}]}
    keys = {
        "limit": LIMIT,
        "long pipeline": CHAIN | placed | {"colour__calibration": tmp_path / "ones.npy"},
        "out of phase at first": {"link__at_start": "pattern"},
    }[kind]
    wall = locked_wall("push", network__ip="192.0.2.1", panel__width=16, panel__height=2, **keys)
    dut = LinkedController(plan_wall(wall))

    async def sender(ctx, ended):
        ended.append(None)
        await ctx.tick("net").repeat(300)
        for frame in range(FRAMES + 1):
            packet = struct.pack(">BBBBIH", 0x41, 0, 0x0B, 1, 0, 96) + bytes([level(frame)] * 96)
            ctx.set(dut.udp_rx.valid, 1)
            for at in range(0, len(packet), 4):
                part = packet[at : at + 4]
                word = {"data": int.from_bytes(part, "little"), "keep": 2 ** len(part) - 1}
                word |= {"last": len(part) < 4, "length": len(packet), "local_port": 4048}
                ctx.set(dut.udp_rx.payload, word)
                await ctx.tick("net")
            ctx.set(dut.udp_rx.valid, 0)
            ended.append(frame)
            await ctx.tick("net").repeat(PERIOD - 27)

    shown = shown_after_each_sync(dut, sender, "net", 40)
    first = 2 if kind == "out of phase at first" else 0
    assert shown[first - FRAMES :] == [(frame, frame) for frame in range(first, FRAMES)]
