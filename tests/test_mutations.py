"""The tests notice each mistake of mutations.py."""

import pytest

from tests.mutations import MISTAKES, is_caught


@pytest.mark.long
@pytest.mark.timeout(1800)
@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("name", MISTAKES)
def test_mistake_is_caught(name, tmp_path):
    assert is_caught(name, tmp_path)
