"""The cache keeps what is sound and in use, and nothing that it returns is out of date."""

import errno
import gc
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ledloom
from ledloom import RAM, plan_wall
from ledloom.hdl.scanout.way_out import WayOut
from ledloom_sim.bench.backends import CompileError, cache, compiler, open_backend
from ledloom_sim.bench.subject import Subject
from tests.walls import ROOT, bench_for, small_wall

TINY = {"panel__height": 1, "panel__scan": 1, "panel__colours": "mono", "picture__bits": 2}
DAY_S = 86_400


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """It does not exist yet."""
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path / "new" / "cache"))
    return tmp_path / "new" / "cache"


@pytest.fixture
def steps(monkeypatch):
    """The files that were made. The tools' stand-in passes on all that it is given."""
    made = []

    def make(target, files, command, work):
        made.append(target)
        (work / target).write_text(repr(files))
        return work / target

    monkeypatch.setattr(compiler, "missing_tool", lambda: None)
    monkeypatch.setattr(compiler, "split_by_clock", lambda source, clocks: source)
    monkeypatch.setattr(compiler, "_make", make)
    return made


def new_bench(ram=RAM, **keys):
    return Subject.embedded(plan_wall(small_wall(**TINY | keys)), ram).bench


def library(bench, *, optimised=False):
    return compiler.library_of(bench, print, optimised=optimised)


def entry(name, size=10, *, age_s=0):
    def make(work):
        (work / "bench.so").write_bytes(size * b"x")
        return work / "bench.so"

    return aged(cache.add(cache.digest(name.encode()), make), age_s)


def aged(path, age_s):
    os.utime(path, (time.time() - age_s,) * 2)
    return path


def test_the_real_tools_compile_once_and_again_after_damage(compiled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LEDLOOM_CACHE", ".")
    messages = []
    for ambient_c in (25, 25, 30):
        bench = new_bench(electrical__ambient_c=ambient_c)
        assert open_backend(bench, "auto", messages.append, ticks=1).name == compiled
    assert len(messages) == 1

    # A copy takes its place, as this process has the file itself in memory.
    [path] = tmp_path.glob("*.so")
    start = path.read_bytes()[:9000]
    path.unlink()
    path.write_bytes(start)
    assert open_backend(bench, "auto", messages.append, ticks=1).name == compiled
    assert len(messages) == 2


@pytest.mark.parametrize("target", ["bench.cc", "bench.so"])
@pytest.mark.parametrize(
    "damage",
    [lambda sound: sound[:100], lambda sound: b"", lambda sound: sound[:-1] + b"!"],
    ids=["cut", "emptied", "altered"],
)
def test_a_damaged_entry_is_made_again(target, damage, steps, folder):
    bench = bench_for(small_wall(**TINY))
    first = library(bench)
    [path] = folder.glob("*" + Path(target).suffix)
    sound = path.read_bytes()
    path.write_bytes(damage(sound))
    assert (library(bench), path.read_bytes(), steps[2:]) == (first, sound, [target])
    assert len(list(folder.iterdir())) == 2


def test_an_optimised_library_serves_in_place_of_a_quick_one(steps):
    bench = bench_for(small_wall(**TINY))
    quick, optimised = library(bench), library(bench, optimised=True)
    assert quick != optimised == library(bench)
    assert steps == ["bench.cc", "bench.so", "bench.so"]


def test_a_patch_gives_another_library(steps, monkeypatch):
    def never_starts(self, platform, elaborate=WayOut.elaborate):
        m = elaborate(self, platform)
        m.d.comb += self.awaits_sync.eq(1)
        return m

    before = library(new_bench())
    with monkeypatch.context() as patch:
        patch.setattr(WayOut, "elaborate", never_starts)
        assert library(new_bench()) != before
    assert (library(new_bench()), len(steps)) == (before, 4)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_users_ram_counts_by_what_it_does_and_not_by_its_name(steps):
    def with_ram(cost):
        return library(new_bench(type("MyRAM", (RAM,), {"cost": staticmethod(cost)})))

    wide = with_ram(lambda **shape: 0)
    assert with_ram(lambda *, depth, groups, group_width: groups * group_width) != wide
    with pytest.raises(ValueError, match="does not fit MyRAM"):
        with_ram(lambda **shape: None)
    gc.collect()  # The parts of that design would warn in a later test.


EDITED = """
import sys
from pathlib import Path

import ledloom

if sys.argv[1] == "edit":
    file = Path(ledloom.__path__[0], "hdl/store/ram.py")
    file.write_text(file.read_text().replace("eq(~write.en)", "eq(write.en)"))

from ledloom_sim.bench.backends import compiler
from tests.walls import bench_for, small_wall

def make(target, files, command, work):
    (work / target).write_text(repr(files))
    return work / target

compiler._make, compiler.missing_tool = make, lambda: None
compiler.split_by_clock = lambda source, clocks: source
print(compiler.library_of(bench_for(small_wall()), str, optimised=False))
"""


@pytest.mark.slow
def test_an_edit_after_import_does_not_pass_the_old_logic_off_as_the_new(steps, tmp_path):
    shutil.copytree(ledloom.__path__[0], tmp_path / "ledloom")
    paths = os.pathsep.join([str(tmp_path), *sys.path, str(ROOT)])

    def run(what):
        command, env = [sys.executable, "-c", EDITED, what], os.environ | {"PYTHONPATH": paths}
        return Path(subprocess.check_output(command, env=env, text=True).strip())

    assert run("edit") == library(bench_for(small_wall())) != run("fresh")


def test_what_was_used_longest_ago_goes_when_the_cache_is_full(monkeypatch):
    old, used, recent = (entry(name, 100, age_s=s) for name, s in (("a", 20), ("b", 30), ("c", 10)))
    assert cache.find(cache.digest(b"b")) == used
    monkeypatch.setattr(cache, "BYTES_MAX", 250)
    new = entry("d")
    assert [path.exists() for path in (old, used, recent, new)] == [False, True, True, True]


def test_old_entries_and_abandoned_builds_go_and_foreign_files_stay(folder, monkeypatch):
    def file(name, age_s):
        (folder / name).write_bytes(bytes(1000))
        return aged(folder / name, age_s)

    def build(name, age_s):
        (folder / name).mkdir()
        file(f"{name}/bench.cc", age_s)
        return aged(folder / name, age_s)

    monkeypatch.setattr(cache, "BYTES_MAX", 500)
    kept, unused = entry("a", age_s=80 * DAY_S), entry("b", age_s=100 * DAY_S)
    earlier_release, killed = file(f"{32 * 'a'}.so", 0), build("ledloom-build-1", 2 * DAY_S)
    foreign = [file(name, 900 * DAY_S) for name in ("notes.txt", "libmine.so", f"{32 * 'a'}.png")]
    foreign += [build("photos", 900 * DAY_S), build("ledloom-build-2", 60)]
    assert all(path.exists() for path in (unused, earlier_release, killed))
    new = entry("c")
    assert set(folder.iterdir()) == {kept, new, *foreign}


def test_a_failed_build_leaves_nothing(folder):
    def fail(work):
        (work / "bench.so").write_text("half")
        raise CompileError

    with pytest.raises(CompileError):
        cache.add(32 * "a", fail)
    assert list(folder.iterdir()) == []


def refuse_writes(monkeypatch):
    """Permissions would not stop root."""

    def refuse(*args, **options):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    for name in ("mkdir", "utime", "unlink"):
        monkeypatch.setattr(os, name, refuse)


def test_a_read_only_cache_serves_what_it_has(steps, monkeypatch):
    path = library(bench_for(small_wall(**TINY)))
    with monkeypatch.context() as patch:
        refuse_writes(patch)
        assert library(bench_for(small_wall(**TINY))) == path


@pytest.mark.parametrize("obstacle", ["Read-only file system", "Not a directory"])
def test_a_cache_that_cannot_be_written_is_named(obstacle, steps, folder, monkeypatch):
    bench, messages = bench_for(small_wall(**TINY)), []
    with monkeypatch.context() as patch:
        if obstacle == "Not a directory":
            folder.parent.touch()
        else:
            refuse_writes(patch)
        assert open_backend(bench, "auto", messages.append).name == "amaranth"
        with pytest.raises(CompileError, match="set LEDLOOM_CACHE"):
            open_backend(bench, "cxxrtl", print)
    assert f"{folder} ({obstacle})" in messages[-1]
