"""Text that scrolls across a wall."""

from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageColor, ImageDraw, ImageFont

from .outcome import CommandError
from .pictures import Frame, Sized, fit_to_wall

_SMOOTH_FROM_PX = 16


def scrolling_text(
    text: str, wall: Sized, *, colour: str, font_path: Path | None, pixels_per_s: float
) -> Iterator[Frame]:
    """From off the right edge until it is off the left."""
    try:
        ink = ImageColor.getrgb(colour)[:3]
    except ValueError:
        raise CommandError(
            f'--colour {colour}: is not known; use a name or a code such as "#ffb000"'
        ) from None
    size = min(wall.height, 256)
    try:
        font = ImageFont.truetype(font_path, size) if font_path else ImageFont.load_default(size)
    except OSError:
        raise CommandError(
            f"{font_path}: is not a font; name a TrueType or OpenType file"
        ) from None

    text = " ".join(text.split())
    _, top, right, bottom = font.getbbox(text)
    for x in range(wall.width, -int(right) - 1, -1):
        image = Image.new("RGB", (wall.width, wall.height))
        draw = ImageDraw.Draw(image)
        draw.fontmode = "L" if size >= _SMOOTH_FROM_PX else "1"
        draw.text((x, (wall.height - top - bottom) // 2), text, fill=ink, font=font)
        yield Frame(fit_to_wall(image, wall), 1 / pixels_per_s)
