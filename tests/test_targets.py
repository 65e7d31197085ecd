"""Each test belongs to one of the Makefile's three targets."""

import itertools
import re

from tests.walls import ROOT


def test_any_markers_put_a_test_into_exactly_one_target():
    """pytest's marker expressions are also Python's."""
    targets = re.findall(r'pytest .*-m (?:"(.*?)"|(\w+))', (ROOT / "Makefile").read_text())
    assert len(targets) == 3
    for slow, long in itertools.product((False, True), repeat=2):
        chosen = [eval("".join(each), {"slow": slow, "long": long}) for each in targets]
        assert chosen == [not (slow or long), slow and not long, long]
