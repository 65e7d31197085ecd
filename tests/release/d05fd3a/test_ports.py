# amaranth: UnusedElaboratable=no
"""The ports that the release added, of components and of Verilog, and its new macros for C."""

import functools

import pytest
from amaranth import Fragment, Module
from amaranth.lib import io, wiring

import ledloom
from tests.release import support as earlier
from tests.release.d05fd3a.support import added, plan_of, recorded, wall_of
from tests.release.support import assert_keeps
from tests.release.test_ports import exported_ports, ports

MEMORIES = {
    "M12L64322A": {"a": 11, "ba": 2, "dq": 32},
    "2xM12L16161A": {"a": 11, "ba": 1, "dq": 32},
    "MT48LC16M16": {"a": 13, "ba": 2, "dq": 16},
}
COMPONENTS = (
    *("Controller hub12", "Controller half_block", "Controller both_reversed"),
    *("LinkedController offset stamped", "LinkedController both_reversed stamped"),
    *("Controller offset MT48LC16M16", "LinkedController offset M12L64322A"),
    "WishboneController hub12 2xM12L16161A",
    *(f"SDRAMBuffers {part}" for part in MEMORIES),
)
EXPORTS = ("hub12 wishbone", "half_block stream")


def memory_of(part):
    return ledloom.SDRAM(part, clock_mhz=60, delay_ns=(0, 1, 2, 3))


@functools.cache
def sdram_plan(wall, part):
    """The wall is made wider, as SDRAM needs a long chain."""
    return ledloom.plan_wall(
        wall_of(f"{wall} panel.width=32 layout.columns=2"), sdram=memory_of(part)
    )


def buffers_of(part, kind=None):
    widths = {"clk": 1, "ras_n": 1, "cas_n": 1, "we_n": 1, **MEMORIES[part]}
    pins = {name: io.SimulationPort("io" if name == "dq" else "o", n) for name, n in widths.items()}
    return (kind or ledloom.SDRAMBuffers)(memory_of(part), **pins)


def component_of(case):
    kind, name, *options = case.split()
    if kind == "SDRAMBuffers":
        return buffers_of(name)
    if options == ["stamped"]:
        return getattr(ledloom, kind)(plan_of(name), stamped=True)
    return getattr(ledloom, kind)(sdram_plan(name, *options) if options else plan_of(name))


def verilog_ports(case, folder):
    return exported_ports(f"d05fd3a/{case}", folder)


def record(folder):
    before = earlier.recorded("ports")["verilog"]["plain wishbone"]
    macros = {name: value for name, value in before.items() if name.isupper()}
    return {
        "components": {case: ports(component_of(case)) for case in COMPONENTS},
        "verilog": {case: added(verilog_ports(case, folder), macros) for case in EXPORTS},
    }


@pytest.mark.parametrize("case", recorded("ports")["components"])
def test_component_keeps_its_ports(case):
    assert_keeps(ports(component_of(case)), recorded("ports")["components"][case])


@pytest.mark.slow
@pytest.mark.parametrize("case", recorded("ports")["verilog"])
def test_verilog_keeps_its_ports(case, tmp_path):
    assert_keeps(verilog_ports(case, tmp_path), recorded("ports")["verilog"][case])


def test_buffers_of_the_users_own_join_a_controller():
    class Delayed(ledloom.SDRAMBuffers):
        def add_data(self, m, port):
            given.append(len(port))
            wiring.connect(m, controller.sdram, self.pins)

    class Platform:
        def get_io_buffer(self, buffer):
            return Module()

    given, controller = [], component_of("Controller offset MT48LC16M16")
    Fragment.get(buffers_of("MT48LC16M16", Delayed), Platform())
    assert given == [16]
