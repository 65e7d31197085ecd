import struct
import zlib
from types import SimpleNamespace

import numpy as np
import png
import pytest
from PIL import Image, ImageCms, ImageOps

from ledloom_host.outcome import CommandError
from ledloom_host.pictures import fit_to_wall, open_frames, to_image
from tests.walls import noise, small_wall

WALL = small_wall()


def opened(path):
    with Image.open(path) as image:
        width, height = ImageOps.exif_transpose(image).size
    return open_frames(path, SimpleNamespace(width=width, height=height, colours="rgb"), "stretch")[
        0
    ].levels


def reopened(tmp_path, image, name="picture.png", **options):
    image.save(tmp_path / name, **options)
    return opened(tmp_path / name)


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
        open_frames(path, WALL, "contain")


@pytest.mark.parametrize(
    ("mode", "name"), [("P", "a.gif"), ("P", "a.png"), ("CMYK", "a.tif"), ("RGBA", "a.webp")]
)
def test_other_modes_give_the_same_picture(mode, name, tmp_path):
    image = Image.fromarray(noise(WALL))
    saved = image.quantize() if mode == "P" else image.convert(mode)
    assert (reopened(tmp_path, saved, name, lossless=True) == noise(WALL)).all()


def test_sixteen_bit_colour_and_float_grey(tmp_path):
    png.from_array((noise(WALL).astype(int) * 257).reshape(4, -1).tolist(), "RGB;16").save(
        tmp_path / "a.png"
    )
    assert (opened(tmp_path / "a.png") == noise(WALL)).all()
    assert (reopened(tmp_path, Image.new("F", (2, 2), 0.2), "a.tif") == 51).all()


def test_embedded_profile_is_obeyed(tmp_path):
    """This profile is sRGB with its red and blue swapped."""
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
    levels = reopened(tmp_path, Image.new("RGB", (2, 2), (200, 100, 0)), icc_profile=swapped)
    assert np.abs(levels - np.array([0, 100, 200])).max() <= 2


def test_huge_picture_is_refused_before_it_is_read(tmp_path):
    Image.new("L", (1, 1)).save(tmp_path / "a.png")
    octets = (tmp_path / "a.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 12_000, 11_000) + octets[24:29]
    (tmp_path / "a.png").write_bytes(
        octets[:12] + header + zlib.crc32(header).to_bytes(4) + octets[33:]
    )
    with pytest.raises(CommandError, match="over 128,000,000 pixels"):
        open_frames(tmp_path / "a.png", WALL, "contain")
