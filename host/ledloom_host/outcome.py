"""How a command ends."""

import enum
from dataclasses import dataclass
from typing import Any


class Status(enum.IntEnum):
    SUCCESS = 0
    FAILED = 1
    """Verification or timing failed."""
    BAD_INPUT = 2


@dataclass(frozen=True)
class Outcome:
    """What a command has to say, in words and for ``--json``."""

    lines: list[str]
    data: dict[str, Any]
    status: Status = Status.SUCCESS


class CommandError(Exception):
    """Ends a command with a message in place of a traceback."""

    def __init__(self, message: str, status: Status = Status.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


def section(title: str, rows: dict[str, str]) -> list[str]:
    """A heading with aligned names and values under it."""
    width = max(16, *map(len, rows))
    return ["", title, *(f"  {name:<{width}}  {value}" for name, value in rows.items())]
