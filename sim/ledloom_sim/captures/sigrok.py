"""sigrok's session files."""

import configparser
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .capture import BYTES_MAX, Capture, CaptureError, Chunk, moving_rows, parse_rate

_BLOCK_SAMPLES = 1 << 18
_METADATA_BYTES_MAX = 1 << 20
_SAMPLE_BYTES_MAX = 64


class SigrokCapture(Capture):
    def __init__(self, path: Path) -> None:
        self._path, metadata = path, configparser.ConfigParser(interpolation=None)
        try:
            with zipfile.ZipFile(path) as archive, archive.open("metadata") as file:
                metadata.read_string(file.read(_METADATA_BYTES_MAX).decode(errors="replace"))
                device, members = metadata["device 1"], archive.infolist()
            self._sample_bytes = int(device["unitsize"])
            pattern = re.escape(device["capturefile"]) + r"(-\d+)?"
        except (KeyError, ValueError, configparser.Error):
            raise CaptureError("is no sigrok session with logic channels; save it again") from None
        parts = [member for member in members if re.fullmatch(pattern, member.filename)]
        self._parts = sorted(parts, key=lambda part: (len(part.filename), part.filename))
        if sum(part.file_size for part in parts) > BYTES_MAX:
            raise CaptureError(f"unpacks to over {BYTES_MAX >> 30} GiB; capture less")
        if not 1 <= self._sample_bytes <= _SAMPLE_BYTES_MAX:
            raise CaptureError(f"has samples of {self._sample_bytes} bytes; save it again")
        self.sample_ns = parse_rate(device.get("samplerate", ""))
        self.channels = [device.get(f"probe{n + 1}", "") for n in range(8 * self._sample_bytes)]

    def chunks(self, channels: Sequence[int], unknown: Sequence[bool]) -> Iterator[Chunk]:
        if self.sample_ns is None:
            raise CaptureError("does not say how fast it was sampled; give --sample-rate")
        first, size = 0, self._sample_bytes
        with zipfile.ZipFile(self._path) as archive:
            for part in self._parts:
                with archive.open(part) as file:
                    while count := len(block := file.read(_BLOCK_SAMPLES * size)) // size:
                        samples = np.frombuffer(block, np.uint8, count * size).reshape(count, size)
                        moved = moving_rows(samples)
                        bits = np.unpackbits(samples[moved], axis=1, bitorder="little")
                        yield Chunk(
                            (first + moved).astype(np.float64) * self.sample_ns,
                            bits[:, channels] != 0,
                        )
                        first += count
