"""No command overwrites a file that it reads, by whatever name."""

import os
from pathlib import Path

import png
import pytest

from ledloom_host.outcome import CommandError
from ledloom_host.outputs import Outputs

WALL = "tiles/wall.toml"
OF_THE_WALL = [WALL, "tiles/map.csv", "tiles/gains.png"]
OF_THE_CANVAS = ["canvas.toml", "small.toml", *OF_THE_WALL]


@pytest.fixture(autouse=True)
def files_stay_as_they_are(ledloom):
    """Makes a canvas of two walls, of which one has a map and a calibration."""
    Path("tiles").mkdir()
    leds = (f"{x},{y},{y // 2},{x}\n" for x in range(20) for y in range(4))
    Path("tiles/map.csv").write_text("x,y,lane,position\n" + "".join(leds))
    png.from_array([[60000] * 60] * 4, "RGB;16").save("tiles/gains.png")
    wall = Path("small.toml").read_text().replace('"hub75"', '"map"\nmap = "map.csv"')
    Path(WALL).write_text(wall + '[colour]\ncalibration = "gains.png"\n')
    Path("canvas.toml").write_text(
        "[[tiles]]\nwall = 'small.toml'\nport = 'loop://'\n"
        "[[tiles]]\nwall = 'tiles\\wall.toml'\nport = 'loop://'\ny = 4\n"
    )
    Path("pins.vcd").write_text("$end")
    png.from_array([[0]], "L").save("in.png")
    before = {name: Path(name).read_bytes() for name in [*OF_THE_CANVAS, "pins.vcd", "in.png"]}
    yield
    assert {name: Path(name).read_bytes() for name in before} == before
    assert not list(Path().rglob("*.draft"))


def is_refused(result):
    return result.status == 2 and "is already used by this command" in result.err


@pytest.mark.parametrize(
    ("command", "inputs"),
    [
        ("plan canvas.toml --cabling", OF_THE_CANVAS),
        (f"plan {WALL} --plot", OF_THE_WALL),
        ("status canvas.toml -o", OF_THE_CANVAS),
        (f"simulate {WALL} in.png -o", [*OF_THE_WALL, "in.png"]),
        (f"simulate {WALL} in.png -o out.png --vcd", OF_THE_WALL),
        ("simulate canvas.toml in.png -o", OF_THE_CANVAS),
        (f"replay {WALL} pins.vcd -o", [*OF_THE_WALL, "pins.vcd"]),
        (f"replay {WALL} pins.vcd -o out.png --glow", OF_THE_WALL),
        (f"export {WALL} -o", OF_THE_WALL),
        (f"export {WALL} -o out.v --bench", OF_THE_WALL),
        (f"export {WALL} -o out.v --header", OF_THE_WALL),
    ],
)
def test_a_command_refuses_to_write_over_what_it_reads(ledloom, command, inputs):
    assert [name for name in inputs if not is_refused(ledloom(*command.split(), name))] == []


@pytest.mark.parametrize("name", ["top.bin", "build.log", "failed.log"])
def test_build_refuses_a_folder_where_one_of_its_names_is_an_input(ledloom, name):
    os.link("tiles/gains.png", name)
    assert is_refused(ledloom("build", WALL, "--board", "icebreaker-hub75", "-o", "."))


def test_a_file_is_known_by_any_of_its_names():
    Path("soft.png").symlink_to("tiles/gains.png")
    Path("folder").symlink_to("tiles")
    os.link("tiles/gains.png", "hard.png")
    spellings = ["folder/gains.png", "missing/../tiles/gains.png", Path.cwd() / "tiles/gains.png"]
    with Outputs(wall=Path("canvas.toml")) as outputs:
        for name in ["soft.png", "hard.png", *spellings]:
            with pytest.raises(CommandError, match="already used"):
                outputs.draft(Path(name))


def test_another_file_is_replaced_even_if_it_is_a_copy_of_an_input():
    Path("gains.png").write_bytes(Path("tiles/gains.png").read_bytes())
    with Outputs(wall=Path("canvas.toml")) as outputs:
        outputs.draft(Path("gains.png")).write_text("new")
    assert Path("gains.png").read_text() == "new"
