"""What the page can see and do. A bad request raises ``ValueError`` or ``CommandError``."""

import io
import re
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom_sim import Camera
from ledloom_sim.models.chips.load import FAULT_KINDS

from ..demo_picture import demo_picture
from ..faults import checked_in_words, findings, scan_cure
from ..file_kinds import is_video
from ..glow import draw_glow
from ..outcome import CommandError
from ..pictures import FITS, STILL_S, Frame, fit_to_wall, read_animation
from ..text.layout import lay_out
from .tour import Tour
from .virtual_wall import VirtualWall


class Actions:
    def __init__(self, wall: VirtualWall, *, title: str, port: str) -> None:
        self._wall, self._tour = wall, Tour(wall)
        self._drawn = -1, b""
        described = wall.wall
        self._facts = {
            "title": title,
            "port": port,
            **{name: getattr(described, name) for name in ("width", "height", "colours")},
            "detects": described.detection.mode != "off",
            "can_scan": described.detection.mode != "off" or described.detection.chain_check,
            "checked": checked_in_words(described),
            "scan_cure": scan_cure(described),
        }

    def state(self, *, has_camera: bool) -> dict[str, Any]:
        wall, tour, report = self._wall, self._tour, self._tour.report
        tour.watch()
        wall.watch()
        if has_camera:
            wall.film()
        return self._facts | {
            **{name: getattr(wall, name) for name in ("cycles", "violations", "seconds", "unsent")},
            "changes": wall.photo_changes if has_camera else wall.changes,
            "brightness": wall.fields.get("brightness"),
            "has_host": wall.port.has_host,
            "faults": [[*led, kind] for led, kind in wall.faults.items()],
            **{name: getattr(tour, name) for name in ("doing", "problem", "is_playing")},
            "scan": report and {"lines": findings(report), "faults": [*map(asdict, report.faults)]},
        }

    def light_png(self) -> bytes:
        self._wall.watch()
        changes, drawn = self._wall.changes, self._drawn
        if drawn[0] != changes:
            self._drawn = drawn = changes, self._png(self._wall.light)
        return drawn[1]

    def photo_png(self, shutter: str) -> bytes:
        """``shutter`` is 500 for an exposure of 1/500 s."""
        if not 1 <= int(shutter) <= 100_000:
            raise ValueError
        return self._png(self._wall.photograph(Camera(exposure_s=1 / int(shutter))))

    def fault(self, body: Any) -> None:
        x, y, colour, kind = body
        is_led = type(x) is type(y) is int and self._wall.has_led(x, y, colour)
        if not is_led or kind not in (*FAULT_KINDS, None):
            raise ValueError
        self._wall.set_fault(x, y, colour, kind)

    def picture(self, octets: bytes, *, name: str, fit: str) -> None:
        if fit not in FITS:
            raise ValueError
        with tempfile.TemporaryDirectory() as folder:
            # Messages name the file, so it keeps its name as far as that is safe.
            name = re.sub(r"[^\w.-]|^\.|^$", "_", name[-60:], flags=re.ASCII)
            (path := Path(folder, name)).write_bytes(octets)
            if is_video(path):
                raise CommandError(f"{name}: is a video; show it with `ledloom send`")
            try:
                self._tour.show(read_animation(path, self._wall.wall, fit))
            except CommandError as error:
                raise CommandError(str(error).replace(str(path), name)) from None

    def sample(self, _: Any) -> None:
        self._tour.show([Frame(fit_to_wall(demo_picture(), self._wall.wall, "cover"), STILL_S)])

    def text(self, body: Any) -> None:
        text, colour = body
        if not (isinstance(text, str) and isinstance(colour, str)):
            raise ValueError
        self._tour.show(lay_out(text, self._wall.wall, colour=colour))

    def brightness(self, body: Any) -> None:
        if type(body) is not int or not 0 <= body <= 255:
            raise ValueError
        self._tour.set_brightness(body)

    def pattern(self, _: Any) -> None:
        self._tour.show_pattern()

    def stop(self, _: Any) -> None:
        self._tour.stop()

    def scan(self, _: Any) -> None:
        self._tour.scan()

    def _png(self, light: NDArray[np.float64]) -> bytes:
        draw_glow(light, self._wall.wall).save(picture := io.BytesIO(), "PNG", compress_level=1)
        return picture.getvalue()
