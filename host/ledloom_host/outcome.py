"""How a command ends."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


class Status(enum.IntEnum):
    SUCCESS = 0
    FAILED = 1
    """Verification or timing failed, or a real wall is faulty."""
    BAD_INPUT = 2
    """Also a board that cannot be reached."""


@dataclass(frozen=True)
class Outcome:
    """What a command has to say, in words and for ``--json``."""

    lines: list[str]
    data: dict[str, Any] | None
    """``None`` for a command that runs until it is stopped, and so printed its object first."""
    status: Status = Status.SUCCESS


class CommandError(Exception):
    """Ends a command with a message in place of a traceback."""

    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def remarks(title: str, texts: Sequence[str]) -> list[str]:
    """A heading with ``texts`` under it, or nothing if there are none."""
    return ["", title, *(f"  {text}" for text in texts)] if texts else []


def section(title: str, rows: dict[str, str]) -> list[str]:
    """A heading with aligned names and values under it."""
    width = max(16, *map(len, rows))
    return remarks(title, [f"{name:<{width}}  {value}" for name, value in rows.items()])
