# amaranth: UnusedElaboratable=no
import re

import pytest
from amaranth import Fragment

from docs import waveforms
from ledloom import load_wall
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
