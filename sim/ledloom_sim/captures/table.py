"""A logic analyser's CSV: a column for each channel, and a row for each sample or each change."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from .capture import CHUNK_ROWS, NS_PER_UNIT, Capture, CaptureError, Chunk, moving_rows, parse_rate

_TITLE_LINES_MAX = 100
_LINE_CHARS_MAX = 1 << 16
_COLUMNS_MIN = 4
_UNIT_WORDS = {"seconds": "s", "milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}
_LEVELS = {"0": False, "1": True, "0.0": False, "1.0": True, "false": False, "true": True}


class CSVCapture(Capture):
    def __init__(self, path: Path, encoding: str) -> None:
        self._path, self._encoding, self.sample_ns = path, encoding, None
        lines = list(islice(self._lines(), _TITLE_LINES_MAX))
        for line in lines:
            if rate := re.search(r"sample ?rate\W*([\d.]+ ?[kmg]?hz)", line, re.IGNORECASE):
                self.sample_ns = parse_rate(rate[1])
        self._header_line, self._delimiter, self.channels = _find_header(lines)
        self._time_column, self._unit_ns = None, 1.0
        for column, name in reversed(list(enumerate(self.channels))):
            if match := re.fullmatch(r"time\w*\W*(\w*)\W*|(\w*seconds)", name.lower()):
                unit = match[1] or match[2] or name.lower().partition("_")[2] or "s"
                if (unit := _UNIT_WORDS.get(unit, unit)) not in NS_PER_UNIT:
                    raise CaptureError(f'has the column "{name}"; name its unit, as in "Time [s]"')
                self._time_column, self._unit_ns = column, NS_PER_UNIT[unit]

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while line := file.readline(_LINE_CHARS_MAX):
                yield line

    def chunks(self, channels: Sequence[int], unknown: Sequence[bool]) -> Iterator[Chunk]:
        if self._time_column is None and self.sample_ns is None:
            raise CaptureError("has no time column; give --sample-rate")
        reader = csv.reader(
            islice(self._lines(), self._header_line, None), delimiter=self._delimiter
        )
        rows = (row for row in reader if "".join(row).strip() and not row[0].startswith((";", "#")))
        count = 0
        while True:
            times, levels = [], []
            try:
                for row in islice(rows, CHUNK_ROWS):
                    levels.append([_LEVELS[row[channel].strip().lower()] for channel in channels])
                    if self._time_column is None:
                        times.append((count := count + 1) * (self.sample_ns or 0))
                    else:
                        times.append(
                            float(row[self._time_column].replace(",", ".")) * self._unit_ns
                        )
            except (KeyError, IndexError, ValueError, csv.Error):
                line = self._header_line + reader.line_num
                raise CaptureError(
                    f"line {line} needs a time, and 0 or 1 for each pin; mend it"
                ) from None
            if not times:
                return
            moved = moving_rows(table := np.array(levels))
            yield Chunk(np.array(times)[moved], table[moved])


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The last line of names before the numbers start."""
    for delimiter in ",;\t|":
        header = None
        for number, line in enumerate(lines, 1):
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
            if sum(cell.lower() in _LEVELS for cell in cells) >= _COLUMNS_MIN and header:
                return header
            if sum(map(bool, cells)) >= _COLUMNS_MIN and line[0] != ";" and "logic" not in cells:
                header = number, delimiter, cells
    raise CaptureError(
        "is not a VCD, a sigrok session, or a CSV with a header and columns of 0 and 1"
    )
