import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """An empty cache, so that no test depends on what ran before."""
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
