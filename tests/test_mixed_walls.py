"""Every feature with every other, judged by ``simulate``."""

import itertools
import tomllib
from dataclasses import MISSING, fields

import pytest

from ledloom import Placement, load_wall
from ledloom.description.wall import TABLES
from tests.mixed_features import TRIPLES, all_pairs, features_of, has
from tests.mixed_walls import covering_walls, endless_walls

SEED = 2
"""Any other will do, if it deals every key both ways. After a change to the decks, this may not."""

SHARES = 8
STEPS_MAX = 100_000
ZIGZAG = ("bands", "block", "half_block_first", "first_line", "reversed_lines")

# Each worker that needs the cases takes several seconds to draw them.
on_one_worker = pytest.mark.xdist_group("mixed walls")


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return list(covering_walls(f"{SEED}.0", tmp_path_factory.mktemp("walls")))


@on_one_worker
def test_every_pair_of_features_meets(cases):
    mixes = [features_of(case) for case in cases]
    assert [each for each in all_pairs() + TRIPLES if not any(has(m, each) for m in mixes)] == []


@on_one_worker
def test_every_key_is_drawn_off_its_default(cases):
    """If this fails for a new key, give it a deck in mixed_dealer.py."""
    walls = [case.plan.wall for case in cases]
    tables = {name: [getattr(wall, name) for wall in walls] for name in TABLES}
    tables["layout.panels"] = [place for wall in walls for place in wall.layout.panels]
    never = [
        f"{name}.{key.name}"
        for name, kind in (TABLES | {"layout.panels": Placement}).items()
        for key in fields(kind)
        if not any(
            table and (key.default is MISSING or getattr(table, key.name) != key.default)
            for table in tables[name]
        )
    ]
    assert never == []


@on_one_worker
def test_every_key_is_also_left_out(cases):
    """From a table that the file has, and on a wall where the key counts."""
    tables = {name: [c.tables[name] for c in cases if name in c.tables] for name in TABLES}
    tables["layout.panels"] = [
        each for table in tables["layout"] for each in table.get("panels", ())
    ]
    tables["layout"] = [table for table in tables["layout"] if "panels" not in table]
    tables["pins"].append({})  # A wall names all of them or none.
    zigzags = [table for table in tables["panel"] if table["wiring"] == "zigzag"]
    always = [
        f"{name}.{key.name}"
        for name, kind in (TABLES | {"layout.panels": Placement}).items()
        for key in fields(kind)
        if key.default is not MISSING
        and all(key.name in table for table in (zigzags if key.name in ZIGZAG else tables[name]))
    ]
    assert always == []


@on_one_worker
def test_a_printed_case_is_its_wall_file(cases, tmp_path):
    for case in cases:
        (tmp_path / "wall.toml").write_text(str(case))
        assert tomllib.loads(str(case)) == case.tables
        assert load_wall(tmp_path / "wall.toml") == case.plan.wall


def assert_all_pass(numbered):
    complaints = [f"wall {n}: {text}" for n, case in numbered if (text := case.complaint())]
    if complaints:
        pytest.fail("\n\n".join(complaints), pytrace=False)


def is_cheap(case):
    return case.steps <= STEPS_MAX and not case.plan.sdram


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("share", range(SHARES))
def test_mixed_walls_pass(share, cases):
    assert_all_pass([(n, case) for n, case in enumerate(cases) if is_cheap(case)][share::SHARES])


@pytest.mark.long
@pytest.mark.timeout(3600)
@pytest.mark.usefixtures("compiled")
def test_costly_mixed_walls_pass(cases):
    assert_all_pass((n, case) for n, case in enumerate(cases) if not is_cheap(case))


@pytest.mark.long
@pytest.mark.timeout(3600)
@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("seed", range(11, 19))
def test_search(seed, tmp_path):
    """``python -m tests.mixed_walls --seed SEED --only N`` runs one of these walls again."""
    assert_all_pass(enumerate(itertools.islice(endless_walls(seed, tmp_path), 40)))
