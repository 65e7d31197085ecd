"""The pictures a second that full-size cards show, however their panels are wired and hung.

.venv/bin/python -m benchmarks.rates [WORD...]

With words, only the walls whose title holds all of them. Each takes two or three minutes.
"""

import sys
from dataclasses import replace

from ledloom import SDRAM, Controller, plan_wall
from ledloom.hdl.top.pace import Pace
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim import WallModel
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.benches import controller_bench
from ledloom_sim.bench.rig import Rig
from ledloom_sim.bench.subject import Subject
from ledloom_sim.measure.reception import receive
from ledloom_sim.models.ethernet import Frame
from ledloom_sim.runs.playback import Setup
from ledloom_sim.runs.simulation import simulate_design
from ledloom_sim.runs.streams import ready_ns, recorded
from ledloom_sim.runs.timetable import Timetable
from tests import packets
from tests.senders import falcon_packets
from tests.walls import expected_codes, noise, shown_codes

from .walls import reference_wall, turned

BOARD = BOARDS["colorlight-5a-75e-v8"]
HASTE, PICTURES, FLOOD_S = 1.1, 18, 0.25
SETTLING = 3
"""The first pictures find every buffer free, and are not counted."""

ZIGZAG = {"panel.wiring": "zigzag", "panel.scan": 16, "picture.refresh_hz": 960}
ONE_LANE = {"panel.wiring": "serpentine", "panel.scan": 8, "picture.refresh_hz": None}
ONE_LANE |= {"picture.bits": 8}
OUTDOOR = ZIGZAG | {"driver.clock_mhz": 20, "panel.height": 32, "panel.scan": 8}
OUTDOOR |= {"layout.columns": 5, "layout.rows": 10, "layout.ports": 10, "picture.refresh_hz": None}
VIDEO = {"video.clock_mhz": 74.25, "video.line_khz": 45, "sync.source": "video", "sync.hz": 60}
"""720p."""

WALLS = [
    ("`card`, upright", "card", {}, None),
    ("`card`, turned", "card", {}, (90, False)),
    ("`card`, turned, from `pixels`", "card", {}, (90, False)),
    ("`card`, turned, from video", "card", {}, (90, False)),
    ("`card`, zigzag, turned and mirrored", "card", ZIGZAG, (270, True)),
    ("`card`, serpentine at 8 bits, turned", "card", ONE_LANE, (90, False)),
    ("`full-card`, upright", "full-card", {}, None),
    ("`full-card`, turned", "full-card", {}, (90, False)),
    ("`full-card`, turned, from `pixels`", "full-card", {}, (90, False)),
    ("`full-card`, turned, from video", "full-card", {}, (90, False)),
    ("`full-card`, zigzag, turned and mirrored", "full-card", ZIGZAG, (270, True)),
    ("`full-card`, serpentine at 8 bits, turned", "full-card", ONE_LANE, (90, False)),
    ("320x320 of 64x32 outdoor zigzag panels", "card", OUTDOOR, None),
]

HEADER = ["Wall", "Store", "Grey cycle", "Shown", "In a flood (planned)"]


def _hz(times_ns):
    return (len(times_ns) - 1) * 1e9 / (times_ns[-1] - times_ns[0])


def by_ddp(fit):
    """A sender a little faster than planned, and then a flood. `simulate` judges both."""
    wall, pace = fit.plan.wall, fit.pace
    period_ns, flood = 1e9 / (HASTE * pace.pictures_hz), round(FLOOD_S * pace.input_hz)
    frames = [
        Frame(min(number, PICTURES) * period_ns, packets.udp(4048, packet))
        for number in range(PICTURES + flood)
        for packet in falcon_packets(noise(wall, number).tobytes())
    ]
    subject, [reception] = Subject.on_board(fit), receive([wall], frames)
    stream = recorded(reception, ready_ns(subject))
    result = simulate_design(subject, stream, Setup(backend="cxxrtl"))
    assert result.passed, (result.failures, result.violations[:3])
    shown_ns, sent_ns = result.screening.shown_ns, result.screening.sent_ns
    steady = [n for n in sorted(shown_ns) if n < PICTURES - 1][SETTLING:]
    flooded = [n for n in sorted(shown_ns) if PICTURES < n < len(sent_ns) - 1]
    # A flood's pictures come so often that their times tell the rate better than the cycles do.
    flooded_hz = min(_hz([sent_ns[n] for n in flooded]), pace.cycle_hz)
    return _hz([shown_ns[n] for n in steady]), f"{flooded_hz:.0f} ({pace.flooded_hz:.0f})"


def by_stream(fit):
    """Frames without a pause, at the port of a bare controller."""
    wall = fit.plan.wall
    rig = Rig(controller_bench(Controller(fit.plan)), WallModel(wall), backend="cxxrtl")
    pictures, starts_ns = [noise(wall, number) for number in range(PICTURES)], []
    rig.send(*map(stimuli.frame, pictures))
    for picture in pictures:
        rig.skip_to_next_picture()
        starts_ns.append((cycle := rig.next_cycle()).start_ns)
        assert (shown_codes(wall, cycle) == expected_codes(wall, picture)).all()
    assert not rig.model.violations
    return _hz(starts_ns[SETTLING:]), ""


def by_video(plan):
    """A controller that locks to it. `simulate` judges every frame."""
    subject = Subject.embedded(plan)
    pictures = [noise(plan.wall, number) for number in range(SETTLING)]
    [stream] = Timetable.of_pictures([subject], [pictures]).streams
    result = simulate_design(subject, stream, Setup(backend="cxxrtl"))
    assert result.passed, (result.failures, result.violations[:3])
    return _hz([ns for _, ns in sorted(result.screening.shown_ns.items())][-SETTLING:]), ""


def row(title, name, keys, hanging):
    wall = reference_wall(name, keys | {"network.ip": "10.0.0.2"})
    if hanging:
        wall = wall.changed(turned(wall, hanging[0], mirror=hanging[1]))
    if "video" in title:
        wall = replace(wall, network=None).changed(VIDEO)
        plan = plan_wall(wall, sdram=SDRAM(BOARD.sdram, clock_mhz=75))
        pace, (shown_hz, flooded) = Pace.of(plan), by_video(plan)
    else:
        is_streamed = "`pixels`" in title
        fit = Fit.of(replace(wall, network=None) if is_streamed else wall, BOARD)
        pace, (shown_hz, flooded) = fit.pace, (by_stream if is_streamed else by_ddp)(fit)
    return [title, f"{pace.store_hz:.0f}", f"{pace.cycle_hz:.1f}", f"{shown_hz:.1f}", flooded]


if __name__ == "__main__":
    for cells in (HEADER, ["---"] * len(HEADER)):
        print(f"| {' | '.join(cells)} |")
    for title, *rest in WALLS:
        if all(word in title for word in sys.argv[1:]):
            print(f"| {' | '.join(row(title, *rest))} |", flush=True)
