"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Self

from .outcome import CommandError


def _follow_links(path: Path) -> Path:
    return Path(os.path.realpath(path))  # resolve() raises on a link to itself.


class Outputs:
    """Hands out drafts, and puts them in place when its ``with`` block ends without an error."""

    def __init__(self, *, inputs: Iterable[Path] = ()) -> None:
        self._inputs = {_follow_links(path) for path in inputs}
        self._drafts: dict[Path, Path] = {}

    def draft(self, path: Path) -> Path:
        """Where to write ``path`` for now. Ask before long work, so a bad path fails early."""
        target = _follow_links(path)
        if target in self._inputs or target in self._drafts:
            raise CommandError(f"{path}: is already used by this command; choose another name")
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
        return draft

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
