"""Shares a test's cases out between CI and ``make test-long``."""

import pytest


def long_but(cases, *kept):
    """``cases`` for ``parametrize``, each marked ``long`` unless it is one of ``kept``."""
    cases = list(cases)
    assert all(case in cases for case in kept), kept
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if case in kept else pytest.mark.long,
        )
        for case in cases
    ]
