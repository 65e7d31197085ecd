"""What ``plan --board`` says of a wall's pictures a second, and the walls that must still fit."""

from dataclasses import replace

import pytest

from benchmarks.walls import turned
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_boards.pace_notes import pace_notes
from ledloom_host.board_report import report_fit
from tests.cards import CARD
from tests.markers import long_but
from tests.walls import reference_wall, small_wall

V7 = "colorlight-5a-75b-v7"
SHORT_CHAINS = {"panel.width": 32, "panel.height": 32, "panel.scan": 16, "layout.rows": 8}


def fit_of(wall, board=CARD):
    return Fit.of(wall, BOARDS[board])


def test_a_uart_limits_a_wall_whose_memory_is_fast():
    fit = fit_of(replace(reference_wall("card"), network=None))
    report = report_fit(fit)
    # Ten bits a byte, at a million a second.
    assert report.data["pictures_hz"] == pytest.approx(1e5 / (3 * 256 * 256), rel=0.02)
    assert report.data["sdram"]["pictures_hz"] > 60
    assert "0.50 a second, limited by the UART at 1,000,000 baud" in "\n".join(report.lines)
    assert any(note.endswith("use [network]") for note in fit.notes)


@pytest.mark.parametrize(
    ("keys", "limit", "most_hz"),
    [
        ({"link__kind": "spi"}, "input", 25e6 / 6 / 8 / (3 * 64 * 32)),
        ({"link__kind": "none"}, "input", 0),
        ({"network__ip": "10.0.0.2"}, "cycle", None),
    ],
)
def test_each_input_has_its_own_limit(keys, limit, most_hz):
    shape = {"panel__width": 64, "panel__height": 32, "panel__scan": 16, "picture__bits": 4}
    wall = small_wall(**shape, picture__refresh_hz=None, picture__cycle_hz=1000, **keys)
    fit = fit_of(wall, CARD if wall.network else "ulx3s-12f")
    most_hz = fit.plan.cycle_hz if most_hz is None else most_hz
    assert fit.pace.limit == limit
    assert 0.85 * most_hz <= fit.pace.pictures_hz <= most_hz


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "has_tour", "cause"),
    [
        ({}, False, "its panels are turned by 90°"),
        (
            {"panel.wiring": "chain", "picture.refresh_hz": None, "picture.bits": 6},
            True,
            'panel.wiring = "chain"',
        ),
        (
            {"driver.sdram_max_mhz": 60, "driver.clock_mhz": 12, "picture.refresh_hz": None},
            True,
            "driver.sdram_max_mhz holds its clock to 60 MHz",
        ),
    ],
)
def test_a_slow_store_is_blamed_on_its_real_cause(keys, has_tour, cause):
    wall = reference_wall("full-card").changed(keys)
    fit = fit_of(wall.changed(turned(wall)))
    if not has_tour:
        budget = replace(fit.plan.sdram, layout=replace(fit.plan.sdram.layout, batch_columns=0))
        fit = replace(fit, storage=replace(fit.storage, plan=replace(fit.plan, sdram=budget)))
    assert fit.pace.limit == "store"
    assert cause in pace_notes(fit.pace, fit.plan, fit.board)[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", long_but(["card", "full-card"], "full-card"))
def test_a_turned_card_keeps_its_picture_and_nine_tenths_of_its_rate_in_a_flood(name):
    wall = reference_wall(name)
    upright, fit = fit_of(wall), fit_of(wall.changed(turned(wall)))
    assert fit.plan.sdram.columns == upright.plan.sdram.columns
    assert fit.plan.bands <= {"card": 14.5, "full-card": 26}[name] and fit.plan.light_duty >= 0.85
    for each in (upright, fit):
        assert each.pace.pictures_hz >= 60 and each.pace.flooded_hz >= 0.9 * each.pace.pictures_hz


@pytest.mark.slow
def test_the_canvas_leaves_the_chip_before_stagger_is_given_up():
    row = {"layout.columns": 5, "layout.rows": 1, "layout.ports": 1, "picture.refresh_hz": None}
    fit = fit_of(reference_wall("card").changed(SHORT_CHAINS | row))
    assert fit.plan.schedule.rotas and fit.plan.sdram and fit.storage.name == "block RAM"


def test_locked_video_that_outruns_the_store_is_warned_of():
    keys = {"video__clock_mhz": 25, "sync__source": "video", "sync__hz": 4000}
    fit = fit_of(small_wall(**keys), "ulx3s-12f")
    for store_hz, notes in ((3900, 1), (4100, 0)):
        assert len(pace_notes(replace(fit.pace, store_hz=store_hz), fit.plan, fit.board)) == notes


# Each of these filled its board when DDP's canvas had a single version.
FULL = {
    "56 block RAMs": (SHORT_CHAINS | {"layout.columns": 1}, ("block RAM", 0, 3)),
    "3.3 MB": ({"layout.columns": 10}, ("SDRAM", 2, 3)),
    "3.8 MB": ({"layout.columns": 16, "picture.bits": 8}, ("SDRAM", 2, 2)),
    "3.9 MB, mono": (
        {"layout.columns": 24, "layout.rows": 6, "picture.bits": 8, "panel.colours": "mono"},
        ("SDRAM", 2, 1),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", long_but(FULL, "56 block RAMs", "3.8 MB"))
def test_a_wall_that_fills_its_card_still_fits(name):
    keys, expected = FULL[name]
    wall = reference_wall("card").changed(
        {"driver.clock_mhz": 20, "picture.refresh_hz": None} | keys
    )
    fit = fit_of(wall, V7)
    layout = fit.plan.sdram.layout
    assert (fit.storage.name, layout.buffers, layout.versions) == expected
    assert any("too small for all 3 versions" in note for note in fit.notes) == (
        layout.versions < 3
    )
