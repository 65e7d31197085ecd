"""Exported Verilog whose frame store is in SDRAM, from reset to the light, in Icarus Verilog."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ledloom import SDRAM, load_wall, plan_wall
from ledloom.description.sdram import PARTS
from ledloom.hdl.top.export import to_verilog
from ledloom_sim.models.sdram import SDRAMModel
from tests.boards.icarus import run
from tests.release.board import PICTURE, frame
from tests.sdram_walls import NARROW, TWO_BANKS, WIDE

WALL = """\
[driver]
chip = "STP16DPS05"
vdd = 5.0
clock_mhz = 25

[panel]
width = 64
height = 2
scan = 1
colours = "rgb"
wiring = "hub75"

[picture]
bits = 4
cycle_hz = 20000
gamma = 1.0

[link]
baud = 2500000
at_start = "dark"
"""

SENT = np.outer(np.arange(128), [37, 53, 69]).reshape(2, 64, 3) % 256
"""What the example bench sends to a stream."""

RECORDER = """
  initial $monitor("pins %f %d %d %d %d %d %d %d %d", $realtime,
                   ram_clk, ram_ras_n, ram_cas_n, ram_we_n, ram_a, ram_ba, ram_dq_oe, dq);
"""


def with_ports(count):
    """Each has six lanes."""
    wide = WALL.replace("width = 64", "width = 128").replace("20000", "5000")
    return f"{wide}[layout]\nrows = {count}\nports = {count}\n"


def over_uart():
    packet = frame(bytes([1, 0, PICTURE]) + SENT.astype(np.uint8).tobytes())
    bits = [bit for byte in packet for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    return "".join(f"rx = {bit}; #400;\n" for bit in bits)


def over_wishbone():
    header = Path("ledloom.h").read_text()
    pixels, commit = (
        int(re.search(rf"LEDLOOM_{name} \(?(\d+)u", header)[1])
        for name in (r"PIXEL\(x, y\)", "COMMIT")
    )
    colours = (SENT @ [1 << 16, 1 << 8, 1]).flat
    return "".join(
        f"bus_adr <= {address}; bus_dat_w <= {word}; {{bus_sel, bus_cyc, bus_stb, bus_we}} <= -1;\n"
        "@(posedge clk); while (!bus_ack) @(posedge clk); bus_stb <= 0;\n"
        for address, word in [*enumerate(colours, pixels), (commit, 1)]
    )


@pytest.fixture
def export(ledloom):
    Path("wall.toml").write_text(WALL)
    return lambda *flags, wall="wall.toml": ledloom("export", wall, "-o", "core.v", *flags)


@pytest.fixture
def simulate(program):
    def simulate(*, sends="", beside=""):
        """``sends`` goes before the bench's last wait, and ``beside`` into its module."""
        before, wait, after = Path("bench.v").read_text().rpartition("    repeat (")
        after = after.replace("endmodule", beside + "endmodule")
        Path("run.v").write_text(before + sends + wait + after)
        run(".", program("iverilog"), "run.v", "core.v")
        return run(".", program("vvp"), "a.out")

    return simulate


def wrong_leds(ledloom):
    result = ledloom("replay", "wall.toml", "ledloom.vcd", "-o", "out.png", "--json")
    assert (result.status, result.json["violations"]) == (0, [])
    return (np.rint(np.asarray(Image.open("out.png")) / 17) != np.rint(SENT / 17)).sum()


def assert_memory_was_used_by_its_rules(part, printed):
    """The strict model gets the pins, and must give each word that the bench's plain one gave."""
    model, reads, was_high = SDRAMModel(PARTS[part]), 0, False
    for line in re.findall("^pins (.*)", printed, re.MULTILINE):
        time, *pins, drives, dq = line.split()
        levels = dict(
            zip(("clk", "ras_n", "cas_n", "we_n", "a", "ba"), map(int, pins), strict=True)
        )
        if levels["clk"] and not was_high and drives == "0" and dq.isdigit():
            assert model.dq(float(time)) == int(dq)
            reads += 1
        was_high = levels["clk"]
        model.drive(float(time), dq=int(dq) if drives == "1" else None, **levels)
    assert model.violations == [] and reads > 1000


@pytest.mark.parametrize(
    ("interface", "part", "mhz", "sender"),
    [
        ("stream", NARROW, 60, str),
        pytest.param("link", WIDE, 75, over_uart, marks=pytest.mark.long),
        ("wishbone", TWO_BANKS, 100, over_wishbone),
    ],
)
def test_a_picture_goes_through_the_sdram(interface, part, mhz, sender, export, simulate, ledloom):
    flags = ["--interface", interface, "--bench", "bench.v", "--header", "ledloom.h", "--json"]
    result = export("--sdram", part, "--sdram-mhz", f"{mhz} MHz", *flags)
    assert (result.json["sdram"]["part"], result.json["sdram"]["clock_mhz"]) == (part, mhz)
    dq = {"name": "ram_dq_i", "direction": "input", "width": 16 if part == NARROW else 32}
    assert dq in result.json["ports"]
    printed = simulate(sends=sender(), beside=RECORDER)
    assert wrong_leds(ledloom) == 0
    assert_memory_was_used_by_its_rules(part, printed)


def test_a_stuck_line_fails_the_memory_or_later_spoils_the_picture(export, simulate, ledloom):
    assert "Run sdram_clk at 60 MHz" in export("--sdram", WIDE.lower(), "--bench", "bench.v").out
    assert "memory_state is 3" in simulate(beside="initial force ram_dq_i = 1;")
    simulate(beside="initial wait (memory_state == 2) force dut.ram_dq_i[0] = 1;")
    assert wrong_leds(ledloom) > 0


@pytest.mark.parametrize("table", ['[network]\nip = "10.0.0.2"', "[video]"])
def test_a_feed_in_its_own_clock_domain_compiles(table, export, program):
    Path("wall.toml").write_text(WALL.partition("[link]")[0] + table)
    result = export("--sdram", WIDE, "--interface", "link", "--bench", "bench.v")
    assert result.status == 0, result.err
    run(".", program("iverilog"), "bench.v", "core.v")


def test_only_the_link_leaves_time_for_the_network(export):
    plain = WALL.partition("[link]")[0]
    Path("plain.toml").write_text(plain)
    Path("wall.toml").write_text(plain + '[network]\nip = "10.0.0.2"')
    with_table, without = (export("--sdram", WIDE, wall=f"{n}.toml") for n in ("wall", "plain"))
    assert (with_table.status, with_table.out) == (0, without.out)


@pytest.mark.slow
def test_wishbone_is_said_to_be_slow_on_turned_panels(export):
    turned = WALL.replace("64\nheight = 2\nscan = 1", "256\nheight = 64\nscan = 32")
    turned = turned.replace("20000", "60")
    Path("wall.toml").write_text(turned + "[layout]\npanels = [{x = 0, y = 0, rotate = 90}]")
    for interface in ("stream", "wishbone"):
        said = export("--sdram", WIDE, "--interface", interface).out
        assert ("far slower" in said) == (interface == "wishbone")


@pytest.mark.slow
def test_the_clock_is_raised_for_a_wall_that_needs_it(export):
    """42 lanes at 25 MHz read 66 million words of 16 bits a second."""
    Path("wall.toml").write_text(with_ports(7))
    said = export("--sdram", NARROW).out
    assert float(re.search(r"sdram_clk at (\d+)", said)[1]) > 66 and "little margin" in said


@pytest.mark.parametrize(
    ("wall", "flags", "cure"),
    [
        ("wall.toml", ["--sdram", "MT48LC16M61"], 'did you mean "MT48LC16M16"?'),
        ("wall.toml", ["--sdram", ""], 'use one of "M12L64322A"'),
        ("wall.toml", ["--sdram-mhz", 60], "--sdram-mhz needs --sdram PART"),
        ("wall.toml", ["--sdram", WIDE, "--sdram-mhz", 30], "give --sdram-mhz 60"),
        ("tall.toml", ["--sdram", NARROW], "The nearest wall that works has driver.clock_mhz"),
    ],
)
def test_bad_input_gets_its_cure_and_leaves_the_output(wall, flags, cure, export):
    Path("core.v").write_text("earlier")
    Path("tall.toml").write_text(with_ports(12))
    result = export(*flags, wall=wall)
    assert result.status == 2 and cure in result.err
    assert Path("core.v").read_text() == "earlier"


@pytest.mark.parametrize("mhz", ["0", "133", "nan", "fast"])
def test_an_impossible_clock_gets_the_range(mhz, export, capsys):
    with pytest.raises(SystemExit, match="2"):
        export("--sdram", WIDE, "--sdram-mhz", mhz)
    assert "from 10 to 100 MHz" in capsys.readouterr().err


def test_delays_that_the_verilog_lacks_are_refused(export):
    plan = plan_wall(load_wall("wall.toml"), sdram=SDRAM(WIDE, clock_mhz=60, delay_ns=(0, 1)))
    with pytest.raises(ValueError, match="plan without delay_ns"):
        to_verilog(plan)
