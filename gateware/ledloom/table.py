"""Checks that the tables of a wall description share."""

from collections.abc import Iterable
from typing import Any

from .errors import WallError, suggest


class Table:
    """Checks of one table's keys, with errors that name them as the wall file does."""

    def _error(self, name: str, problem: str) -> WallError:
        return WallError(f"{type(self).__name__.lower()}.{name}", problem)

    def _number(self, name: str, low: float, high: float, *, whole: bool = False) -> None:
        self._in_range(name, getattr(self, name), low, high, whole=whole)

    def _in_range(
        self, name: str, value: Any, low: float, high: float, *, whole: bool = False
    ) -> None:
        kinds = (int,) if whole else (int, float)
        if type(value) is bool or not isinstance(value, kinds) or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            advice = ", without quotes" if isinstance(value, str) else ""
            raise self._error(
                name, f"must be {kind} from {low:g} to {high:g}{advice}, not {value!r}"
            )

    def _choice(self, name: str, choices: Iterable[str]) -> None:
        value = getattr(self, name)
        if not isinstance(value, str) or value.lower() not in choices:
            raise self._error(name, f"{value!r} is not known; {suggest(str(value), choices)}")
        object.__setattr__(self, name, value.lower())
