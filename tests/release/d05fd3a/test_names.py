"""The names, arguments and attributes that the release added are still there."""

import ast
import dataclasses

import numpy as np
import pytest

import ledloom
import ledloom_sim
from ledloom_boards import SPRAM
from tests.release import support as earlier
from tests.release import test_names as names
from tests.release.d05fd3a.support import added, plan_of, recorded, wall_of
from tests.release.support import assert_keeps

METHODS = ("ledloom.SDRAMBuffers.add_data",)
PARTS = ("M12L64322A", "2xM12L16161A", "MT48LC16M16")


def fields_of(path):
    return [field.name for field in dataclasses.fields(names.find(path))]


def shape_of(part):
    """A part's times are not held, since some are assumed."""
    found = ledloom.SDRAM(part, clock_mhz=60).part
    return [found.name, found.width, found.banks, found.rows, found.page_words]


def record(folder):
    today, before = names.record(folder), earlier.recorded("names")
    today["signatures"] |= {path: names.signature_text(names.find(path)) for path in METHODS}
    found = {kind: added(today[kind], before[kind]) for kind in ("signatures", "bases", "readings")}
    classes = [path for path in found["signatures"] if dataclasses.is_dataclass(names.find(path))]
    return found | {
        # The manual lists the public attributes of a plan.
        "fields": {path: fields_of(path) for path in classes if path != "ledloom.Plan"},
        "parts": {part: shape_of(part) for part in PARTS},
    }


@pytest.mark.parametrize("path", recorded("names")["signatures"])
def test_name_takes_its_arguments(path):
    package, name, *_ = path.split(".")
    assert name in names.find(package).__all__
    names.assert_takes(names.find(path), recorded("names")["signatures"][path])
    bases = names.public_bases(names.find(path))
    assert set(recorded("names")["bases"].get(path, ())) <= set(bases)


@pytest.mark.parametrize("path", recorded("names")["fields"])
def test_dataclass_keeps_its_fields(path):
    assert set(recorded("names")["fields"][path]) <= set(fields_of(path))


@pytest.mark.parametrize("path", recorded("names")["readings"])
def test_model_keeps_its_option(path):
    chip, option = path.split(".")
    promised, today = recorded("names")["readings"][path], ledloom_sim.readings(chip)[option]
    assert repr(today[0]) == promised[0]
    assert set(promised) <= set(map(repr, today))
    ledloom_sim.chip_model(chip, vdd=5, **{option: ast.literal_eval(promised[-1])})


def test_sdram_parts_are_known():
    assert_keeps({part: shape_of(part) for part in PARTS}, recorded("names")["parts"])


def test_a_plan_with_sdram_of_the_users_own():
    times = {"rcd_ns": 20, "ras_ns": 45, "rc_ns": 65, "rrd_ns": 15, "rp_ns": 20, "rfc_ns": 70}
    times |= {"wr_ns": 15, "refresh_ns": 7800, "access_ns": 6, "output_hold_ns": 2}
    part = ledloom.SDRAMPart(name="own", width=16, banks=2, rows=4096, page_words=1024, **times)
    memory = ledloom.SDRAM(part, clock_mhz=100, delay_ns=(0, 1.5))
    assert (memory.part, memory.clock_mhz, memory.delay_ns) == (part, 100, (0, 1.5))

    budget = ledloom.plan_wall(wall_of("offset panel.width=64"), sdram=memory).sdram
    assert 1 <= budget.columns <= 16 and 0 < budget.load <= 1
    assert budget.pictures_hz > 0 and budget.start_ticks > 0
    assert plan_of("offset").sdram is None


def test_a_wall_that_would_starve_is_refused():
    wall = earlier.wall_of("plain panel.width=64 layout.rows=16 layout.ports=16")
    with pytest.raises(ledloom.PlanError):
        ledloom.plan_wall(wall, sdram=ledloom.SDRAM("MT48LC16M16", clock_mhz=10))


def test_a_simulation_names_what_failed():
    """The wall asks for twice the rate that it was planned for."""
    plan = dataclasses.replace(plan_of("hub12"), wall=wall_of("hub12 picture.cycle_hz=8000"))
    white = np.full((4, 8, 1), 255, np.uint8)
    result = ledloom_sim.simulate(plan, white, backend="amaranth", ram=SPRAM, keys=["link.kind"])
    assert not result.passed and not result.violations and "cycle" in result.failures
    assert all(isinstance(why, str) for why in (result.failures | result.unchecked).values())
