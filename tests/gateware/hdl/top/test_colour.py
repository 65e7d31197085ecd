"""Dither, white balance, calibration, brightness and the current limit."""

import numpy as np
import png
import pytest
import tifffile
from numpy.testing import assert_allclose

from ledloom import WallError, plan_wall
from ledloom.description.calibration import load_gains
from ledloom_sim import WallModel, simulate
from ledloom_sim.bench import stimuli
from tests.dimming import played_light
from tests.markers import long_but
from tests.walls import (
    REFERENCE_WALLS,
    next_scan,
    noise,
    reference_wall,
    rig_for,
    small_wall,
)

ROOMY = {"picture__refresh_hz": 40_000, "picture__cycle_hz": 15_000}


def mean_light_ns(rig, cycles=1):
    return sum(rig.next_cycle().light_ns for _ in range(cycles)) / cycles


@pytest.mark.parametrize("wiring", ["hub75", "chain"])
def test_dither_shows_the_fraction_with_neighbours_out_of_phase(wiring):
    shape = {
        "panel__width": 8,
        "panel__colours": "rg",
        "panel__scan": 2 if wiring == "hub75" else 1,
    }
    wall = small_wall(colour__effective_bits=7, panel__wiring=wiring, **shape, **ROOMY)
    rig, codes = rig_for(wall), noise(wall) % 128
    rig.send(stimuli.coded_picture(codes))
    rig.skip_to_next_picture()
    lsb_ns = rig.plan.schedule.plane_light_ticks[3] / 8 * 40
    assert_allclose(mean_light_ns(rig, 8) / lsb_ns, codes / 8, atol=0.1)

    rig.send(stimuli.coded_picture(0 * codes + 4))
    rig.skip_to_next_picture()
    for _ in range(2):
        is_lit = rig.next_cycle().light_ns[..., 0] > 0
        assert (is_lit[:, 1:] != is_lit[:, :-1]).mean() > 0.75
        assert (is_lit[1] != is_lit[0]).mean() >= 0.6
    assert rig.model.violations == []


@pytest.mark.parametrize("name", long_but(REFERENCE_WALLS, "scoreboard"))
def test_every_srgb_level_gives_more_light(name, compiled):
    wall = reference_wall(name, colour__effective_bits=16)
    if name == "tile":
        wall = wall.changed({"layout.columns": 2, "layout.rows": 1, "layout.ports": 1})
        assert (
            plan_wall(wall).schedule
            == plan_wall(reference_wall(name, colour__effective_bits=16)).schedule
        )
    levels = np.resize(np.arange(256, dtype=np.uint8), noise(wall).shape)
    result = simulate(plan_wall(wall), levels, backend=compiled)
    light = result.light.reshape(-1, 256)
    assert result.passed
    assert (light.min(axis=0)[1:] > light.max(axis=0)[:-1]).all()


@pytest.mark.parametrize(
    ("chip", "mode"),
    [
        ("SCT2026", "off"),
        ("STP16DPS05", "off"),
        ("SCT2027", "live"),
        pytest.param("DM13H", "live", marks=pytest.mark.long),
    ],
)
def test_brightness_at_the_pins(chip, mode, compiled):
    keys = {"panel__width": 16, "picture__bits": 6, "picture__cycle_hz": 4000}
    wall = small_wall(
        driver__chip=chip,
        detection__mode=mode,
        detection__interval_s=0,
        colour__brightness=0,
        **ROOMY | keys,
    )
    rig, codes = rig_for(wall, backend=compiled), np.resize(np.arange(64), noise(wall).shape)
    rig.send(stimuli.coded_picture(codes))
    rig.skip_to_next_picture()
    bits, light = np.arange(64)[:, np.newaxis] >> np.arange(6) & 1, []
    levels = [*range(24), *range(24, 256, 11)]
    for level in levels:
        rig.send(stimuli.brightness(level))
        mean_light_ns(rig, 3)
        light.append(mean_light_ns(rig).ravel()[:64])
    assert rig.model.violations == []
    by_phase = played_light(rig.plan)[:, levels] @ bits.T * 40
    assert rig.plan.schedule.rotas
    assert (np.abs(by_phase - light).min(axis=0) <= 12).all()
    assert np.diff(light, axis=0).min() >= -1e-6


def test_live_scan_while_dimmed(compiled):
    wall = small_wall(
        detection__mode="live",
        colour__brightness=100,
        picture__refresh_hz=None,
        picture__cycle_hz=5000,
    )
    model = WallModel(wall)
    model.set_fault(2, 1, "g", "open")
    rig = rig_for(wall, backend=compiled, model=model)
    rig.send(stimuli.frame(0 * noise(wall) + 255))
    assert [(fault.x, fault.y) for fault in next_scan(rig).faults] == [(2, 1)]


def test_current_stays_under_the_limit_from_a_pictures_first_cycle():
    keys = {"electrical__current_ma": 20, "colour__current_limit_a": 0.3, "picture__bits": 6}
    wall = small_wall(
        driver__chip="SCT2026", picture__refresh_hz=None, picture__cycle_hz=8000, **keys
    )
    rig, black = rig_for(wall), 0 * noise(wall)
    rig.send(
        *(stimuli.frame(picture) for picture in (black + 32, black + 255, noise(wall), black + 32))
    )
    rig.skip_to_next_picture()
    cycles = [rig.next_cycle() for _ in range(4)]
    amperes = [0.02 * c.light_ns.sum() / (c.end_ns - c.start_ns) + 6 * 0.011 for c in cycles]
    assert max(amperes) <= 0.3
    assert min(amperes[1:3]) > 0.28
    duties = [cycle.oe_active_ns / (cycle.end_ns - cycle.start_ns) for cycle in cycles]
    assert duties[0] == duties[3] == pytest.approx(rig.plan.light_duty)


def test_simulating_a_dimmed_wall_draws_it_dim():
    wall = small_wall(colour__brightness=128, **ROOMY)
    result = simulate(plan_wall(wall), 0 * noise(wall) + 255, backend="amaranth")
    assert result.passed
    assert_allclose(result.light, 0.5, atol=0.01)


@pytest.mark.parametrize("shape", [(4, 12, 3), (2, 3)], ids=["per LED", "per panel"])
def test_white_balance_and_calibration(shape, tmp_path):
    gains = np.random.default_rng(0).uniform(0.5, 1, shape)
    np.save(tmp_path / "gains.npy", gains)
    wall = small_wall(
        picture__bits=7,
        picture__refresh_hz=None,
        picture__cycle_hz=25_000,
        layout__panels=[{"x": 0, "y": 0, "rotate": 180}, {"x": 6, "y": 0}],
        colour__white={"g": 0.8},
        colour__calibration=tmp_path / "gains.npy",
    ).changed({"picture.cycle_hz": 15_000})
    result = simulate(plan_wall(wall), noise(wall), backend="amaranth")
    gains = gains if gains.ndim == 3 else np.repeat(gains, 6, axis=0)
    assert_allclose(result.light, noise(wall) / 255 * [1, 0.8, 1] * gains, atol=1.1 / 127)
    assert result.passed


def test_calibration_pictures_keep_their_16_bits(tmp_path):
    values = np.random.default_rng(0).integers(0, 65536, (4, 6, 3), dtype=np.uint16)
    png.from_array(values.reshape(4, -1).tolist(), "RGB;16").save(tmp_path / "rgb.png")
    png.from_array(values[..., 0].tolist(), "L;16").save(tmp_path / "grey.png")
    tifffile.imwrite(tmp_path / "rgb.tif", values, photometric="rgb")
    for name, wanted in {
        "rgb.png": values,
        "rgb.tif": values,
        "grey.png": values[..., [0] * 3],
    }.items():
        assert_allclose(load_gains(small_wall(colour__calibration=tmp_path / name)), wanted / 65535)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (np.ones((5, 5, 3)), "4 by 6"),
        (np.full((4, 6), 1.2), "from 0 to 1"),
        (np.full((4, 6), np.nan), "from 0 to 1"),
        (np.full((4, 6), "a"), "from 0 to 1"),
        (np.array([{}]), "cannot be read"),
        (b"\x89PNG and then nonsense", "cannot be read"),
        (b"", "not a NumPy array"),
        (None, "cannot be read"),
    ],
)
def test_bad_calibration(content, problem, tmp_path):
    path = tmp_path / "gains.npy"
    if content is not None:
        path.write_bytes(content) if isinstance(content, bytes) else np.save(path, content)
    with pytest.raises(WallError, match=f"colour.calibration: .*gains.npy.*{problem}"):
        load_gains(small_wall(colour__calibration=path))
