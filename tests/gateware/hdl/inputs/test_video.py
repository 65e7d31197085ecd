"""Video in, and the frame lock."""

import itertools

import numpy as np
import pytest
from amaranth import Cat
from amaranth.sim import Simulator
from numpy.testing import assert_array_equal

from ledloom import LinkedController, plan_wall
from ledloom.hdl.inputs.video import VideoInput
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import linked_bench
from ledloom_sim.bench.rig import Rig
from tests.walls import expected_codes, noise, reference_wall, rig_for, shown_codes, small_wall

DE, VSYNC = 1 << 24, 1 << 25


def signal(picture, *, total, sync_line, polarity=1):
    """One frame, the picture first. ``total`` is the columns and lines with their blanking."""
    height, width, _ = picture.shape
    frame = np.zeros(total[::-1], np.uint32)
    frame[:height, :width] = picture.astype(np.uint32) @ [1, 1 << 8, 1 << 16] | DE
    frame[sync_line : sync_line + 2] |= VSYNC
    return (frame ^ VSYNC * (not polarity)).ravel()


def fed(wall, signals, backend, *, video_mhz=100, ppm=0):
    """A rig that is sent ``signals`` and then nothing. Its crystal is ``ppm`` off."""
    bench, words = linked_bench(LinkedController(plan_wall(wall))), np.concatenate([*signals, [0]])
    bench.clocks |= {"sync": wall.driver.clock_mhz * (1 + ppm * 1e-6), "video": video_mhz}
    rig = Rig(bench, WallModel(wall), backend=backend)
    wires = {"rgb": words % DE, "de": words & DE != 0, "vsync": words & VSYNC != 0}
    rig.lines["video"].send(bench.ends["video"].levels(len(words), **wires))
    return rig


def pictures(count, height, width):
    return np.random.default_rng(0).integers(0, 256, (count, height, width, 3), dtype=np.uint8)


def cycles(rig, count):
    """When each grey cycle starts, in real time, and what it shows."""
    seen = []
    for _ in range(count):
        start_ns = rig.upcoming.tick * 1000 / rig.bench.clocks["sync"]
        seen.append((start_ns, shown_codes(rig.plan.wall, rig.next_cycle())))
    assert rig.model.violations == []
    return seen


def which(wall, codes, crops):
    """The number of the picture that is shown whole; -1 if none is."""
    numbers = [n for n, crop in enumerate(crops) if (codes == expected_codes(wall, crop)).all()]
    return numbers[0] if numbers else -1


SMALL = small_wall(
    picture__refresh_hz=None, video__x=3, video__y=2, link__kind="none", link__at_start="dark"
).changed({"sync.source": "video", "sync.hz": 20_000})
MODE = {"total": (250, 20), "sync_line": 12}


def test_loss_of_signal_and_changes_of_mode(compiled):
    video = pictures(12, 10, 200)
    frames = [signal(each, **MODE) for each in video]
    other = {"total": (125, 40), "sync_line": 30, "polarity": 0}
    signals = [*frames[:3], frames[3][:900], np.zeros(30_000, np.uint32), frames[4][1000:]]
    signals += [*frames[5:7], frames[7][:1000], signal(video[8, :, :100], **other)[500:]]
    signals += [signal(video[9, :5, :100], **other), signal(video[9, :, :8], **other)]
    signals += [*(signal(each[:, :100], **other) for each in video[10:]), np.full(9000, VSYNC)]
    rig = fed(SMALL, signals, compiled)
    rig.skip_to_next_picture()
    shown = [which(SMALL, codes, video[:, 2:6, 3:9]) for _, codes in cycles(rig, 19)]
    assert [number for number, _ in itertools.groupby(shown)] == [1, 2, 5, 6, 11]


def test_window_that_moves_in_mid_frame_waits_for_the_next():
    dut, video, frames = VideoInput(plan_wall(SMALL), pixel_ticks=1), pictures(4, 8, 12), []

    async def source(ctx):
        ctx.set(dut.window, 3 | 2 << 16)
        for number, picture in enumerate(video):
            for tick, word in enumerate(signal(picture, total=(20, 12), sync_line=9).flat):
                if (number, tick) == (2, 4 * 20):
                    ctx.set(dut.window, 5 | 1 << 16)
                pins = dut.video
                ctx.set(Cat(pins.r, pins.g, pins.b, pins.de, pins.vsync), int(word))
                await ctx.tick("video")

    async def sink(ctx):
        ctx.set(dut.o.pixels.ready, 1)
        async for _, _, valid, pixel in ctx.tick().sample(dut.o.pixels.valid, dut.o.pixels.payload):
            if valid:
                frames.append([pixel.levels[colour] for colour in "rgb"])

    sim = Simulator(dut)
    sim.add_clock(40e-9)
    sim.add_clock(37e-9, domain="video")
    sim.add_testbench(source)
    sim.add_testbench(sink, background=True)
    sim.run()
    crops = [video[1, 2:6, 3:9], video[2, 2:6, 3:9], video[3, 1:5, 5:11]]
    assert_array_equal(np.reshape(frames, (-1, 4, 6, 3)), crops)


def test_window_that_is_too_wide_to_go_out_in_a_line_time(compiled):
    wall = SMALL.changed(
        {"panel.width": 40, "panel.height": 8, "video.line_khz": 1000, "sync.hz": 10_000}
    )
    video = pictures(3, 10, 50)
    rig = fed(wall, [signal(each, total=(100, 100), sync_line=50) for each in video], compiled)
    rig.skip_to_next_picture()
    assert which(wall, cycles(rig, 1)[0][1], video[:, 2:, 3:43]) == 1


@pytest.mark.parametrize("hz", [pytest.param(50, marks=pytest.mark.long), 60])
def test_four_tiles_on_unequal_clocks_change_together(hz, compiled):
    """640x480 from one source, on four crystals that are up to 100 ppm off."""
    video, mode = pictures(7, 480, 640), {"total": (800, 525), "sync_line": 490}
    keys = {"sync__source": "video", "sync__hz": hz, "link__kind": "none", "link__at_start": "dark"}
    wall = reference_wall("panel", panel__height=16, panel__scan=8, video__x=0, **keys)
    starts = []
    for (x, y), ppm in zip([(0, 0), (64, 0), (0, 16), (64, 16)], [100, -100, 37, -64], strict=True):
        # Moving the picture and not the window lets one compiled design serve all four.
        frames = [signal(np.roll(each, (-y, -x), (0, 1)), **mode) for each in video]
        rig = fed(wall, frames, compiled, video_mhz=800 * 525 * hz / 1e6, ppm=ppm)
        rig.skip_to_next_picture()
        rig.next_cycle()
        seen = cycles(rig, 4)
        crops = video[:, y : y + 16, x : x + 64]
        assert [which(wall, codes, crops) for _, codes in seen] == [2, 3, 4, 5]
        starts.append([start_ns for start_ns, _ in seen])
    assert np.ptp(starts, axis=0).max() < 10_000
    assert np.diff(starts) == pytest.approx(1e9 / hz, abs=100)


def test_lock_follows_a_sync_pin_and_runs_free_without_it():
    wall = small_wall(picture__refresh_hz=None, sync__source="pin", sync__hz=25_000)
    rig = rig_for(wall)
    cycle_ticks = rig.plan.schedule.cycle_ticks
    rig.send(stimuli.frame(noise(wall)), stimuli.idle(2300))
    for gap in [1000] * 5 + [300, 1000, 1000, 1000]:
        rig.send(stimuli.sync(), stimuli.idle(gap - 1))
    rig.skip_to_next_picture()
    lengths = []
    for _ in range(15):
        cycle = rig.next_cycle()
        lengths.append(round((cycle.end_ns - cycle.start_ns) / 40))
        assert_array_equal(shown_codes(wall, cycle), expected_codes(wall, noise(wall)))
    assert lengths[0] == lengths[-1] == min(lengths) == cycle_ticks
    assert lengths.count(1000) >= 4
    assert rig.model.violations == []
