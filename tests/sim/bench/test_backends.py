import numpy as np
import pytest

from ledloom import Controller, WriteOp, plan_wall
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.backends import CompileError, open_backend
from ledloom_sim.bench.backends.compiled import _RTLIL
from ledloom_sim.bench.benches import controller_bench
from tests.walls import noise, small_wall


def bench(wall):
    return controller_bench(Controller(plan_wall(wall)))


def trace(wall, name, batches):
    backend = open_backend(bench(wall), name, print)
    queue = np.concatenate(
        [
            stimuli.frame(noise(wall, 1)),
            stimuli.writes(WriteOp.LEVELS, 1, 1, 99),
            stimuli.commit(),
            stimuli.idle(700),
            stimuli.reset(),
            stimuli.frame(noise(wall, 2)),
        ]
    )
    parts = []
    for ticks in batches:
        observed, taken, _ = backend.run(ticks, queue)
        parts.append(observed)
        queue = queue[taken:]
    assert len(queue) == 0
    return np.concatenate(parts)


@pytest.mark.parametrize(
    "wall",
    [
        small_wall(driver__chip="DM13H", panel__wiring="chain", panel__height=2),
        small_wall(panel__width=3, panel__height=25),
    ],
    ids=["chain", "39 lanes"],
)
def test_both_give_the_same_pins(wall, compiled):
    fast = trace(wall, compiled, [1, 2999, 1000])
    assert (fast == trace(wall, "amaranth", [1234, 2766])).all()
    assert len(np.unique(fast, axis=0)) > 12


def test_compiled_once(compiled, tmp_path, monkeypatch):
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path))
    messages = []
    first, again, same_logic = (bench(small_wall(electrical__ambient_c=c)) for c in (25, 25, 30))
    for each in (first, again, same_logic):
        assert open_backend(each, "auto", messages.append).name == compiled
    assert len(messages) == 1
    assert (first in _RTLIL, again in _RTLIL) == (True, False)


def test_falls_back_without_a_compiler(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    controller, messages = bench(small_wall()), []
    assert open_backend(controller, "auto", messages.append).name == "amaranth"
    assert "Amaranth's simulator" in messages[0]
    with pytest.raises(CompileError, match="needs"):
        open_backend(controller, "cxxrtl", print)
