# amaranth: UnusedElaboratable=no
import re
import tomllib
from dataclasses import fields
from types import SimpleNamespace

import pytest
from amaranth import Fragment, Module
from amaranth.lib import io
from amaranth.sim import Simulator
from amaranth_boards.ulx3s import ULX3S_12F_Platform

from docs import waveforms
from ledloom import load_wall
from ledloom.description.wall import TABLES
from ledloom.hdl.link.registers import markdown_table
from ledloom.hdl.store.sdram.pins import SDRAMPins
from tests import mutations
from tests.walls import ROOT, reference_wall

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    for block in blocks(page, "python"):
        names = {}
        exec(block, names)
        if "m" in names:
            assert Fragment.get(names["m"], None).subfragments


def test_the_sdram_example_ties_the_other_pins_of_a_ulx3s(monkeypatch):
    monkeypatch.chdir(ROOT)
    [example] = (each for each in blocks(ROOT / "docs/embedding.md", "python") if "SDRAM" in each)
    exec(example, names := {})
    pins = {
        name: io.SimulationPort(port.direction, len(port), invert=port.invert, name=name)
        for name, port in vars(ULX3S_12F_Platform().request("sdram", dir="-")).items()
    }
    platform = SimpleNamespace(request=lambda *_, **__: SimpleNamespace(**pins))
    controller = SimpleNamespace(sdram=SDRAMPins(names["memory"]).create())
    names["add_sdram"](m := Module(), platform, controller)

    async def check(ctx):
        tied = [(ctx.get(pins[n].oe), ctx.get(pins[n].o)) for n in ("clk_en", "cs", "dqm")]
        assert tied == [(1, 1), (1, 0), (0b11, 0)]

    sim = Simulator(m)
    sim.add_testbench(check)
    sim.run()


def test_readme_shows_the_panel(tmp_path):
    (tmp_path / "wall.toml").write_text(blocks(PAGES[0], "toml")[0])
    assert load_wall(tmp_path / "wall.toml") == reference_wall("panel")


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_waveforms_are_those_of_the_gateware():
    text = waveforms.PAGE.read_text("utf-8")
    assert waveforms.renewed(text) == text
    assert text.count("CLK  ") == len(waveforms.FIGURES)


def test_register_table_is_that_of_the_gateware():
    assert markdown_table() in (ROOT / "docs/link.md").read_text()


def test_tests_that_the_manual_names_exist():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*.py"))
    for name in re.findall(r"`(test_\w+)`", (ROOT / "docs/verification.md").read_text()):
        assert f"def {name}(" in tests


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "toml")], ids=lambda p: p.name)
def test_wall_file_examples_are_accepted(page):
    for tables in map(tomllib.loads, blocks(page, "toml")):
        keys = {f"{t}.{k}": v for t in tables.keys() - {"tiles"} for k, v in tables[t].items()}
        assert reference_wall("roadside").changed(keys).width


def test_every_key_is_in_the_manual():
    text = (ROOT / "docs/wall-file.md").read_text()
    for table, kind in TABLES.items():
        section = text.partition(f"## `[{table}]`")[2].partition("\n## ")[0]
        assert [key.name for key in fields(kind) if f"`{key.name}`" not in section] == []


def test_each_seeded_mistake_still_has_its_place():
    for name, (path, right, _, _) in mutations.MISTAKES.items():
        assert right in mutations.source_of(ROOT, path).read_text(), name
