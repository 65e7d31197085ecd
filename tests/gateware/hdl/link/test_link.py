"""The client against the real link logic, with the simulator in place of the cable."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ledloom import WallError
from ledloom.hdl.link.protocol import frame, unframe
from ledloom.hdl.link.registers import fingerprint
from ledloom.hdl.top.linked import baud_of
from ledloom_host import Client, LinkError
from tests.links import SimulatedPort, keep_simulated_time
from tests.walls import expected_codes, noise, reference_wall, shown_codes, small_wall

WALL = small_wall(link__baud=3_000_000)
A, B = noise(WALL, 1), noise(WALL, 2)
PICTURE_B = frame(bytes([1, 77, 2]) + B.tobytes())


@pytest.fixture
def connect(compiled, monkeypatch):
    def to(wall, **options):
        port = SimulatedPort(wall, compiled, **options)
        keep_simulated_time(monkeypatch, port.rig)
        return port, Client(wall, port, timeout_s=0.002)

    return to


def assert_shows(port, levels):
    wall = port.rig.plan.wall
    assert_array_equal(shown_codes(wall, port.look()), expected_codes(wall, levels))
    assert port.rig.model.violations == []


def test_frame_is_slip_with_a_crc32():
    body = bytes([1, 0xC0, 0xDB])
    crc = zlib.crc32(body).to_bytes(4, "little")
    assert frame(body) == bytes([0xC0, 1, 0xDB, 0xDC, 0xDB, 0xDD]) + crc + b"\xc0"


def test_fingerprint_never_changes():
    assert fingerprint(reference_wall("panel")) == 0x3C331F5
    assert fingerprint(reference_wall("panel", panel__colours="bgr")) != fingerprint(
        reference_wall("panel")
    )


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {"baud_error": 0.02}),
        ({}, {"baud_error": -0.02}),
        ({"link.baud": 921_600, "panel.colours": "mono"}, {}),
        ({"link.kind": "spi"}, {}),
    ],
    ids=["fast host", "slow host", "mono", "SPI"],
)
def test_pictures_and_brightness(keys, options, connect):
    wall = WALL.changed(keys)
    port, client = connect(wall, **options)
    fields = client.read()
    assert (fields["magic"].to_bytes(4, "little"), fields["width"], fields["source"]) == (
        b"LOOM",
        6,
        0,
    )
    assert port.look().light_ns.any()
    for levels in (noise(wall), np.resize(np.uint8([0xC0, 0xDB, 0xDC]), noise(wall).shape)):
        client.show(levels)
        assert_shows(port, levels)
    full = port.look().oe_active_ns
    assert client.write("brightness", brightness=128)["brightness"] == 128
    assert port.look().oe_active_ns / full == pytest.approx(0.5, abs=0.05)
    assert client.read()["damaged"] == 0


def flip(at, bit):
    return PICTURE_B[:at] + bytes([PICTURE_B[at] ^ 1 << bit]) + PICTURE_B[at + 1 :]


inside = st.integers(1, len(PICTURE_B) - 2)
damaged = st.one_of(
    st.builds(flip, inside, st.integers(0, 7)),
    inside.map(lambda at: PICTURE_B[:at]),
    inside.map(lambda at: PICTURE_B[:at] + PICTURE_B[at + 1 :]),
    st.binary(max_size=100),
    st.sampled_from([-3, -1, 1, 3, B.size]).map(
        lambda extra: frame(bytes([1, 77, 2]) + (2 * B.tobytes())[: B.size + extra])
    ),
    st.just(frame(bytes([2, 77, 2]) + B.tobytes())),
)


def test_damaged_picture_is_never_shown_and_the_link_recovers(connect):
    port, client = connect(WALL)
    client.show(A)

    @settings(max_examples=40)
    @given(damaged)
    def check(octets):
        before = client.read()["pictures"]
        port.write(octets)
        assert client.read()["pictures"] == before

    check()
    assert_shows(port, A)
    port.write(PICTURE_B)
    client.read()
    assert_shows(port, B)


@pytest.mark.parametrize(
    ("body", "status"),
    [([1, 9, 0], 0), ([2, 9, 0], 2), ([1, 9, 7], 3), ([1, 9, 1, 6], 3), ([1, 9, 2, 0], 4)],
)
def test_statuses(body, status, compiled):
    port, received = SimulatedPort(WALL, compiled), b""
    port.write(frame(bytes(body)))
    while received.count(0xC0) < 2:
        received += port.read()
    assert list(unframe(received.strip(b"\xc0"))[:3]) == [1, 9, status]


def test_spi_replies_within_one_transfer(compiled):
    """An idle host raises CS after each byte. One that sends END holds it low, with no pause."""
    port, received = SimulatedPort(WALL.changed({"link.kind": "spi"}), compiled), b""
    port.write(frame(bytes([1, 9, 0])) + 200 * b"\xc0")
    while port.rig.unsent > 50:
        received += port.read()
    assert list(unframe(received.strip(b"\xc0"))[:3]) == [1, 9, 0]


def test_client_sends_again_through_noise_both_ways(connect):
    wall = WALL.changed({"detection.mode": "full", "driver.chip": "DM13H"})
    port, client = connect(wall, error_rate=0.003)
    for x in range(6):
        port.rig.model.set_fault(x, 2, "g", "open")
    for levels in (A, B, A):
        client.show(levels)
    assert [(fault.x, fault.y) for fault in client.scan().faults] == [(x, 2) for x in range(6)]
    assert port.inward.flips > 0
    assert client.read()["damaged"] > 0

    port.rig.model.set_fault(0, 2, "g", None)
    port.rig.model.chips.heat(port.now_ns, 140, lane=2)
    client.write("scan", start=1)
    report = client.scan()
    assert (len(report.faults), report.heat[0].lane) == (5, 2)

    client.write("gain", gain=5, gain_lane=3, gain_chip=0)
    client.write("sleep", sleep=1)
    with pytest.raises(LinkError, match="is asleep"):
        client.scan()


@pytest.mark.parametrize(("setting", "stays_lit"), [("hold", True), ("blank", False)])
def test_silent_host(setting, stays_lit, connect):
    port, client = connect(WALL.changed({"link.on_silence": setting, "link.silence_s": 0.001}))
    client.show(A)
    assert_shows(port, A)
    for _ in range(15):
        cycle = port.look()
    assert cycle.light_ns.any() == stays_lit
    client.read()
    assert_shows(port, A)


def test_another_walls_board_is_refused(connect):
    port, _ = connect(WALL)
    with pytest.raises(LinkError, match="built for another wall"):
        Client(WALL.changed({"panel.wiring": "chain"}), port)


def test_baud_suits_the_clock():
    assert [baud_of(small_wall(driver__clock_mhz=mhz)) for mhz in (25, 2, 0.1)] == [
        1_000_000,
        115_200,
        9600,
    ]
    with pytest.raises(WallError, match=r"link\.baud.*at most 2000000"):
        baud_of(WALL.changed({"driver.clock_mhz": 12}))
