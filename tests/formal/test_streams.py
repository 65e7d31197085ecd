"""A stream that offers a word keeps offering that word until it is taken."""

import pytest
from amaranth import Assert, Assume, Cover, Module, Signal, Value
from amaranth.lib import stream, wiring

from ledloom import plan_wall
from ledloom.hdl.link.framing import Framer
from ledloom.hdl.pixels.gamma import Gamma
from ledloom.hdl.pixels.intake import Intake
from ledloom.hdl.pixels.led_map import LEDMap
from ledloom.hdl.pixels.placer import Placer
from ledloom.hdl.scanout.dither import Dither
from ledloom.hdl.scanout.fetcher import Fetcher
from tests.formal.prover import by_sby
from tests.markers import long_but
from tests.walls import small_wall

WALL = small_wall(
    panel__wiring="chain",
    layout__panels=[{"x": 0, "y": 0, "rotate": 90}, {"x": 7, "y": 1}],
    **{"picture__refresh_hz": None, "picture__cycle_hz": 60},
)
DITHERED = small_wall(colour__effective_bits=6, picture__refresh_hz=None, picture__cycle_hz=20_000)


class Impatient(wiring.Component):
    i: wiring.In(stream.Signature(1))
    o: wiring.Out(stream.Signature(1))

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.o.valid.eq(self.i.valid & ~self.o.valid)
        return m


def check(dut, mode, folder):
    m = Module()
    m.submodules.dut = dut
    for name, member in dut.signature.members.items():
        if member.is_signature:
            port = getattr(dut, name)
            payload, was_stalled = Value.cast(port.payload), Signal()
            before = Signal.like(payload)
            m.d.sync += [was_stalled.eq(port.valid & ~port.ready), before.eq(payload)]
            is_kept = ~was_stalled | port.valid & (payload == before)
            m.d.sync += Assume(is_kept) if member.flow == wiring.In else Assert(is_kept)
            if member.flow == wiring.Out:
                m.d.sync += Cover(was_stalled & port.ready)
    ports = (
        Value.cast(port) for _, kind, port in dut.signature.flatten(dut) if kind.flow == wiring.In
    )
    return by_sby(m, [port for port in ports if isinstance(port, Signal)], mode, folder)


STAGES = {
    "intake": lambda: Intake(WALL, placed=False, begins=True),
    "gamma": lambda: Gamma(WALL),
    "placer": lambda: Placer(WALL),
    "led_map": lambda: LEDMap(WALL),
    "framer": Framer,
    "fetcher": lambda: Fetcher(plan_wall(DITHERED), 3),
    "dither": lambda: Dither(plan_wall(DITHERED), 3),
}


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["prove", "cover"])
@pytest.mark.parametrize("stage", long_but(STAGES, "intake"))
def test_stage_keeps_the_rules(stage, mode, tmp_path):
    assert check(STAGES[stage](), mode, tmp_path)


@pytest.mark.slow
def test_stage_that_withdraws_a_word_is_refuted(tmp_path):
    assert not check(Impatient(), "prove", tmp_path)
