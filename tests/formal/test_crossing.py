"""The clock crossing never overwrites or repeats a word, however its two clocks' edges fall."""

from itertools import pairwise

import pytest
from amaranth import (
    Assert,
    Cat,
    ClockDomain,
    Cover,
    DomainRenamer,
    EnableInserter,
    Fragment,
    Module,
    Signal,
)

from ledloom.hdl.lib import crossing
from tests.formal.prover import by_sby

pytestmark = pytest.mark.long


def registers(fragment):
    """By name. Induction needs facts about the inside of the design."""
    driven = (each._lhs_signals() for each in fragment.statements.values())
    return {signal.name: signal for signals in driven for signal in signals}


def from_gray(code):
    return Cat(code[bit:].xor() for bit in range(len(code)))


def check(mode, folder, *, with_facts=True):
    """Both domains run on one clock here, and each ticks only when a free input says so."""
    m, dut = Module(), crossing.Crossing(1, domain="video", depth=3)
    m.domains.sync = domain = ClockDomain(reset_less=True)
    writer, reader = Signal(), Signal()
    ticking = EnableInserter({"video": writer, "sync": reader})(dut)
    m.submodules.dut = fragment = Fragment.get(DomainRenamer({"video": "sync"})(ticking), None)
    own = registers(fragment)
    written, taken, level, w_en, w_addr = (
        own[name] for name in ("written", "taken", "level", "write__en", "write__addr")
    )

    def on_its_way(name):
        """A pointer, from its oldest copy on the far side to itself."""
        stages = registers(fragment.find_subfragment(name))
        coded = (stages["stage1"], stages["stage0"], own[f"{name}_sent"])
        return [own[f"{name}_decoded"], *map(from_gray, coded), own[name]]

    def lead(pointer):
        return (pointer - own["taken_decoded"])[: len(taken)]

    is_full = Signal(1 << len(taken))
    writes, reads = writer & w_en, reader & own["read__en"] & (taken != own["written_decoded"])
    m.d.sync += is_full.eq(is_full & ~(reads << taken) | writes << w_addr)
    rules = [~(writes & is_full.bit_select(w_addr, 1)), ~reads | is_full.bit_select(taken, 1)]
    # A synchroniser is safe only for a code that changes in one bit at a time.
    rules += [sum(own[f"{p.name}_sent"] ^ p ^ p >> 1) <= 1 for p in (written, taken)]

    pointers = on_its_way("taken") + on_its_way("written")
    reach = len(is_full) - crossing._SPARE_WORDS
    facts = [lead(behind) <= lead(ahead) for behind, ahead in pairwise(pointers)]
    facts += [
        lead(pointers[3]) + 1 >= lead(taken),
        lead(pointers[8]) + 1 >= lead(written),
        lead(written) <= level + 1,
        lead(written) <= reach + 2,
        ~dut.i.ready | (level <= reach),
        ~w_en | (lead(w_addr) + 1 == lead(written)) & (pointers[8] == w_addr),
    ]
    facts += [
        bit == (lead(taken) <= lead(address)) & (lead(address) + w_en < lead(written))
        for address, bit in enumerate(is_full)
    ]
    m.d.sync += [Assert(each) for each in rules + facts * with_facts]
    m.d.sync += [Cover(reads & writes), Cover(~dut.i.ready & (level != 0))]
    return by_sby(m, [domain.clk, writer, reader, dut.i.valid, dut.o.ready], mode, folder)


@pytest.mark.parametrize("mode", ["prove", "cover"])
def test_crossing_keeps_its_words(mode, tmp_path):
    assert check(mode, tmp_path)


def test_crossing_with_too_few_spare_words_is_refuted(tmp_path, monkeypatch):
    monkeypatch.setattr(crossing, "_SPARE_WORDS", 1)
    assert not check("prove", tmp_path, with_facts=False)
