"""Reads wall files."""

import codecs
import os
import tomllib
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, get_type_hints

from .errors import WallError, suggest
from .wall import Wall

_BYTES_MAX = 1 << 20
_TABLES: dict[str, Any] = get_type_hints(Wall)
_KEYS = {table: [key.name for key in fields(kind)] for table, kind in _TABLES.items()}


def load_wall(path: str | os.PathLike[str]) -> Wall:
    """Read the wall file at ``path``. Raises :class:`WallError` for any fault in it."""
    document = _read(Path(path))
    for table, values in document.items():
        if table not in _TABLES:
            raise WallError(table, _cure_for_unknown(table, _TABLES))
        if not isinstance(values, dict):
            raise WallError(table, f"must be a table; write [{table}] with its keys below it")
    return Wall(**{table: _table(table, document.get(table, {})) for table in _TABLES})


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_BYTES_MAX + 1)
    except OSError as error:
        raise WallError("", f"cannot be read ({error.strerror}); check the path") from None
    if len(content) > _BYTES_MAX:
        raise WallError("", "is over 1 MiB, so it is no wall file; check the path")
    try:
        return tomllib.loads(_decode(content))
    except (ValueError, RecursionError) as error:
        raise WallError("", f"is not valid TOML: {error}") from None


def _decode(content: bytes) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Every key and value is ASCII, so a legacy code page can only garble comments.
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _table(table: str, values: dict[str, Any]) -> Any:
    for name in values:
        if name not in _KEYS[table]:
            raise WallError(f"{table}.{name}", _cure_for_unknown(name, _KEYS[table]))
    for key in fields(_TABLES[table]):
        if key.default is MISSING and key.name not in values:
            raise WallError(f"{table}.{key.name}", f"is missing; add it under [{table}]")
    return _TABLES[table](**values)


def _cure_for_unknown(name: str, choices: Any) -> str:
    for table, keys in _KEYS.items():
        if name in keys:
            return f"is in the wrong place; move it under [{table}]"
    return f"unknown key; {suggest(name, choices)}"
