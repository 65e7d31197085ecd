"""A source of parallel video."""

import math

import numpy as np

from ledloom import Wall

from ..bench.backends.bench import Words
from ..bench.rig import Rig
from ..bench.subject import Subject
from .link import LinkHost, SerialWire
from .sender import DECOY, Picture, Sender, Track, to_rgb

_BLANK_CLOCKS_MIN = 4
_PORCH_LINES = 2
_BLANK_LINES_MIN = 4
_ACTIVE_ACROSS, _ACTIVE_DOWN = 0.87, 0.96


class _Raster:
    """At the fastest clock and line rate that the wall allows, with about CEA's blanking."""

    def __init__(self, wall: Wall) -> None:
        video = wall.video
        assert video is not None
        self.x, self.y, self.clock_mhz = video.x, video.y, video.clock_mhz
        right, self.height = video.x + wall.width, video.y + wall.height
        fastest = math.ceil(video.clock_mhz * 1000 / video.line_khz)
        self.line_clocks = max(fastest, right + _BLANK_CLOCKS_MIN)
        self.width = max(right, min(int(fastest * _ACTIVE_ACROSS), fastest - _BLANK_CLOCKS_MIN))
        self.is_fastest = self.line_clocks == fastest
        if wall.sync and wall.sync.source == "video":
            lines = int(video.clock_mhz * 1e6 / wall.sync.hz) // self.line_clocks
            self.height = max(self.height, min(int(lines * _ACTIVE_DOWN), lines - _BLANK_LINES_MIN))

    @property
    def frame_ns(self) -> float:
        return ((1 + self.height + _PORCH_LINES) * self.line_clocks + 2) * 1000 / self.clock_mhz


class VideoSender(Sender):
    def __init__(self, subject: Subject, rig: Rig) -> None:
        super().__init__(subject, rig)
        wall = self.wall
        assert wall.video is not None
        self._raster, self._track = (raster := _Raster(wall)), Track(rig, "video")
        self._bits = wall.video.bits if subject.is_on_board else 8
        self.host = LinkHost(rig, SerialWire(rig)) if "link" in rig.lines else None
        if wall.sync and wall.sync.source == "video":
            obstacle = f"the {raster.height} lines down to the window's end do not fit that rate"
            self._lock_to_frames(raster.clock_mhz, obstacle)
        if not raster.is_fastest:
            self.feed.gaps["video.line_khz"] = "at video.clock_mhz, the window needs longer lines"

    @staticmethod
    def picture_ns(subject: Subject) -> float:
        return _Raster(subject.plan.wall).frame_ns

    def greet(self) -> None:
        """The end of an earlier frame, from which the wall learns the length of a line."""
        self._track.play(np.concatenate((self._plain_lines(1), self._end())))

    def as_carried(self, picture: Picture) -> Picture:
        """The pins have a level's top bits, and the wall repeats those to make eight."""
        words = [f"{level:08b}"[: self._bits] * 8 for level in range(256)]
        return np.array([int(word[:8], 2) for word in words], np.uint8)[picture]

    def send(self, picture: Picture, at_ns: float = 0) -> float:
        raster, levels, decoy = self._raster, self._track.levels, self._pins(np.array(DECOY))
        parts = [levels(clocks=raster.line_clocks), self._plain_lines(raster.y)]
        for pixels in self._pins(to_rgb(self.wall, picture)):
            parts += [
                levels(clocks=raster.x, rgb=decoy, de=1),
                levels(len(pixels), rgb=pixels, de=1),
                levels(clocks=raster.width - raster.x - len(pixels), rgb=decoy, de=1),
                levels(clocks=raster.line_clocks - raster.width),
            ]
        parts += [self._plain_lines(raster.height - raster.y - len(picture)), self._end()]
        frame = np.concatenate(parts)
        return self._track.play(frame[frame[:, 0] > 0], at_ns)

    def _pins(self, rgb: Picture) -> Words:
        top_bits = rgb.astype(np.uint32) >> 8 - self._bits
        return np.asarray(top_bits @ [1 << colour * self._bits for colour in range(3)], np.uint32)

    def _plain_lines(self, count: int) -> Words:
        clocks = (self._raster.width, self._raster.line_clocks - self._raster.width)
        line = self._track.levels(2, clocks=clocks, rgb=self._pins(np.array(DECOY)), de=(1, 0))
        return np.tile(line, (count, 1))

    def _end(self) -> Words:
        clocks = (_PORCH_LINES * self._raster.line_clocks, 1, 1)
        return self._track.levels(3, clocks=clocks, vsync=(0, 1, 0))
