"""The DDP receiver and the bridge's listener, each against the protocol's rules."""

import struct

import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from hypothesis import given, settings
from hypothesis import strategies as st

from ledloom.hdl.inputs.network import DDPReceiver
from ledloom_host.link.ddp import DDPListener
from tests.senders import XLIGHTS_PUSH, falcon_packets, xlights_packets, xlights_query
from tests.walls import small_wall

# Just under a power of two, so that a write past the end would wrap round to the first pixel.
WALL = small_wall(panel__width=7, panel__height=3)
SIZE = 63
A, B = (np.random.default_rng(seed).bytes(SIZE) for seed in range(2))


def ddp(data=b"", offset=0, *, flags=0x40, kind=0x0B, to=1, length=None):
    length = len(data) if length is None else length
    return struct.pack(">BBBBIH", flags, 3, kind, to, offset, length) + data


PUSH = ddp(flags=0x41, kind=0, to=255)


def by_gateware(packets, *, first=0, wait=40, rejections=None, wall=WALL):
    m, shown = Module(), []
    m.domains += [ClockDomain("sync"), ClockDomain("net")]
    m.submodules.dut = dut = DDPReceiver(
        wall.changed({"network.ip": "10.0.0.2", "network.ddp_offset": first})
    )

    async def send(ctx):
        for packet in packets:
            for at in range(0, len(packet), 4):
                part = packet[at : at + 4]
                word = {
                    "data": int.from_bytes(part.ljust(4, b"\xee"), "little"),
                    "keep": 2 ** len(part) - 1,
                }
                ctx.set(
                    dut.i.payload,
                    word
                    | {"last": at + 4 >= len(packet), "length": len(packet), "local_port": 4048},
                )
                ctx.set(dut.i.valid, 1)
                await ctx.tick("net")
            ctx.set(dut.i.valid, 0)
            for _ in range(wait):
                await ctx.tick("net")
        await ctx.tick().repeat(60)

    async def count(ctx):
        async for *_, rejected in ctx.tick("net").sample(dut.rejected):
            rejections.append(rejected)

    async def receive(ctx):
        ctx.set(dut.o.pixels.ready, 1)
        frame = b""
        async for _, _, valid, pixel in ctx.tick().sample(dut.o.pixels.valid, dut.o.pixels.payload):
            if valid:
                frame = (b"" if pixel.first else frame) + bytes(pixel.levels[c] for c in "rgb")
                if pixel.last:
                    shown.append(frame)

    sim = Simulator(m)
    sim.add_clock(40e-9)
    sim.add_clock(20e-9, domain="net")
    sim.add_testbench(send)
    sim.add_testbench(receive, background=True)
    if rejections is not None:
        sim.add_testbench(count, background=True)
    sim.run()
    return shown


def by_bridge(packets, *, first=0):
    listener = DDPListener(canvas := bytearray(SIZE), first=first)
    return [bytes(canvas) for packet in packets if listener.take(packet)]


HABITS = {
    "push on the last packet": ([ddp(A[:21]), ddp(A[21:], 21, flags=0x41)], [A]),
    "each type byte": (
        [ddp(A[:7], kind=0), ddp(A[7:9], 7, kind=1), ddp(A[9:], 9, flags=0x41)],
        [A],
    ),
    "no push at all": ([ddp(A[:30]), ddp(A[30:], 30), ddp(B)], [A, B]),
    "a separate push": ([PUSH, ddp(A), ddp(B[:3]), PUSH], [bytes(SIZE), B[:3] + A[3:]]),
    "skipped packets": (
        [ddp(A, flags=0x41), ddp(B[9:18], 9, flags=0x41)],
        [A, A[:9] + B[9:18] + A[18:]],
    ),
    "timecode": ([ddp(b"time" + A, flags=0x51, length=SIZE)], [A]),
    "reordered and repeated": ([PUSH, ddp(A[20:], 20), *2 * [ddp(A[:20])], PUSH], [bytes(SIZE), A]),
    "too long": ([ddp(A + B, flags=0x41)], [A]),
    "out of range": ([ddp(A), ddp(B, SIZE), ddp(B, 2**32 - 3), ddp(B, 64), PUSH, PUSH], [A, A]),
    "padding": ([ddp(A), ddp(B, length=2), PUSH], [A, B[:2] + A[2:]]),
    "not for us": (
        [ddp(A), ddp(B, flags=0x43), ddp(B, flags=0x81), ddp(B, to=250), ddp(B, kind=0x1B)],
        [A],
    ),
    "cut short": ([ddp(A), ddp(B[:9], flags=0x41, length=10), PUSH[:9], PUSH[:4], b"A"], [A]),
}


@pytest.mark.parametrize("receive", [by_gateware, by_bridge])
@pytest.mark.parametrize(("packets", "shown"), HABITS.values(), ids=HABITS)
def test_senders_habits(packets, shown, receive):
    assert receive(packets) == shown


FIRST = 196_609
CHANNEL_HABITS = {
    "xLights": (xlights_packets(A, first=FIRST) + xlights_packets(B, first=FIRST), [A, B]),
    "xLights with sync": (
        [XLIGHTS_PUSH, *xlights_packets(A, first=FIRST, sync=True)],
        [bytes(SIZE), A],
    ),
    "Falcon Player": (falcon_packets(A, first=FIRST), [A]),
    "other cards' channels": (
        [ddp(A, FIRST), ddp(B), ddp(B, FIRST - SIZE), ddp(B, FIRST + SIZE), ddp(B, 65_537), PUSH],
        [A],
    ),
    **{
        f"{early} bytes early": ([ddp(B[:early] + A, FIRST - early)], [A])
        for early in (1, 2, 3, 4, 5, 62)
    },
    "data of xLights' type for a push": ([ddp(A, FIRST, flags=0x41, kind=0x80)], []),
}


@pytest.mark.parametrize("receive", [by_gateware, by_bridge])
@pytest.mark.parametrize(("packets", "shown"), CHANNEL_HABITS.values(), ids=CHANNEL_HABITS)
def test_channels_that_do_not_start_at_0(packets, shown, receive):
    assert receive(packets, first=FIRST) == shown


@pytest.mark.parametrize("width", [3, 21, 22, 42])
def test_the_first_bytes_land_on_a_canvas_of_any_size(width):
    """The first word starts two bytes before the canvas, at an address that is negative."""
    picture = (6 * A)[: 3 * width]
    wall = small_wall(panel__width=width, panel__height=1, panel__scan=1)
    assert by_gateware([ddp(picture)], wall=wall, wait=3 * width) == [picture]


def test_a_write_right_behind_a_push_does_not_spoil_its_picture():
    assert by_gateware([ddp(A, flags=0x41), ddp(B[42:], 42)], wait=1) == [A]


REFUSED = [ddp(A, flags=0x81), ddp(A, to=2), ddp(A, kind=0x1B), ddp(A, SIZE), PUSH[:9], b"A"]
TAKEN = [ddp(A), ddp(A, SIZE - 1), PUSH, ddp(b"time", flags=0x51, length=0), xlights_query(251)]


@pytest.mark.parametrize("wait", [0, 3])
def test_only_packets_that_are_refused_count_as_rejected(wait):
    for packets, count in (
        (REFUSED, len(REFUSED)),
        (TAKEN, 0),
        (TAKEN + REFUSED + TAKEN, len(REFUSED)),
    ):
        by_gateware(packets, wait=wait, rejections=(rejections := []))
        assert sum(rejections) == count


packets = st.one_of(
    st.binary(min_size=1, max_size=30),
    st.builds(
        ddp,
        st.binary(max_size=60),
        st.one_of(st.integers(0, 70), st.integers(0, 2**32 - 1)),
        flags=st.sampled_from([0x40, 0x41, 0x50, 0x51, 0x42]),
        length=st.one_of(st.none(), st.integers(0, 70), st.just(65535)),
    ),
)


@settings(max_examples=20)
@given(st.lists(packets, max_size=8))
def test_any_packets_give_the_same_in_both_and_wedge_neither(some):
    some = [*some, PUSH, ddp(A, flags=0x41)]
    shown = by_gateware(some)
    assert shown == by_bridge(some)
    assert shown[-1] == A
