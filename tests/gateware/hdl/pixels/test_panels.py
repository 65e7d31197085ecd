"""Real panels: their maps, row drivers and chips; and how they are laid out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledloom import WallError, plan_wall
from ledloom.description.geometry import Geometry
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.models.led_wiring import LEDWiring
from tests.walls import (
    every_reading,
    expected_codes,
    next_scan,
    noise,
    plan_near,
    rig_for,
    small_wall,
)

EASY = {"picture__bits": 3, "picture__refresh_hz": None, "picture__cycle_hz": 8000}


def assert_shown(wall):
    rig = rig_for(wall)
    rig.send(stimuli.frame(noise(wall)))
    rig.skip_to_next_picture()
    cycle, present = rig.next_cycle(), LEDWiring.of(wall).present
    assert rig.model.violations == []
    codes = cycle.light_ns / cycle.full_scale_ns * 7
    assert np.abs(codes - expected_codes(wall, noise(wall)) * present).max() < 0.5


def assert_located(wall):
    """The host's way back from an output agrees with the model's wiring."""
    wiring, geometry = LEDWiring.of(wall), Geometry(wall)
    for y, x, colour in np.argwhere(wiring.present).tolist():
        output = (axis[y, x, colour] for axis in (wiring.lane, wiring.row, wiring.output))
        assert geometry.locate(*output) == (x, y, wall.colours[colour])


def zigzag(**keys):
    shape = {"panel__width": 8, "panel__height": 8, "panel__block": 4, "panel__colours": "mono"}
    return small_wall(panel__wiring="zigzag", **shape | EASY | keys)


@pytest.mark.parametrize(
    ("keys", "top", "bottom"),
    [
        ({}, "4567cdef", "012389ab"),
        ({"panel__first_line": "top"}, "012389ab", "4567cdef"),
        ({"panel__block": 8}, "89abcdef", "01234567"),
        ({"panel__reversed_lines": "top"}, "7654fedc", "012389ab"),
        ({"panel__reversed_lines": "bottom", "panel__first_line": "top"}, "012389ab", "7654fedc"),
        ({"panel__reversed_lines": "both"}, "7654fedc", "3210ba98"),
        ({"panel__half_block_first": True}, "2345abcd", "016789ef"),
        ({"panel__half_block_first": True, "panel__reversed_lines": "top"}, "5432dcba", "016789ef"),
    ],
)
def test_zigzag_shift_order(keys, top, bottom):
    wall = zigzag(**keys)
    positions = 15 - LEDWiring.of(wall).output[..., 0]
    assert ["".join(f"{n:x}" for n in positions[y]) for y in (0, 2)] == [top, bottom]
    assert_shown(wall)
    assert_located(wall)


def test_half_block_first_with_sizes_that_are_not_powers_of_two():
    shape = {"panel__width": 12, "panel__height": 6, "panel__block": 6, "panel__bands": 1}
    wall = zigzag(panel__half_block_first=True, panel__first_line="top", **shape)
    positions = 35 - LEDWiring.of(wall).output[0, :, 0]
    assert positions.tolist() == [0, 1, 2, 15, 16, 17, 18, 19, 20, 33, 34, 35]
    assert_shown(wall)
    assert_located(wall)


def test_serpentine_turns_at_each_line():
    wall = small_wall(panel__wiring="serpentine", panel__scan=1, panel__colours="mono", **EASY)
    assert LEDWiring.of(wall).output[:2, :, 0].tolist() == [
        [0, 1, 2, 3, 4, 5],
        [11, 10, 9, 8, 7, 6],
    ]
    assert_shown(wall)


@pytest.mark.parametrize(
    ("place", "corner"),
    [
        ({}, (0, 0)),
        ({"rotate": 90}, (3, 0)),
        ({"rotate": 180}, (5, 3)),
        ({"rotate": 270}, (0, 5)),
        ({"mirror": True}, (5, 0)),
        ({"mirror": True, "rotate": 90}, (3, 5)),
    ],
)
def test_where_a_panels_first_led_lands(place, corner):
    wall = small_wall(panel__wiring="chain", layout__panels=[{"x": 0, "y": 0, **place}])
    assert Geometry(wall).locate(0, 0, 0) == (*corner, "r")
    assert_located(wall)


@pytest.mark.parametrize(
    ("wiring", "axis", "first", "second"),
    [("hub75", "lane", [0, 1, 2], [2, 0, 1]), ("chain", "output", [0, 1, 2], [50, 48, 49])],
)
def test_panel_from_a_batch_with_another_colour_order(wiring, axis, first, second):
    panels = [{"x": 0, "y": 0}, {"x": 6, "y": 0, "colours": "GBR"}]
    wall = small_wall(panel__wiring=wiring, layout__panels=panels, **EASY)
    assert getattr(LEDWiring.of(wall), axis)[0, ::6].tolist() == [first, second]
    assert_shown(wall)
    assert_located(wall)
    with pytest.raises(WallError, match=r"layout\.panels\.colours.*at 6,0.*an order of 'rg'"):
        wall.changed({"panel.colours": "rg"})


@st.composite
def odd_walls(draw):
    wiring = draw(st.sampled_from(["hub75", "zigzag", "chain", "serpentine"]))
    reversed_lines = draw(st.sampled_from(["none", "top", "bottom", "both"]))
    keys = {
        "panel__wiring": wiring,
        "panel__width": draw(st.sampled_from([4, 6])),
        "panel__height": 6 if wiring == "zigzag" else draw(st.integers(2, 5)),
        "panel__scan": draw(st.integers(1, 2)),
        "panel__bands": 1,
        "panel__block": 2,
        "panel__first_line": draw(st.sampled_from(["top", "bottom"])),
        "panel__reversed_lines": reversed_lines,
        "panel__half_block_first": reversed_lines == "none" and draw(st.booleans()),
        "panel__colours": draw(st.sampled_from(["mono", "gr", "bgr"])),
    }
    if draw(st.booleans()):
        ports = draw(st.integers(1, 2))
        grid = {"layout__columns": 2, "layout__rows": 2, "layout__ports": ports}
        return small_wall(layout__order="serpentine", **keys | grid | EASY)
    orders = {"mono": ["mono"], "gr": ["rg"], "bgr": ["rgb", "gbr"]}[keys["panel__colours"]]
    cells = draw(st.lists(st.integers(0, 5), min_size=2, max_size=4, unique=True))
    panels = [
        {
            "x": cell % 3 * 7,
            "y": cell // 3 * 6,
            "port": int(index == 1),
            "rotate": draw(st.sampled_from([0, 90, 180, 270])),
            "mirror": draw(st.booleans()),
            "colours": draw(st.sampled_from([None, *orders])),
        }
        for index, cell in enumerate(cells)
    ]
    return small_wall(layout__panels=panels, **keys | EASY)


@settings(max_examples=10)
@given(odd_walls())
def test_any_wiring_in_any_layout(wall):
    assert_located(wall)
    assert_shown(plan_near(wall).wall)


def scrambled(path, *, by_colour):
    """A 6x4 panel in random order, with no LEDs at 0,0."""
    random = np.random.default_rng(0)
    colours = "rgb" if by_colour else "-"
    leds = [(x, y, colour) for y in range(4) for x in range(6) for colour in colours][
        len(colours) :
    ]
    lines = [f"x,y,lane,row,position,{'colour' if by_colour else 'note'}"]
    for (x, y, colour), spot in zip(leds, random.permutation(2 * 2 * 20), strict=False):
        lines.append(f"{x},{y},{spot // 40},{spot // 20 % 2},{spot % 20},{colour}")
    path.write_text("\n".join(lines))
    return small_wall(panel__wiring="map", panel__map=path, **EASY)


@pytest.mark.parametrize("by_colour", [False, True])
def test_map_file(by_colour, tmp_path):
    wall = scrambled(tmp_path / "map.csv", by_colour=by_colour)
    wiring = LEDWiring.of(wall)
    x, y, lane, row, position = map(
        int, (tmp_path / "map.csv").read_text().split()[1].split(",")[:5]
    )
    first = wiring.lane[y, x, 0], wiring.row[y, x, 0], wiring.output[y, x, 0]
    assert first == (lane if by_colour else 3 * lane, row, 31 - position)
    assert wiring.present.sum() == 23 * 3
    assert_shown(wall)


UNEQUAL = [{"x": 0, "y": 0}, {"x": 8, "y": 0, "port": 1, "rotate": 90}, {"x": 0, "y": 5, "port": 1}]


@pytest.mark.parametrize(
    ("chip", "mode"),
    [
        ("SCT2027", "live"),
        ("STP16DPS05", "full"),
        pytest.param("DM13H", "full", marks=pytest.mark.long),
    ],
)
def test_faults_on_mapped_panels_with_unequal_ports(chip, mode, tmp_path, compiled):
    keys = {"driver.chip": chip, "detection.mode": mode, "layout.panels": UNEQUAL}
    wall = scrambled(tmp_path / "map.csv", by_colour=False).changed(
        keys | {"panel.row_driver": "shift"}
    )
    leds = {(5, 3, "r"), (8, 5, "g"), (2, 6, "b")}
    for reading in [every_reading(chip, error_bit=0, command_order=0)[n] for n in (0, -1)]:
        model = WallModel(wall, **reading)
        for led in leds:
            model.set_fault(*led, "open")
        rig = rig_for(wall, backend=compiled, model=model)
        rig.send(stimuli.frame(0 * noise(wall) + 255))
        report = next_scan(rig)
        assert {(fault.x, fault.y, fault.colour) for fault in report.faults} == leds
        assert [(chain.state, chain.chips) for chain in report.chains] == 6 * [("ok", 2)] + 6 * [
            ("ok", 4)
        ]
        assert model.violations == []


@pytest.mark.parametrize(
    ("driver", "scan"),
    [
        ("one_hot", 3),
        ("one_hot_low", 4),
        ("shift", 5),
        ("shift_low", 2),
        ("sm5266p", 16),
        ("ab", 5),
        ("ac", 3),
    ],
)
def test_row_drivers_from_power_on_and_after_a_reset(driver, scan):
    shape = {"panel__scan": scan, "panel__height": scan, "panel__width": 2}
    wall = small_wall(panel__row_driver=driver, **shape | EASY)
    assert_shown(wall)
    rig = rig_for(wall)
    for ticks in (900, 1111):
        rig.send(stimuli.frame(noise(wall)), stimuli.idle(ticks), stimuli.reset())
    rig.send(stimuli.frame(noise(wall)))
    rig.run_until(lambda run: run.picture_start and run.tick > 2000 + 4 * scan)
    cycle = rig.next_cycle()
    assert (
        np.rint(cycle.light_ns / cycle.full_scale_ns * 7) == expected_codes(wall, noise(wall))
    ).all()
    assert rig.model.violations == []


def test_wrong_row_driver_lights_several_rows():
    wall = small_wall(panel__height=8, panel__scan=8, **EASY)
    rig = rig_for(wall, model=WallModel(wall.changed({"panel.row_driver": "one_hot"})))
    rig.send(stimuli.frame(noise(wall)))
    rig.skip_to_next_picture()
    rig.next_cycle()
    assert "several rows" in rig.model.chips.log.counts


SIBLINGS = {"SCT2024": 25, "SCT2210": 25, "MBI5026": 25, "MBI5024": 25, "ICN2037": 30}
SIBLINGS |= {"FM6124": 30, "FM6126A": 25, "ICN2038S": 30}


@pytest.mark.parametrize(("chip", "mhz"), SIBLINGS.items())
def test_siblings_at_their_rated_clock(chip, mhz):
    keys = {"driver__chip": chip, "driver__clock_mhz": mhz, "picture__cycle_hz": 30_000}
    assert_shown(small_wall(panel__width=20, **EASY | keys))


def test_fm6126a_is_dark_without_its_initialisation():
    wall = small_wall(driver__chip="FM6126A", **EASY)
    rig = rig_for(wall)
    rig.send(stimuli.frame(noise(wall)))
    rig.skip_to_next_picture()
    assert rig.next_cycle().light_ns.any()
    assert rig.model.chips.commands == {"REG1 write": 1, "REG2 write": 1}
    rig.model.chips.brown_out(rig.upcoming.tick * 40)
    assert not rig.next_cycle().light_ns.any()


def test_chip_described_in_the_wall_file():
    figures = {"max_clock_mhz": 10, "oe_pulse_ns": 400, "lat_hold_ns": 120, "off_ns": 130}
    keys = {f"custom_chip__{name}": figure for name, figure in figures.items()}
    wall = small_wall(driver__chip="custom", driver__clock_mhz=10, **keys | EASY)
    assert min(slot.lit_ticks for slot in plan_wall(wall).schedule.slots) >= 4
    assert_shown(wall)
    with pytest.raises(WallError, match="limited to 10 MHz"):
        plan_wall(wall.changed({"driver.clock_mhz": 11}))


@pytest.mark.parametrize(
    ("panels", "problem"),
    [
        ([{"x": 0, "y": 0}, {"x": 5, "y": 3}], "overlap"),
        ([{"x": 0, "y": 0, "port": 1}], "port 0 unused"),
        ([{"x": 0, "y": 0, "rotation": 90}], 'did you mean "rotate"'),
        ([{"x": 0, "y": 0, "rotate": 45}], "0, 90, 180 or 270"),
        ([{"x": 0}], "needs x and y"),
        (3, "must be a list"),
    ],
)
def test_bad_layout(panels, problem):
    with pytest.raises(WallError, match=f"layout.panels.*{problem}"):
        small_wall(layout__panels=panels)
