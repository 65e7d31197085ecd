import numpy as np
import pytest
from PIL import Image

from ledloom_host.outcome import CommandError
from ledloom_host.pictures import fit_to_wall, open_picture, to_image
from tests.walls import noise, small_wall

WALL = small_wall()


def reopened(tmp_path, image, name="picture.png", **options):
    image.save(tmp_path / name, **options)
    return np.asarray(open_picture(tmp_path / name))


@pytest.mark.parametrize("fit", ["contain", "cover", "stretch"])
def test_picture_of_the_walls_size_is_untouched(fit):
    assert (fit_to_wall(Image.fromarray(noise(WALL)), WALL, fit) == noise(WALL)).all()


@pytest.mark.parametrize(
    ("size", "fit", "lit_columns", "lit_rows"),
    [
        ((50, 50), "contain", [1, 2, 3, 4], [0, 1, 2, 3]),
        ((3000, 1), "contain", [0, 1, 2, 3, 4, 5], [1]),
        ((1, 1), "cover", [0, 1, 2, 3, 4, 5], [0, 1, 2, 3]),
        ((1, 900), "stretch", [0, 1, 2, 3, 4, 5], [0, 1, 2, 3]),
    ],
)
def test_any_size_is_fitted(size, fit, lit_columns, lit_rows):
    expected = np.zeros((4, 6, 3))
    expected[np.ix_(lit_rows, lit_columns)] = 255
    assert (fit_to_wall(Image.new("RGB", size, "white"), WALL, fit) == expected).all()


@pytest.mark.parametrize(
    ("colours", "levels", "drawn"), [("gr", [200, 100], (200, 100, 0)), ("mono", [124], 124)]
)
def test_colours_the_wall_lacks(colours, levels, drawn):
    wall = small_wall(panel__colours=colours)
    fitted = fit_to_wall(Image.new("RGB", (6, 4), (200, 100, 50)), wall)
    assert (fitted == levels).all()
    assert to_image(fitted, wall).getpixel((0, 0)) == drawn


def test_transparency_is_over_black(tmp_path):
    assert (reopened(tmp_path, Image.new("RGBA", (2, 2), (200, 100, 0, 128))) == [100, 50, 0]).all()


def test_sixteen_bit_grey_is_scaled(tmp_path):
    assert (reopened(tmp_path, Image.fromarray(np.full((2, 2), 100 * 257, np.uint16))) == 100).all()


def test_exif_rotation(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    upright = reopened(tmp_path, Image.fromarray(noise(WALL)), exif=exif)
    assert (upright == np.rot90(noise(WALL), -1)).all()


def test_truncated_file(tmp_path):
    path = tmp_path / "cut.png"
    Image.effect_noise((99, 99), 50).save(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(CommandError, match=r"cut\.png: cannot be read"):
        open_picture(path)
