"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from .canvas import files_of
from .outcome import CommandError


def _follow_links(path: Path) -> Path:
    return Path(os.path.realpath(path))  # resolve() raises on a link to itself.


def _identity(path: Path) -> Path | tuple[int, int]:
    """The same for every name of a file: hard links, and other capitals where those are alike."""
    target = _follow_links(path)
    with suppress(OSError):
        if (status := target.stat()).st_ino:  # Some network drives give 0 for every file.
            return status.st_dev, status.st_ino
    return target


class Outputs:
    """Hands out drafts, and puts them in place when its ``with`` block ends without an error.

    It refuses to replace the ``wall`` or canvas file, a file which that names, or other ``inputs``.
    """

    def __init__(self, *, wall: Path | None = None, inputs: Iterable[Path] = ()) -> None:
        self._used = set(map(_identity, (*(files_of(wall) if wall else ()), *inputs)))
        self._drafts: dict[Path, Path] = {}

    def refuse_if_used(self, path: Path) -> None:
        if _identity(path) in self._used:
            raise CommandError(f"{path}: is already used by this command; choose another name")

    def draft(self, path: Path) -> Path:
        """Where to write ``path`` for now. Ask before long work, so a bad path fails early."""
        self.refuse_if_used(path)
        target = _follow_links(path)
        try:
            if target.is_dir():
                raise CommandError(f"{path}: is a folder; name a file")
            if target.exists() and not target.is_file():
                return target  # A device or a pipe must not be replaced.
            draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
        except OSError as error:
            message = f"{path}: cannot be written ({error.strerror}); choose another place"
            raise CommandError(message) from None
        self._drafts[target] = draft
        self._used.add(_identity(target))
        return draft

    def withdraw(self, path: Path) -> None:
        """Leave ``path`` as it was."""
        self._drafts.pop(_follow_links(path)).unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        for target, draft in self._drafts.items():
            if error is None:
                draft.replace(target)
            else:
                draft.unlink(missing_ok=True)
        if isinstance(error, OSError):
            names = ", ".join(map(str, self._drafts))
            raise CommandError(f"{names}: cannot be written ({error.strerror})") from None


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keeps what another program prints out of the JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
