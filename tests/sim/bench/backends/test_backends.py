"""Every way to run a bench gives the same pins."""

import numpy as np
import pytest

from ledloom import WriteOp
from ledloom_boards.boards import BOARDS
from ledloom_boards.fit import Fit
from ledloom_sim.bench import stimuli
from ledloom_sim.bench.backends import CompileError, open_backend
from ledloom_sim.bench.backends.bench import CONTROL
from tests import packets
from tests.cards import CARD, detuned
from tests.senders import xlights_packets
from tests.walls import bench_for, noise, small_wall

CHAIN = small_wall(driver__chip="DM13H", panel__wiring="chain", panel__height=2)


def trace(bench, name, batches, **queues):
    """The pins, and what each end heard. All of ``queues`` must have been taken by then."""
    backend, parts = open_backend(bench, name, print, ticks=sum(batches)), []
    nothing = np.empty((0, 1), np.uint32)
    queues, heard = {end: queues.get(end, nothing) for end in bench.ends}, {}
    for ticks in batches:
        observed, taken, events = backend.run(ticks, list(queues.values()))
        parts.append(observed)
        for end, count, more in zip(bench.ends, taken, events, strict=True):
            queues[end], heard[end] = queues[end][count:], heard.get(end, []) + more
    assert not any(map(len, queues.values()))
    return np.concatenate(parts).tolist(), heard


def edits(wall):
    first = [stimuli.frame(noise(wall, 1)), stimuli.writes(WriteOp.LEVELS, 1, 1, 99)]
    rest = [stimuli.commit(), stimuli.idle(700), stimuli.reset(), stimuli.frame(noise(wall, 2))]
    return np.concatenate(first + rest)


@pytest.mark.parametrize(
    "wall", [CHAIN, small_wall(panel__width=3, panel__height=25)], ids=["chain", "39 lanes"]
)
def test_both_give_the_same_pins(wall, compiled):
    fast = trace(bench_for(wall), compiled, [1, 2999, 1000], ports=edits(wall))
    assert fast == trace(bench_for(wall), "amaranth", [1234, 2766], ports=edits(wall))
    assert len(np.unique(fast[0], axis=0)) > 12


def test_both_give_the_same_pins_and_replies_on_three_clocks(compiled):
    """A stamped card goes from its pattern to a picture, with a wall's clock that drifts."""
    wall = small_wall(network__ip="10.0.0.2")
    subject = detuned(Fit.of(wall, BOARDS[CARD], is_stamped=True), ppm=30_000).stamped(wall)
    power, levels = subject.bench.ends["power"], subject.bench.ends["ethernet"].levels
    [picture], wire = xlights_packets(noise(wall).tobytes()), [levels(clocks=1500)]
    for frame in (packets.udp(4048, picture), packets.arp_request()):
        octets = list(packets.on_wire(frame))
        wire += [levels(len(octets), data=octets, valid=1), levels(clocks=12)]
    queues = {"power": power.switch_on(subject.stamp), "ethernet": np.concatenate(wire)}

    pins, heard = trace(subject.bench, compiled, [1, 399, 800], **queues)
    assert (pins, heard) == trace(subject.bench, "amaranth", [777, 423], **queues)
    assert sum(CONTROL.from_bits(words[0]).picture_start for words in pins) == 2
    octets = bytes(event >> 32 for event in heard["ethernet"])
    announcement, answer = octets[: len(octets) // 2], octets[len(octets) // 2 :]
    assert [packets.off_wire(each)[:6] for each in (announcement, answer)] == [
        packets.EVERYONE,
        packets.HOST,
    ]


def test_only_a_long_run_is_optimised_and_its_pins_are_the_same(compiled, tmp_path, monkeypatch):
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path))
    short, _ = trace(bench_for(CHAIN), compiled, [4000], ports=edits(CHAIN))
    long, _ = trace(bench_for(CHAIN), compiled, [100_000], ports=edits(CHAIN))
    assert long[:4000] == short and len(list(tmp_path.glob("*.so"))) == 2


def test_falls_back_without_a_compiler(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    bench, messages = bench_for(small_wall()), []
    assert open_backend(bench, "auto", messages.append).name == "amaranth"
    assert "Amaranth's simulator" in messages[0]
    with pytest.raises(CompileError, match="needs"):
        open_backend(bench, "cxxrtl", print)
