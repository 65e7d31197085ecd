import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledloom import Driver, Layout, Panel, Picture, Wall, WallError, load_wall
from tests.walls import wall_path

TILE = wall_path("tile").read_text()


def load_text(tmp_path, text):
    (tmp_path / "wall.toml").write_text(text)
    return load_wall(tmp_path / "wall.toml")


def test_file_equals_the_same_wall_built_in_python():
    wall = load_wall(wall_path("tile"))
    assert wall == Wall(
        driver=Driver(chip="SCT2027", vdd=5, clock_mhz=25),
        panel=Panel(width=64, height=64, scan=32, colours="rgb", wiring="hub75"),
        layout=Layout(columns=4, rows=2, ports=4),
        picture=Picture(bits=11, refresh_hz=1920),
    )
    assert (wall.width, wall.height) == (256, 128)


@pytest.mark.parametrize(
    ("old", "new", "key", "cure"),
    [
        ("width", "widht", "panel.widht", 'did you mean "width"'),
        ("[picture]", "[pictures]", "pictures", 'did you mean "picture"'),
        ("ports = 4", "bits = 4", "layout.bits", "move it under [picture]"),
        ("vdd = 5.0", "", "driver.vdd", "add it under [driver]"),
        ("vdd = 5.0", 'vdd = "5"', "driver.vdd", "without quotes"),
        ("vdd = 5.0", "vdd = nan", "driver.vdd", "must be a number"),
        ("SCT2027", "SCT2072", "driver.chip", "did you mean"),
        ("bits = 11", "bits = 17", "picture.bits", "from 1 to 16"),
        ("bits = 11", "bits = true", "picture.bits", "whole number"),
        ("bits = 11", "bits = 10.5", "picture.bits", "whole number"),
        ("bits = 11", 'bits = 8\ngamma = "sRBG"', "picture.gamma", '"srgb"'),
        ("scan = 32", "scan = 65", "panel.scan", "from 1 to 64"),
        ("height = 64", "height = 16", "panel.scan", "lower it"),
        ('"rgb"', '"rgg"', "panel.colours", "did you mean"),
        ("ports = 4", "ports = 3", "layout.ports", "1, 2, 4, 8"),
        ("columns = 4", "columns = 200", "layout", "several controllers"),
        ("[layout]", "[[layout]]", "layout", "must be a table"),
        ("width = 64", "width 64", "", "line 8"),
    ],
)
def test_error_names_the_key_and_the_cure(tmp_path, old, new, key, cure):
    with pytest.raises(WallError) as raised:
        load_text(tmp_path, TILE.replace(old, new))
    assert raised.value.key == key
    assert cure in raised.value.problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_file_as_windows_saves_it(tmp_path, encoding):
    text = "# 500 ns is 0.5 µs\n" + TILE.replace("SCT2027", "sct2027").replace("rgb", "RGB")
    (tmp_path / "wall.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_wall(tmp_path / "wall.toml") == load_wall(wall_path("tile"))


@given(
    line=st.sampled_from([line for line in TILE.splitlines() if " = " in line]),
    value=st.sampled_from(
        ["[]", "{}", "[1]", "-1", "0", "inf", "1e99", '""', "2020-01-01", "true"]
    ),
)
def test_any_value_loads_or_is_refused_by_key(tmp_path, line, value):
    name = line.split(" = ")[0]
    try:
        wall = load_text(tmp_path, TILE.replace(line, f"{name} = {value}"))
    except WallError as error:
        assert error.key.endswith(name)
    else:
        assert (name, value) in [("row_blank_ns", "0"), ("vdd", "0")]
        assert wall.width == 256
