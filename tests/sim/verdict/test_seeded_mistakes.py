"""``simulate`` itself catches a mistake in each feature, and says which."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pytest
from amaranth import Cat, Signal

from ledloom import RAM, LinkedController, plan_wall
from ledloom.hdl.detection.tally import Tally
from ledloom.hdl.inputs.network import DDPReceiver
from ledloom.hdl.lib.payloads import StoreOp
from ledloom.hdl.link.registers import Source
from ledloom.hdl.link.spi import SPI
from ledloom.hdl.link.uart import UART as UARTWire
from ledloom.hdl.pixels.way_in import WayIn
from ledloom.hdl.scanout.dimmer import Dimmer
from ledloom.hdl.top.core import Core
from ledloom.hdl.top.source_switch import SourceSwitch
from ledloom_boards.boards import BOARDS
from ledloom_boards.design import BoardDesign
from ledloom_boards.fit import Fit
from ledloom_host.simulating.report import report
from ledloom_sim import simulate
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.canvas_run import TileJob, simulate_canvas
from ledloom_sim.runs.timetable import Timetable
from tests.sim.verdict.seeding import (
    CARD,
    GAIN,
    ICE,
    INTERPRETED,
    LIMITED,
    NETWORK,
    PLAIN,
    RAMP,
    SCANNED,
    UART,
    VIDEO,
    built_with,
    card,
    rewired,
    run,
    strip,
)
from tests.walls import ROOT

DIMMED = strip(200, colour__brightness=150)
DIMMED_AND_LOCKED = strip(200, colour__brightness=150, sync__source="pin")
DITHERED = strip(150, colour__effective_bits=5)
LIVE = strip(200, detection__mode="live")
PIN = strip(200, sync__source="pin")
LOCKED_VIDEO = strip(200, sync__source="video", **VIDEO)
PUSHED = strip(200, sync__source="push", **NETWORK)
DDP = strip(120, **NETWORK)
DARK_PIXEL = strip(120, panel__width=1, link__at_start="dark", **VIDEO)
OVER_UART = strip(120, **UART)
OVER_SPI = strip(120, link__kind="spi")
STAGGERED = strip(1000, driver__clock_mhz=0.4, picture__bits=5, picture__refresh_hz=3200)
FEW_PINS = strip(120, video__bits=2, **VIDEO)


def brightness(level):
    return rewired(Core, lambda m, self: undimmed_or(m, self, "brightness", level))


def limit(wrong):
    def change(m, self):
        return undimmed_or(m, self, "limit", wrong(m, self, m.submodules.way_in.limit))

    return rewired(Core, change)


def undimmed_or(m, core, port, level):
    """The mistake lies before the tap."""
    with m.If(~core.tap.undims):
        m.d.comb += getattr(m.submodules.way_out, port).eq(level)
    return []


def a_cycle_late(m, controller, level):
    late = Signal.like(level)
    with m.If(controller.cycle_start):
        m.d.sync += late.eq(level)
    return late


def lowest_bit_lost(m, way_in):
    codes = m.submodules.led_map.o.payload.codes
    return [way_in.store.ops.payload.codes[0].eq(codes[0] >> 1 << 1)]


def black_is_not_written(m, way_in):
    """As if a fresh buffer were known to be black."""
    ops = m.submodules.led_map.o
    skips = (ops.payload.op == StoreOp.WRITE) & (ops.payload.codes.as_value() == 0)
    return [
        way_in.store.ops.valid.eq(ops.valid & ~skips),
        ops.ready.eq(way_in.store.ops.ready | skips),
    ]


def every_second_frame(m, linked):
    feed, is_odd = m.submodules.video.o, Signal(init=1)
    m.d.sync += is_odd.eq(is_odd ^ feed.sync)
    pixels = m.submodules.managed.feed.pixels
    return [
        pixels.valid.eq(feed.pixels.valid & is_odd),
        feed.pixels.ready.eq(pixels.ready | ~is_odd),
    ]


def slow_while_dimming(m, dimmer):
    """Each slot is held back for 60 ticks in place of 6, but not at full brightness."""
    waited = Signal(8)
    m.d.sync += waited.eq(waited + (dimmer.i.valid & (waited < 60)))
    with m.If(dimmer.i.ready):
        m.d.sync += waited.eq(0)
    with m.If((dimmer.brightness < 255) & (waited < 60)):
        m.d.comb += dimmer.o.valid.eq(0)
    return []


def always_slow(monkeypatch):
    monkeypatch.setattr("ledloom.hdl.scanout.dimmer._STEPS", 60)


def feed_is_drained_until_chosen(m, switch):
    """So its first pixel is lost while the switch changes over."""
    return [switch.feed.ready.eq(~switch.o.valid | switch.o.ready | (switch.chosen != Source.FEED))]


def pattern_is_chosen_at_reset(monkeypatch):
    sound = SourceSwitch.__init__
    monkeypatch.setattr(
        SourceSwitch, "__init__", lambda self, plan, **_: sound(self, plan, first=Source.PATTERN)
    )


def uart_runs_slow(monkeypatch):
    sound = UARTWire.__init__
    monkeypatch.setattr(
        UARTWire, "__init__", lambda self, bit_ticks: sound(self, bit_ticks=1.125 * bit_ticks)
    )


def video_bits_are_not_repeated(m, design):
    video = m.submodules.controller.video
    for index, colour in enumerate((video.r, video.g, video.b)):
        m.d.video += colour.eq(design.video_rgb.word_select(index, 2) << 6)
    return []


class Mistake(NamedTuple):
    """``check`` must fail, with these ``words`` in its reason."""

    wall: Any
    seed: Any
    check: str
    words: str
    board: str | None = None


DEAF_TALLY = rewired(Tally, lambda m, tally: [tally.findings.valid.eq(0)])
QUICK = {
    "brightness ignored": (DIMMED, brightness(255), "brightness", "too bright"),
    "limiter late": (LIMITED, limit(a_cycle_late), "current", "is 0.08"),
    "dither loses a bit": (DITHERED, rewired(WayIn, lowest_bit_lost), "dither", "of 4 grey cycles"),
    "gain off by one": (GAIN, built_with({"driver.gain": 101}), "gain", "a gain of 101"),
    "memory taken as black": (PLAIN, rewired(WayIn, black_is_not_written), "light", "0,0"),
    "dimmer slow": (DIMMED, always_slow, "cycle", "25,000"),
    "dimmer slow while dimming": (
        DIMMED,
        rewired(Dimmer, slow_while_dimming),
        "cycle",
        "own pictures and brightness",
    ),
}
SLOW = {
    "dimmer slow while locked": (
        DIMMED_AND_LOCKED,
        rewired(Dimmer, slow_while_dimming),
        "lock",
        "40.00 µs apart",
    ),
    "switch drains the first pixel": (
        DDP,
        rewired(SourceSwitch, feed_is_drained_until_chosen),
        "light",
        "the picture",
    ),
    "switch starts on the pattern": (DARK_PIXEL, pattern_is_chosen_at_reset, "start", "unasked"),
    "UART slow": (OVER_UART, uart_runs_slow, "link", "cannot be reached", ICE),
    "SPI echoes": (
        OVER_SPI,
        rewired(SPI, lambda m, spi: [spi.cipo.eq(spi.copi)]),
        "link",
        "cannot be reached",
        ICE,
    ),
    "OE unguarded": (
        OVER_SPI,
        rewired(BoardDesign, lambda m, design: [design.drives_oe.eq(design.locked)]),
        "start",
        "flashes",
        ICE,
    ),
    "fault missed": (SCANNED, DEAF_TALLY, "missed fault", "1,0 mono, which is open"),
    "fault invented": (SCANNED, built_with({"detection.error_bit": 1}), "false finding", "sound"),
    "video frames dropped": (
        LOCKED_VIDEO,
        rewired(LinkedController, every_second_frame),
        "frames",
        "dropped",
    ),
}
LONG = {
    "brightness halved": (DIMMED, brightness(75), "brightness", "too dark"),
    "brightness zero": (DIMMED, brightness(0), "brightness", "is black"),
    "limiter dead": (LIMITED, limit(lambda m, _, level: 255), "current", "is 0.08"),
    "limiter lax": (LIMITED, limit(lambda m, _, level: level | level >> 4 | 15), "current", "0.08"),
    "limiter eager": (LIMITED, limit(lambda m, _, level: level >> 1), "brightness", "without need"),
    "LSB lost": (PLAIN, rewired(WayIn, lowest_bit_lost), "brightness", "85.7%"),
    "stagger left out": (STAGGERED, built_with({"picture.stagger": False}), "grain", "bands"),
    "fault missed live": (LIVE, DEAF_TALLY, "missed fault", "1,0 mono, which is open"),
    "sync pin ignored": (
        PIN,
        rewired(Core, lambda m, _: [m.submodules.way_out.sync.eq(0)]),
        "lock",
        "40.00 µs apart",
    ),
    "video window a pixel off": (
        LOCKED_VIDEO,
        rewired(LinkedController, lambda m, _: [m.submodules.video.window.eq(3 | 1 << 16)]),
        "light",
        "the picture",
    ),
    "video bits not repeated": (
        FEW_PINS,
        rewired(BoardDesign, video_bits_are_not_repeated),
        "brightness",
        "too dark",
        ICE,
    ),
    "DDP offset a pixel off": (
        PUSHED,
        rewired(DDPReceiver, lambda m, _: [m.submodules.parser.offset.eq(27)]),
        "light",
        "the picture",
    ),
    "DDP push ignored": (
        PUSHED,
        rewired(LinkedController, lambda m, _: [m.submodules.managed.feed.sync.eq(0)]),
        "lock",
        "does not lock",
    ),
    "Ethernet's address off by one": (
        card(),
        rewired(BoardDesign, lambda m, _: [m.submodules.ethernet.ip.eq(0xC0000208)]),
        "link",
        "does not answer ARP",
        CARD,
    ),
}
MISTAKES = {name: Mistake(*each) for name, each in (QUICK | SLOW | LONG).items()}


def marked(name):
    marks = [pytest.mark.slow] * (name in SLOW) + [pytest.mark.long] * (name in LONG)
    return pytest.param(MISTAKES[name], id=name, marks=marks)


@pytest.mark.parametrize("mistake", list(map(marked, MISTAKES)))
def test_mistake_is_caught(mistake, monkeypatch):
    mistake.seed(monkeypatch)
    result = run(mistake.wall, mistake.board)
    assert not result.passed
    assert mistake.words in result.failures.get(mistake.check, ""), result.failures
    lines = report(plan_wall(mistake.wall), result, []).lines
    assert not [line for line in lines if "worst LED" in line and " 0.00 " in line]


@pytest.mark.parametrize(
    "mistake", list(map(marked, {m.wall: name for name, m in reversed(MISTAKES.items())}.values()))
)
def test_wall_passes_without_the_mistake(mistake):
    result = run(mistake.wall, mistake.board)
    assert (result.failures, result.violations) == ({}, [])


def test_every_check_of_the_manual_is_seen_to_fail():
    """Those that are not in the table have tests of their own, below or in test_stream.py."""
    table = (ROOT / "docs/verdict.md").read_text("utf-8").split("| Check |")[1].split("\n\n")[0]
    checks = set(re.findall(r"`([a-z ]+)`(?=[^|]*\|[^|]*\|$)", table, re.MULTILINE))
    elsewhere = {"stall", "refresh", "freeze", "rate", "skipped"}
    assert checks == {m.check for m in MISTAKES.values()} | elsewhere


def test_only_memory_that_powers_up_as_noise_shows_a_missing_write(monkeypatch):
    rewired(WayIn, black_is_not_written)(monkeypatch)
    monkeypatch.setattr("ledloom_sim.bench.subject.uncleared", lambda ram: RAM)
    assert run(PLAIN).passed


def test_wall_that_never_lights_fails_in_words(monkeypatch):
    rewired(WayIn, lambda m, way_in: [way_in.store.ops.payload.codes.eq(0)])(monkeypatch)
    monkeypatch.setattr("ledloom_sim.bench.subject.uncleared", lambda ram: RAM)
    assert "black" in run(PLAIN).failures["brightness"]


def test_wall_that_never_starts_fails_in_words(monkeypatch):
    rewired(WayIn, lambda m, way_in: [way_in.store.ops.valid.eq(0)])(monkeypatch)
    result = run(PLAIN, keys=["picture.bits"])
    assert list(result.failures) == ["stall"]
    assert not result.light.any() and not result.passed
    assert "worst LED" not in str(report(plan_wall(PLAIN), result, []).lines)
    assert "ended before" in result.unchecked["picture.bits"]


@pytest.mark.parametrize(("key", "check"), [("refresh_hz", "refresh"), ("cycle_hz", "cycle")])
def test_rate_under_the_one_asked_for(key, check):
    plan = plan_wall(PLAIN)
    wall = plan.wall.changed({f"picture.{key}": 1.01 * getattr(plan, key)})
    result = simulate(replace(plan, wall=wall), RAMP.reshape(1, 8, 1), backend="amaranth")
    assert list(result.failures) == [check]
    assert f"picture.{key} is" in result.failures[check]
    assert result.error_lsb < 0.005 and "worst LED" not in str(report(plan, result, []).lines)


@pytest.mark.parametrize("level", [0, 8])
def test_dark_wall_is_still_held_to_its_colours_and_gamma(level, monkeypatch):
    wall = strip(200, panel__colours="rgb", picture__gamma=2.2, colour__brightness=level)
    built_with({"panel.colours": "bgr", "picture.gamma": 1.0})(monkeypatch)
    assert "the test card" in str(run(wall, picture=0).failures)


@pytest.mark.slow
@pytest.mark.parametrize("board", [None, pytest.param(ICE, marks=pytest.mark.long)])
def test_wall_of_one_pixel_shows_its_picture_and_not_the_pattern(board):
    chip = {"driver__chip": "FM6127", "driver__clock_mhz": 3, "link__baud": 480_000}
    panel = {"panel__width": 1, "panel__colours": "rg", "panel__wiring": "chain"}
    result = run(strip(570, sync__source="pin", colour__brightness=30, **chip, **panel), board)
    assert (result.failures, result.violations) == ({}, [])


@pytest.mark.slow
def test_board_with_no_input_is_not_blanked_for_its_silence():
    wall = strip(120, link__kind="none", link__at_start="dark", link__on_silence="blank")
    assert run(wall, ICE).failures == {}


@pytest.mark.slow
def test_video_whose_lines_take_only_four_ticks():
    video = {"video__clock_mhz": 8, "video__line_khz": 1000, "link__at_start": "dark"}
    assert (
        run(
            strip(
                400, driver__clock_mhz=4.2, panel__width=3, panel__height=4, panel__scan=2, **video
            )
        ).failures
        == {}
    )


def test_memory_of_one_word_is_no_mistake_when_compiled(compiled):
    """The gains of a single chip are such a memory."""
    assert run(GAIN, backend=compiled).failures == {}


@pytest.mark.long
def test_live_scan_may_miss_an_open_led_that_is_off():
    result = run(LIVE, faults=[(0, 0, "mono", "open")])
    assert (result.passed, result.scan.faults) == (True, [])
    assert "hides the broken LEDs" in result.unchecked["detection.mode"]


def window_is_read_backwards(m, design):
    stamp = m.submodules.stamp.stamp
    return [m.submodules.controller.first_window.eq(Cat(stamp.window_y, stamp.window_x))]


@pytest.mark.slow
@pytest.mark.parametrize("is_wrong", [False, True])
def test_stamp_on_a_canvas(is_wrong, monkeypatch):
    """The window of the first tile is at 0,0, so only the second can show the mistake."""
    if is_wrong:
        rewired(BoardDesign, window_is_read_backwards)(monkeypatch)
    keys = VIDEO | {"video__y": 0, "video__bits": 4, "sync__source": "video", "link__kind": "none"}
    walls = [strip(200, **keys | {"video__x": x}, panel__width=4) for x in (0, 4)]
    design = Subject.on_board(Fit.of(walls[0], BOARDS[ICE], is_stamped=True))
    subjects = [design.stamped(wall) for wall in walls]
    timetable = Timetable.of_pictures(subjects, np.split(RAMP.reshape(1, 1, 8, 1), 2, axis=2))
    jobs = list(map(TileJob, ("left", "right"), subjects))
    result = simulate_canvas(jobs, timetable, INTERPRETED)
    assert [tile.passed for tile in result.tiles] == [True, not is_wrong]
    assert "right shows 0" in result.failures["frames"] if is_wrong else result.passed
