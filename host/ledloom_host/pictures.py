"""Picture files in, fitted to a wall; and a wall's levels out."""

import io
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from ledloom import Wall

from .outcome import CommandError

Levels = NDArray[np.uint8]
"""A picture as (y, x, colour), with the wall's colours."""

FITS = ("contain", "cover", "stretch")
PIXELS_MAX = 128_000_000


def open_picture(path: Path) -> Image.Image:
    """The picture as it is meant to be seen: upright, in sRGB, over black."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path) as image:
                if image.width * image.height > PIXELS_MAX:
                    raise Image.DecompressionBombError
                return _to_srgb(ImageOps.exif_transpose(image))
    except Image.DecompressionBombError:
        problem = f"has over {PIXELS_MAX:,} pixels; scale it down"
    except UnidentifiedImageError:
        problem = "is not a picture; use a format such as PNG or JPEG"
    except (OSError, ValueError, SyntaxError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = f"cannot be read ({reason}); check the path and the file"
    raise CommandError(f"{path}: {problem}")


def _to_srgb(image: Image.Image) -> Image.Image:
    profile = image.info.get("icc_profile")
    if image.mode.startswith("I"):
        # Pillow would clip 16-bit greys at 255 rather than scale them.
        image = Image.fromarray(np.rint(np.asarray(image).clip(0, 65535) / 257).astype(np.uint8))
    alpha = image.convert("RGBA").getchannel("A") if image.has_transparency_data else None
    if image.mode not in ("L", "CMYK"):
        image = image.convert("RGBA" if alpha else "RGB").convert("RGB")
    if profile:
        try:
            source, srgb = io.BytesIO(profile), ImageCms.createProfile("sRGB")
            image = ImageCms.profileToProfile(image, source, srgb, outputMode="RGB") or image
        except ImageCms.PyCMSError:
            pass  # A damaged profile is ignored, as viewers do.
    image = image.convert("RGB")
    return Image.composite(image, Image.new("RGB", image.size), alpha) if alpha else image


def fit_to_wall(image: Image.Image, wall: Wall, fit: str = "contain") -> Levels:
    """``"contain"`` adds black bars, ``"cover"`` crops and ``"stretch"`` distorts."""
    size, resample = (wall.width, wall.height), Image.Resampling.LANCZOS
    if fit == "cover":
        image = ImageOps.fit(image, size, resample)
    elif fit == "stretch":
        image = image.resize(size, resample)
    else:
        # ImageOps.pad fails on a picture so thin that it would round to no pixels.
        scale = min(wall.width / image.width, wall.height / image.height)
        width, height = (max(1, round(side * scale)) for side in image.size)
        scaled, image = image.resize((width, height), resample), Image.new("RGB", size)
        image.paste(scaled, ((wall.width - width) // 2, (wall.height - height) // 2))
    if wall.colours == ("mono",):
        return np.asarray(image.convert("L"))[..., np.newaxis]
    return np.asarray(image)[..., ["rgb".index(colour) for colour in wall.colours]]


def to_image(levels: Levels, wall: Wall) -> Image.Image:
    """One pixel for each of the wall's: grey for a mono wall, RGB for any other."""
    if wall.colours == ("mono",):
        return Image.fromarray(levels[..., 0])
    rgb = np.zeros((wall.height, wall.width, 3), np.uint8)
    rgb[..., ["rgb".index(colour) for colour in wall.colours]] = levels
    return Image.fromarray(rgb)
