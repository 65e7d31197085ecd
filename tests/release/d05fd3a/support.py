"""Where the files and recordings of release d05fd3a are, and a board that it built."""

import pytest

from tests.release import support
from tests.release.board import Board

FILES = support.FILES / "d05fd3a"
RECORDED = support.RECORDED / "d05fd3a"
WALLS = ("both_reversed", "counted", "half_block", "hub12", "offset", "typed")


def recorded(name):
    return support.recorded(f"d05fd3a/{name}")


def wall_of(name):
    """One of this release's files, and perhaps changes to it: `hub12 panel.width=64`."""
    return support.wall_of(f"d05fd3a/{name}")


def plan_of(name):
    return support.plan_of(f"d05fd3a/{name}")


def board_of(wall):
    """The protocol is that of the release before, so only the registers differ."""
    board = Board("plain")
    board.words = [int(word, 16) for word in recorded("gateware")["registers"][wall].split()]
    return board


def write_wall(path, keys):
    """A small wall with those keys changed, which are written as `panel.width=64 link.kind=spi`."""
    usual = (
        "driver.chip=SCT2027 driver.vdd=5 driver.clock_mhz=20 panel.width=16 panel.height=2 "
        "panel.scan=1 panel.colours=rgb panel.wiring=hub75 picture.bits=1 picture.schedule=classic"
    )
    values = dict(each.split("=") for each in f"{usual} {keys}".split())
    lines = (f"{k} = {v}" if v.isdigit() else f'{k} = "{v}"' for k, v in values.items())
    path.write_text("\n".join(lines))
    return path


def slow(*cases):
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


def added(today, earlier):
    """What the recording of the release before does not hold yet."""
    return {key: value for key, value in today.items() if earlier.get(key, "<none>") != value}
