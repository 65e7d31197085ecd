"""The folders import each other in one direction only."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.walls import ROOT

TOPS = ("gateware", "sim", "boards", "host")

HDL = "lib pixels store scanout commands detection inputs link top"
SIM = "models measure verdict captures bench senders runs"
ORDER = [
    *(f"ledloom.{name}" for name in ("chips", "description", "planner")),
    *(f"ledloom.hdl.{name}" for name in HDL.split()),
    *(f"ledloom_sim.{name}" for name in SIM.split()),
]


def imports(roots):
    """For each folder, the other folders that its modules import from.

    A package's own ``__init__`` lists its public names, so that one is left out, and so are the
    modules beside it that its folders share.
    """
    files = {
        path.relative_to(root).with_suffix("").parts: path
        for root in roots
        for path in root.rglob("*.py")
    }
    graph = {}
    for module, path in files.items():
        folder = module[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, ast.ImportFrom) or len(folder) == 1:
                continue
            base = folder[: len(folder) + 1 - node.level] if node.level else ()
            source = (*base, *filter(None, (node.module or "").split(".")))
            for target in ((*source, name.name) for name in node.names):
                while target and target not in files and (*target, "__init__") not in files:
                    target = target[:-1]
                target = target[:-1] if target in files else target
                if len(target) > 1 and target != folder:
                    graph.setdefault(".".join(folder), set()).add(".".join(target))
    return graph


def test_no_folders_import_each_other():
    assert list(TopologicalSorter(imports(ROOT / top for top in TOPS)).static_order())


def test_a_folder_imports_only_those_before_it():
    def rank(folder):
        return next(
            (n for n, each in enumerate(ORDER) if f"{folder}.".startswith(f"{each}.")), None
        )

    graph = imports(ROOT / top for top in TOPS[:2])
    assert {rank(folder) for folder in graph} <= set(range(len(ORDER)))
    assert [(a, b) for a in graph for b in graph[a] if rank(b) > rank(a)] == []


def test_two_folders_that_import_each_other_are_found(tmp_path):
    for name, other in ("ab", "ba"):
        (folder := tmp_path / "package" / name).mkdir(parents=True)
        (folder / "module.py").write_text(f"from ..{other}.module import thing")
    with pytest.raises(CycleError):
        TopologicalSorter(imports([tmp_path])).prepare()
