"""Keeps compiled benches. A file is named by all that went into it, and by its own digest."""

import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

BYTES_MAX = 1 << 29
_UNUSED_S_MAX = 90 * 86_400
_BUILD_S_MAX = 86_400

# The folder may hold other things. The forms without a digest are those of earlier releases.
_ENTRY = re.compile(r"[0-9a-f]{32}(-[0-9a-f]{32})?\.(so|cc|schedule)")
_WORK = "ledloom-build-"


def cache_folder() -> Path:
    """Absolute, since a library with no folder in its name is looked for among the system's."""
    named = os.environ.get("LEDLOOM_CACHE") or platformdirs.user_cache_dir("ledloom")
    return Path(named).absolute()


def digest(octets: bytes) -> str:
    return hashlib.sha256(octets).hexdigest()[:32]


def find(key: str) -> Path | None:
    """The entry, if it is sound. Loading a damaged one would end the process without a word."""
    for path in cache_folder().glob(f"{key}-*"):
        with suppress(OSError):
            if path.stem != f"{key}-{digest(path.read_bytes())}":
                path.unlink()
                continue
            with suppress(OSError):
                os.utime(path)
            return path
    return None


def add(key: str, make: Callable[[Path], Path]) -> Path:
    """``make`` builds the file in an empty folder."""
    folder = cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    _prune(folder)
    with tempfile.TemporaryDirectory(dir=folder, prefix=_WORK) as work:
        built = make(Path(work))
        # Renamed into place, so that a run beside this one never finds half a file.
        return built.replace(folder / f"{key}-{digest(built.read_bytes())}{built.suffix}")


def _prune(folder: Path) -> None:
    """Drop what has gone unused for longest, and what a build that was killed left."""
    found, kept_bytes = [], 0
    for path in folder.iterdir():
        with suppress(OSError):
            found.append((time.time() - (status := path.stat()).st_mtime, status.st_size, path))
    for age_s, size, path in sorted(found):
        if path.name.startswith(_WORK) and age_s > _BUILD_S_MAX:
            shutil.rmtree(path, ignore_errors=True)
        elif _ENTRY.fullmatch(path.name):
            is_current = "-" in path.name
            kept_bytes += size * is_current
            if kept_bytes > BYTES_MAX or age_s > _UNUSED_S_MAX or not is_current:
                with suppress(OSError):
                    path.unlink()
