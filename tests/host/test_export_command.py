import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ledloom_sim.bench.backends.compiler import YOSYS
from tests.walls import ROOT, wall_path


def run(*command):
    result = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, timeout=120
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_example_bench_shows_its_picture_in_icarus(ledloom, program):
    assert ledloom("export", "small.toml", "-o", "core.v", "--bench", "bench.v").status == 0
    assert "//   output   6 led_sdi" in Path("core.v").read_text()
    run(program("iverilog"), "bench.v", "core.v")
    run(program("vvp"), "a.out")
    result = ledloom("replay", "small.toml", "ledloom.vcd", "-o", "out.png", "--json")
    assert (result.status, result.json["violations"]) == (0, [])
    sent = np.outer(np.arange(80), [37, 53, 69]).reshape(4, 20, 3) % 256
    shown = np.asarray(Image.open("out.png"))
    assert (np.rint(shown / 255 * 31) == np.rint(sent / 255 * 31)).all()


@pytest.mark.parametrize(
    "tables",
    [
        '[detection]\nmode = "full"',
        '[video]\n[sync]\nsource = "pin"\nhz = 5000',
        '[network]\nip = "10.0.0.2"',
    ],
)
def test_link_interface_compiles(tables, ledloom, program):
    Path("wall.toml").write_text(Path("small.toml").read_text().replace("refresh_hz", "#") + tables)
    result = ledloom(
        "export", "wall.toml", "-o", "core.v", "--interface", "link", "--bench", "tb.v"
    )
    assert result.status == 0, result.err
    run(program("iverilog"), "tb.v", "core.v")


def test_cocotb_example(ledloom, program):
    program("iverilog")
    ledloom("export", "small.toml", "-o", "core.v")
    run(
        "env",
        "-u",
        "PYTEST_CURRENT_TEST",
        sys.executable,
        ROOT / "examples/cocotb/check_wall.py",
        "small.toml",
        "core.v",
    )


def test_litex_example_and_the_c_header(ledloom, program, compiled):
    arguments = ["--interface", "wishbone", "-o", "ledloom.v", "--header", "ledloom.h"]
    assert ledloom("export", wall_path("panel"), *arguments).status == 0
    run(sys.executable, ROOT / "examples/litex/soc.py", "ledloom.v")
    script = "read_verilog -lib +/ecp5/cells_sim.v; read_verilog ledloom.v build/gateware/soc.v; "
    script += "hierarchy -check -top soc"
    run(*YOSYS, "-q", "-e", "Resizing cell port", "-p", script)

    Path("check.c").write_text(
        '#include "ledloom.h"\n_Static_assert(LEDLOOM_WORDS == 1 << 13, "");\n'
        '_Static_assert(LEDLOOM_PIXEL(3, 2) == 4096 + 2 * 64 + 3 && LEDLOOM_BRIGHTNESS == 6, "");\n'
        '_Static_assert(LEDLOOM_STATE_WAITING_MASK == 1 << 9, "");\n'
    )
    run(program("gcc"), "-Wall", "-Werror", "-fsyntax-only", "check.c")
