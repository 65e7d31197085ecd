"""The error that a bad or impossible wall raises."""

import difflib
from collections.abc import Iterable


class WallError(ValueError):
    """A wall description that cannot be used.

    Attributes
    ----------
    key
        The key at fault as the wall file spells it, such as ``"driver.vdd"``; empty if the fault
        is with the whole file.
    problem
        What is wrong, and the cure.
    """

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.key = key
        self.problem = problem


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for a word that is not one of ``choices``."""
    spellings = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), spellings, n=1):
        return f'did you mean "{spellings[close[0]]}"?'
    return "use one of " + ", ".join(f'"{choice}"' for choice in spellings.values())
