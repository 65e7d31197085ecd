"""Seeds realistic mistakes, one at a time, into a copy of the project, and checks that tests fail.

    .venv/bin/python -m tests.mutations [NAME...]

It takes about half an hour, so it is part of `make test-long`, as tests/test_mutations.py.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = {"g": "gateware/ledloom", "s": "sim/ledloom_sim", "b": "boards/ledloom_boards"}

# The file, the right code, the wrong code, and the tests that ought to notice.
MISTAKES = {
    "latch a tick early": ("g/hdl/scanout/sequencer", "== timing.lead_ticks + timing.latch_ticks", "== timing.lead_ticks + timing.latch_ticks + 1", "simulation"),
    "a clock too few": ("g/hdl/scanout/sequencer", "timing.latch_clocks - 1", "timing.latch_clocks - 2", "controller"),
    "row changes with the latch": ("g/hdl/scanout/sequencer", "== timing.row_lead_ticks", "== slot.dark_ticks", "controller"),
    "OE a tick long": ("g/hdl/scanout/playlist", "this.ticks - this.lit_ticks,", "this.ticks - this.lit_ticks - 1,", "simulation"),
    "OE polarity": ("g/hdl/scanout/way_out", "levels.oe if panel.inverts_oe else ~levels.oe", "levels.oe", "controller"),
    "planes swapped": ("g/hdl/store/on_chip", "code[min(plane, bits - 1)]", "code[min(plane ^ (plane < 2), bits - 1)]", "controller"),
    "swap in mid-cycle": ("g/hdl/scanout/cycle_gate", "slot.ends_cycle & ~will_stop", "~will_stop", "playlist"),
    "short frame is shown": ("g/hdl/pixels/intake", "frame_is_whole.eq(ends_frame & pixel.last)", "frame_is_whole.eq(pixel.last)", "controller"),
    "short frame is waited for": ("g/hdl/pixels/intake", "completes.eq(ends_frame & pixel.last)", "completes.eq(pixel.last)", "way_in"),
    "a panel's own colour order ignored": ("g/hdl/pixels/led_map", "[place.wired_colours(wall.panel) for", "[wall.panel.wired_colours for", "panels"),
    "dither never blank": ("g/hdl/scanout/dither", "phased.payload.blank | (turn == 0)", "phased.payload.blank", "colour"),
    "dimmed pulse too short": ("g/hdl/scanout/dimmer", "Mux(wanted < shortest, shortest, wanted)", "wanted", "colour"),
    "current limit one step high": ("g/hdl/pixels/limiter", "waiting_level.eq(level)", "waiting_level.eq(level | 1)", "limiter"),
    "no wake-up wait": ("g/planner/slot_timing", ", ticks(chip.wake_ns))", ", 0)", "simulation"),
    "stretch forgotten": ("g/planner/slot_timing", "stretch_ticks=stretch_ns / tick_ns", "stretch_ticks=0", "planner"),
    "ticks rounded down": ("g/chips/sequences", "math.ceil(duration_ns / tick_ns - 1e-9)", "math.floor(duration_ns / tick_ns)", "planner"),
    "LAT hold ignored": ("g/planner/slot_timing", "ticks(timing.lat_hold_ns - tick_ns / 2)", "0", "simulation"),
    "cascade setup forgotten": ("g/planner/limits", "1000 / (sdo_ns + setup_ns)", "1000 / sdo_ns", "planner"),
    "no pacing": ("g/planner/pacing", "if not 1 < count <= len(lengths):", "if count:", "planner"),
    "one OE clock allowed": ("g/chips/stp16dps05", "oe_clocks_min=2", "oe_clocks_min=1", "simulation"),
    "STP16DPS05 never resumes": ("g/chips/stp16dps05", "*self.latch(), *self._switch(enter=False)]", "*self.latch()]", "detection"),
    "reset cuts a sequence short": ("g/hdl/commands/player", "Signal(name=name, reset_less=True)", "Signal(name=name)", "detection"),
    "open and short swapped": ("g/chips/dm13h", '"open": 1, "ground": 2, "short": 3', '"open": 3, "ground": 2, "short": 1', "detection"),
    "gain sent backwards": ("g/chips/dm13h", "return [*reversed(gain), *others]", "return [*gain, *others]", "detection"),
    "one probe decides": ("g/hdl/detection/tally", "read.data.twice | read.data.once & failed", "read.data.twice | failed", "detection"),
    "late results ignored": ("g/hdl/detection/aligner", "Mux(listen == Listen.RESULT, is_late, 0)", "Mux(listen == Listen.RESULT, 0, 0)", "readback_parts"),
    "checksum ignored": ("g/hdl/link/framing", "crc.match_detected & is_held[-1]", "is_held[-1]", "link"),
    "record taken twice": ("g/hdl/top/managed", ' & (field["taken"] == field["number"])', "", "managed"),
    "DDP writes past the end": ("g/hdl/inputs/ddp", " & (address < size - byte)", "", "ddp"),
    "PLL rounds up": ("b/pll", "pll.mhz <= mhz + 1e-9", "pll.mhz <= mhz + 0.2", "fit"),
    "model never sleeps": ("s/models/chips/output_stage", "timing, chip.wake_ns, chip.outputs", "timing, 0, chip.outputs", "chip_behaviour"),
    "model's latch always transparent": ("s/models/chips/chip_logic", "self._lat and self.chip.latch is Latch.TRANSPARENT", "self._lat", "chip_behaviour"),
    "model's second buffer missing": ("s/models/chips/chip_logic", "if not self.chip.buffers_latch:", "if True:", "chip_behaviour"),
    "model skips data hold": ("s/models/chips/timing_rules", "self._timing.data_hold_ns, lane=lane", "0, lane=lane", "timing_rules"),
    "model has no hysteresis": ("s/models/chips/junctions", "self.celsius >= on_c", "self.celsius >= off_c", "detection_models"),
    "dither counts reloads": ("g/hdl/scanout/cycle_gate", "counts_cycle.eq(slot.ends_cycle & ~is_reload)", "counts_cycle.eq(slot.ends_cycle)", "combinations"),
    "an old picture holds up the sync's own": ("g/hdl/top/frame_sync", "self.awaits_sync & is_out_of_date", "0", "frame_sync"),
    "any push drops a picture": ("g/hdl/top/frame_sync", "self.overdue & keeps_rate", "self.overdue", "frame_sync"),
    "sync overtakes a backlog": ("g/hdl/inputs/video", "self.o.sync.eq(has_ended & ~has_backlog)", "self.o.sync.eq(has_ended & ~self.o.overdue)", "combinations"),
    "unwired words never cleared": ("g/hdl/store/on_chip", "Signal(range(3), init=2)", "Signal(range(3), init=0)", "on_chip"),
    "stalled reader loses a word": ("g/hdl/store/on_chip", "Mux(delay(m, moves, 1), fresh, kept)", "fresh", "on_chip"),
    "row changes before the light has faded": ("g/planner/slot_timing", " + timing.fade_ns)", ")", "plain_chips"),
    "counted latch a clock short": ("g/chips/counted_latch", "len(bits) - index <= lat_clocks", "len(bits) - index < lat_clocks", "plain_chips"),
    "ab rows a step late": ("g/hdl/scanout/rows", "data.eq(following == last)", "data.eq(following == 0)", "rows"),
    "half block on the wrong line": ("g/hdl/pixels/led_map", "Mux(turn == 0, overhang, 0)", "Mux(line == 0, overhang, 0)", "panels"),
    "damaged Ethernet frame kept": ("b/ethernet/frame_filter", "is_lost | is_full | word.is_damaged", "is_lost | is_full", "ethernet"),
    "empty push dropped": ("g/hdl/inputs/ddp", "(is_rgb | (length == 0))", "is_rgb", "ddp"),
    "replay allows too few clocks": ("s/captures/checks", "judged.clocks != self._positions", "judged.clocks > self._positions", "checks"),
    "batch crosses a row change": ("s/models/chips/chip_model", "and keeps_its_row and", "and", "trace_player"),
    "model's smart check sees lit channels": ("s/models/chips/dm13h", "tested = tested & ~self._latch", "tested = tested & self._latch", "one_pin_at_a_time"),
    "SDRAM read a clock early": ("g/planner/sdram_timing", "to_read=to_read,", "to_read=to_read - 1,", "sdram_bursts"),
    "spoiled canvas is pushed": ("g/hdl/inputs/packer", "self.push & ~self.skipped", "self.push", "ddp_canvas"),
    "a waiting picture is drawn on": ("g/hdl/inputs/versions", "is_waiting & (pushed == n)", "0", "ddp_canvas"),
    "a block moves without its other words": ("g/hdl/inputs/canvas", "is_moving = draw.source != draw.target", "is_moving = draw.source != draw.source", "ddp_canvas"),
    "an edit overtakes a staged frame": ("g/hdl/pixels/restager", "m.Elif(~is_touring)", "m.Elif(1)", "restager"),
    "a row is opened in the bank that is still open": ("g/hdl/store/sdram/burst_controller", "has_next & (bank != pins.ba)", "has_next", "sdram_bursts"),
    "a rota's turns wrap wrongly": ("g/hdl/scanout/stagger", "own + own[:-1]", "own + own[1:]", "stagger"),
}  # fmt: skip


def source_of(root, short_path):
    package, _, rest = short_path.partition("/")
    return root / PACKAGES[package] / f"{rest}.py"


def is_caught(name, folder):
    """Whether the tests fail on a copy of the project, made in ``folder``, that has the mistake."""
    short_path, right, wrong, tests = MISTAKES[name]
    copy = shutil.copytree(
        ROOT, Path(folder, "copy"), ignore=shutil.ignore_patterns(".*", "__pycache__")
    )
    text = source_of(copy, short_path).read_text()
    assert right in text, f"{short_path} no longer has {right!r}"
    source_of(copy, short_path).write_text(text.replace(right, wrong, 1))

    # With CI set, a test that skips would fail, and so seem to have caught the mistake.
    env = {
        key: value
        for key, value in os.environ.items()
        if key != "CI" and not key.startswith("PYTEST_")
    }
    env["PYTHONPATH"] = os.pathsep.join(
        str((copy / package).parent) for package in PACKAGES.values()
    )
    options = ["-qx", "-k", "not reference_wall and not full_size", "--hypothesis-profile=unshrunk"]
    files = list(copy.glob(f"tests/**/test_{tests}.py"))
    assert files, f"there is no test_{tests}.py"
    command = [
        sys.executable,
        "-m",
        "pytest",
        *options,
        f"--basetemp={Path(folder, 'tmp')}",
        *files,
    ]
    run = subprocess.run(command, cwd=copy, env=env, capture_output=True, text=True)
    assert run.returncode in (0, 1), run.stdout
    return run.returncode == 1


def main(names):
    survivors = 0
    for name in names or MISTAKES:
        with tempfile.TemporaryDirectory() as folder:
            caught = is_caught(name, folder)
        survivors += not caught
        print(f"{'caught  ' if caught else 'SURVIVED'} {name}", flush=True)
    return survivors


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
