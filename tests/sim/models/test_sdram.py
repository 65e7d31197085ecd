"""The SDRAM model, driven by hand at 100 MHz. Each rule is met exactly, and then missed."""

from dataclasses import replace

import numpy as np
import pytest

from ledloom.description.sdram import PARTS
from ledloom_sim.models.sdram import Clocks, Command, SDRAMModel

PART = replace(
    PARTS["M12L64322A"], start_ns=100, start_refreshes=2, refresh_ns=1000, ras_max_ns=500
)
ALL, AUTO, CL3 = 1 << 10, 1 << 10, 0x30


def nop(clocks=1, dq=None):
    return [(Command.NOP, 0, 0, dq)] * clocks


def act(row=5, bank=0):
    return [(Command.ACTIVATE, row, bank, None)]


def read(column=0, bank=0):
    return [(Command.READ, column, bank, None)]


def write(word, column=0, bank=0):
    return [(Command.WRITE, column, bank, word)]


def pre(bank=0, a=0):
    return [(Command.PRECHARGE, a, bank, None)]


def mode(value=CL3):
    return [(Command.MODE, value, 0, None)]


REF = [(Command.REFRESH, 0, 0, None)]
PAUSE, REFRESHES = nop(10) + pre(a=ALL) + nop(2), 2 * (REF + nop(6))


def start(value=CL3):
    return PAUSE + REFRESHES + mode(value) + nop()


def drive(model, program, period_ns=10):
    """Returns what a controller would sample at each edge."""
    sampled = []
    for edge, (command, a, ba, dq) in enumerate(program):
        levels = {"ras_n": command >> 2, "cas_n": command >> 1 & 1, "we_n": command & 1}
        model.drive((edge - 0.5) * period_ns, clk=0, a=a, ba=ba, dq=dq, **levels)
        sampled.append(model.dq(edge * period_ns))
        model.drive(edge * period_ns, clk=1)
    return sampled


def play(model, program, period_ns=10, batch=7):
    sampled = [None]
    for first in range(0, len(program), batch):
        rows = [(*pins, dq or 0, dq is not None) for *pins, dq in program[first : first + batch]]
        *columns, drives = np.array(rows, np.uint32).T
        words, sends = model.play(first * period_ns, period_ns, Clocks(*columns, drives != 0))
        sampled += [int(word) if sent else None for word, sent in zip(words, sends, strict=True)]
    return sampled[:-1]


def broken(program, run=drive, part=PART, **options):
    model = SDRAMModel(part)
    run(model, program, **options)
    return {rule.removeprefix("SDRAM ") for rule in model.log.counts}


# Each takes how many clocks it falls short by. The waits are the datasheet's, in clocks of 10 ns.
WAITS = {
    "start-up pause": lambda n: nop(10 - n) + pre(a=ALL),
    "tMRD": lambda n: PAUSE + REFRESHES + mode() + nop(1 - n) + act(),
    "tRFC": lambda n: start() + REF + nop(6 - n) + act(),
    "tRCD": lambda n: start() + act() + nop(2 - n) + read(),
    "tRAS": lambda n: start() + act() + nop(4 - n) + pre(),
    "tRP": lambda n: start() + act() + nop(8) + pre() + nop(2 - n) + act(),
    "tRRD": lambda n: start() + act() + nop(1 - n) + act(bank=1),
    "tWR": lambda n: start() + act() + nop(8) + write(1) + nop(1 - n) + pre(),
    "tRAS max": lambda n: start() + act() + nop(49 + n) + pre(),
    "refresh interval": lambda n: start() + nop(791 + n) + REF,
    "bus contention": lambda n: start() + act() + nop(2) + read() + nop(4 - n) + write(1),
}
ORDER = {
    "start-up order": [
        nop(10) + REF,
        PAUSE + REF + nop(6) + mode() + nop() + act(),
        PAUSE + REFRESHES + act(),
    ],
    "bank is open": [start() + act() + nop(8) + act(row=6)],
    "bank is closed": [start() + act() + nop(2) + read(bank=1), start() + write(1)],
    "banks must be idle": [start() + act() + nop(8) + each for each in (REF, mode())],
    "mode register": [start(value) for value in (0x10, 0x40, 0xB0)],
    "write data": [start() + act() + nop(2) + write(None)],
    "tRP": [start() + act() + nop(8) + pre() + nop() + REF],
}


@pytest.mark.parametrize("run", [drive, play])
@pytest.mark.parametrize("rule", WAITS)
def test_each_wait_may_be_met_exactly_but_not_missed(rule, run):
    assert broken(WAITS[rule](0), run) == set()
    assert broken(WAITS[rule](1), run) == {rule}


@pytest.mark.parametrize("run", [drive, play])
@pytest.mark.parametrize("rule", ORDER)
def test_commands_out_of_order(rule, run):
    assert [broken(program, run) for program in ORDER[rule]] == [{rule}] * len(ORDER[rule])


@pytest.mark.parametrize("run", [drive, play])
def test_the_row_cycle_and_the_clock_period(run):
    part, program = replace(PART, rc_ns=90), start() + act() + nop(4) + pre() + nop(2)
    assert broken(program + nop() + act(), run, part) == set()
    assert broken(program + act(), run, part) == {"tRC"}
    assert broken(nop(3), run, period_ns=9.9) == {"clock period"}


def test_refreshes_that_are_each_a_little_late_add_up():
    assert broken(start() + 80 * (nop(99) + REF), play, batch=4000) == set()
    assert broken(start() + 80 * (nop(109) + REF), play, batch=4000) == {"refresh interval"}


@pytest.mark.parametrize(
    ("rule", "events"),
    [
        ("input setup", lambda late: [(8 + late, {"a": 1}), (10, {"clk": 1})]),
        ("input hold", lambda late: [(10, {"clk": 1}), (11.5 - late, {"ba": 1})]),
        ("clock pulse", lambda late: [(10, {"clk": 1}), (13 - late, {"clk": 0})]),
    ],
)
def test_the_edges_of_the_inputs(rule, events):
    for late_ns, expected in ((0, []), (0.1, [f"SDRAM {rule}"])):
        model = SDRAMModel(PART)
        for time_ns, pins in events(late_ns):
            model.drive(time_ns, **pins)
        assert [violation.rule for violation in model.violations] == expected


@pytest.mark.parametrize("latency", [2, 3])
def test_a_word_is_valid_from_its_access_time_until_the_next_edge_s_hold_time(latency):
    model = SDRAMModel(PART)
    program = start(latency << 4) + act() + nop(2) + write(0xCAFE, 9) + read(9) + nop(latency + 1)
    drive(model, program)
    due_ns = 10 * (len(program) - 2)
    seen = [model.dq(due_ns + offset) for offset in (-2.1, -1.9, 0, 1.9, 2.1)]
    assert seen == [None, 0xCAFE, 0xCAFE, 0xCAFE, None]


@pytest.mark.parametrize(
    ("value", "columns"),
    [(0x32, [6, 7, 4, 5]), (0x3B, [6, 7, 4, 5, 2, 3, 0, 1]), (0x31, [6, 7])],
)
def test_bursts_wrap_in_their_own_order(value, columns):
    model = SDRAMModel(PART)
    sampled = drive(model, start(value) + act(bank=2) + nop(2) + read(6, bank=2) + nop(12))
    assert [word for word in sampled if word is not None] == model.words[2, 5, columns].tolist()


def test_a_full_page_runs_until_it_is_stopped():
    model, stop = SDRAMModel(PART), [(Command.BURST_STOP, 0, 0, 4)]
    before = int(model.words[0, 5, 1])
    drive(model, start(0x37) + act() + nop(2) + write(1, 254) + nop(dq=2) + nop(dq=3) + stop)
    assert model.words[0, 5, [254, 255, 0, 1]].tolist() == [1, 2, 3, before]


def test_auto_precharge_closes_the_row_after_write_recovery():
    program = start() + act() + nop(4) + write(1, AUTO)
    assert broken(program + nop(4) + act(row=6)) == set()
    assert broken(program + nop(3) + act(row=6)) == {"tRP"}
    with pytest.raises(ValueError, match="use drive"):
        broken(program, play)


def test_it_powers_up_with_random_words():
    words = SDRAMModel(PARTS["2xM12L16161A"]).words
    assert words.shape == (2, 2048, 256)
    assert 0.49 < np.unpackbits(words.view(np.uint8)).mean() < 0.51
    assert not np.array_equal(words, SDRAMModel(PARTS["2xM12L16161A"], seed=1).words)


def test_batches_give_what_single_clocks_do():
    random, program = np.random.default_rng(0), start()
    for _ in range(60):
        bank, columns = int(random.integers(4)), random.integers(6, size=random.integers(3, 9))
        writes = [write(int(random.integers(1 << 32)), int(n), bank) for n in columns]
        reads = [read(int(n), bank) for n in columns]
        burst = [step for (step,) in (writes if random.random() < 0.5 else reads)]
        program += act(int(random.integers(2)), bank) + nop(2) + burst + nop() + pre(bank) + nop(2)
        program += (REF + nop(6)) * (random.random() < 0.3)
    single, batched = SDRAMModel(PART), SDRAMModel(PART)
    sampled = drive(single, program)
    assert sampled == play(batched, program)
    assert sum(word is not None for word in sampled) > 100
    assert np.array_equal(single.words, batched.words)
    assert single.violations == batched.violations == []
