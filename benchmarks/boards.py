"""Places and routes every design that the manual gives for a board, and prints its table.

.venv/bin/python -m benchmarks.boards [WORD...]

With words, only the designs whose board and title hold all of them. Each takes some minutes.
"""

import sys
import time
from pathlib import Path

from ledloom_boards import BuildError
from ledloom_boards.bitstream import build_copies
from ledloom_boards.boards import BOARDS
from ledloom_host.canvas import Canvas, Tile, load_canvas
from ledloom_host.designs import designs_of

from .walls import reference_wall, turned

ROOT = Path(__file__).parent.parent
V7, V8 = "colorlight-5a-75b-v7", "colorlight-5a-75b-v8"

SMALL_PANEL = {"panel.width": 32, "panel.height": 32, "panel.scan": 16, "picture.bits": 10}
TWO_PANELS = {"layout.columns": 2, "layout.ports": 2}
VIDEO = {"video.clock_mhz": 148.5, "video.bits": 8, "sync.source": "video"}
SIXTEEN_PORTS = {"layout.ports": 16, "driver.clock_mhz": 16, "picture.refresh_hz": 1200}

DESIGNS = [
    ("icebreaker", "Two panels", "panel", TWO_PANELS),
    ("ice40-hx8k", "A small panel", "panel", SMALL_PANEL),
    ("ulx3s-12f", "`tile`", "tile", {}),
    ("ulx3s-85f", "`tile` with 1080p video", "tile", VIDEO),
    (V7, "`card`", "card", {}),
    (V8, "`card`", "card", {}),
    (V8, "`full-card`", "full-card", {}),
    (V8, "`full-card`, turned", "full-card", turned(reference_wall("full-card"))),
    (V8, "`full-hd`, stamped", ROOT / "examples/full-hd/canvas.toml", {}),
    ("colorlight-5a-75e-v8", "`full-card` on sixteen ports", "full-card", SIXTEEN_PORTS),
]

HEADER = [
    "Board",
    "Wall",
    "Pixels",
    "Bits",
    "Refresh",
    "Store",
    "LUT4",
    "Block RAMs",
    "Clocks, MHz",
]


def row(board, title, source, keys):
    """Every tile's bitstream is made. A clock is given as what it needs, and what it reaches."""
    is_canvas = isinstance(source, Path)
    canvas = (
        load_canvas(source) if is_canvas else Canvas((Tile(wall=reference_wall(source, keys)),))
    )
    [design] = designs_of(canvas, BOARDS[board])
    copies = build_copies(design.fit, list(design.walls.values()))
    build, start_s = next(copies), time.monotonic()
    if others := {copy.bitstream for copy in copies}:
        seconds = (time.monotonic() - start_s) / len(others)
        print(f"{len(others)} more copies, at {seconds:.1f} s each", file=sys.stderr)
    wall = build.plan.wall
    return [
        f"`{board}`",
        title,
        f"{wall.width}x{wall.height}",
        wall.picture.bits,
        f"{build.plan.refresh_hz:,.0f} Hz",
        design.fit.storage.name,
        f"{build.luts:,}",
        f"{build.block_rams} of {design.fit.board.blocks}",
        ", ".join(f"{name} {mhz:.4g}/{fmax:.0f}" for name, (mhz, fmax) in build.clocks.items()),
    ]


def main(words):
    """Returns whether all met timing."""
    failures = 0
    for cells in (HEADER, ["---"] * len(HEADER)):
        print(f"| {' | '.join(cells)} |")
    for board, title, source, keys in DESIGNS:
        if all(word in f"{board} {title}" for word in words):
            try:
                print(f"| {' | '.join(map(str, row(board, title, source, keys)))} |", flush=True)
            except BuildError as error:
                failures += 1
                print(f"{board}, {title}: {error}", file=sys.stderr)
    return not failures


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
