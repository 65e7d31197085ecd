import json
from typing import NamedTuple

import pytest

from ledloom_host.cli import main

SMALL_WALL = """\
[driver]
chip = "STP16DPS05"
vdd = 5.0
clock_mhz = 25

[panel]
width = 20
height = 4
scan = 2
colours = "rgb"
wiring = "hub75"

[picture]
bits = 5
refresh_hz = 40000
cycle_hz = 10000
gamma = 1.0
"""


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def ledloom(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds ``small.toml``."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL_WALL)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run
