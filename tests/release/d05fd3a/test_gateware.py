"""Today's gateware answers a host, and lighting software, as a board of the release did."""

import json
import struct

import pytest
from amaranth.sim import Simulator

from ledloom import LinkedController, WishboneController
from tests.release import test_gateware as earlier
from tests.release.board import STATE, unframe
from tests.release.d05fd3a.support import WALLS, plan_of, recorded, slow
from tests.release.d05fd3a.test_ports import sdram_plan

LARGE_WALLS = (
    "hub12 panel.width=32 panel.height=16 panel.scan=4 panel.block=8 picture.cycle_hz=60",
    "half_block panel.width=32 panel.height=16 panel.scan=4 panel.bands=2 picture.cycle_hz=60",
    "offset driver.chip=TPIC6B595 panel.width=20 layout.columns=3",
)
DDP_PORT = 4048
WINDOW = 9


def record(folder):
    walls = WALLS + LARGE_WALLS
    return {"registers": {wall: earlier.bus_words(f"d05fd3a/{wall}") for wall in walls}}


@pytest.mark.parametrize("wall", ["hub12", *slow("counted")])
def test_bus_has_the_same_registers(wall):
    assert earlier.bus_words(f"d05fd3a/{wall}") == recorded("gateware")["registers"][wall]


def run(component, bench, *domains):
    sim = Simulator(component)
    for number, domain in enumerate(("sync", *domains)):
        sim.add_clock(1e-6 + number * 1e-7, domain=domain)
    sim.add_testbench(bench)
    sim.run()


@pytest.mark.slow
def test_state_says_that_the_sdram_is_under_test():
    slave = WishboneController(sdram_plan("hub12", "MT48LC16M16"))

    async def master(ctx):
        await ctx.tick().repeat(20)
        for name, value in {"cyc": 1, "stb": 1, "sel": 15, "adr": STATE}.items():
            ctx.set(getattr(slave.bus, name), value)
        for _ in range(100):
            *_, is_done, word = await ctx.tick().sample(slave.bus.ack, slave.bus.dat_r)
            if is_done:
                break
        assert is_done and word >> 11 == 1

    run(slave, master, "sdram")


async def send_ddp(ctx, board, flags, destination, offset=0, data=b""):
    packet = (
        struct.pack(">4BIH", flags, 0, 0x0B * bool(data), destination, offset, len(data)) + data
    )
    for at in range(0, len(packet), 4):
        part = packet[at : at + 4]
        word = {"data": int.from_bytes(part, "little"), "keep": 2 ** len(part) - 1}
        word |= {"last": at + 4 >= len(packet), "length": len(packet), "local_port": DDP_PORT}
        ctx.set(board.udp_rx.payload, word | {"remote_port": 50_000, "remote_ip": 0x7F00_0001})
        ctx.set(board.udp_rx.valid, 1)
        await ctx.tick("net")
    ctx.set(board.udp_rx.valid, 0)


async def ask_ddp(ctx, board, destination):
    await send_ddp(ctx, board, 0x42, destination)
    ctx.set(board.udp_tx.ready, 1)
    heard = b""
    for _ in range(1000):
        *_, valid, word = await ctx.tick("net").sample(board.udp_tx.valid, board.udp_tx.payload)
        if valid:
            assert (word.local_port, word.remote_port) == (DDP_PORT, 50_000)
            heard += word.data.to_bytes(4, "little")[: word.keep.bit_count()]
            if word.last:
                ctx.set(board.udp_tx.ready, 0)
                return heard


def assert_describes_a_card(status, config, *, pixels):
    """What xLights reads of the replies to DDP's two queries."""
    assert (status[0], status[3], config[0], config[3]) == (0x45, 251, 0x45, 250)
    assert json.loads(status[10:])["status"]["man"] == "ledloom"
    assert [each["l"] for each in json.loads(config[10:])["config"]["ports"]] == [str(pixels)]


@pytest.mark.parametrize("stamp", [None, *slow(77_000)])
def test_a_card_is_found_and_takes_ddp_at_its_offset(stamp):
    board = LinkedController(
        plan_of("offset picture.cycle_hz=50000 link.at_start=dark"), stamped=bool(stamp)
    )

    async def shows(ctx, offset):
        """With no push, only the card's last pixel ends a picture."""
        await send_ddp(ctx, board, 0x40, 1, offset, b"\xff" * 24)
        return any([(await ctx.tick().sample(board.picture_start))[-1] for _ in range(600)])

    async def sender(ctx):
        if stamp:
            ctx.set(board.ddp_offset, stamp)
        await ctx.tick().repeat(20)
        replies = [await ask_ddp(ctx, board, destination) for destination in (251, 250)]
        assert_describes_a_card(*replies, pixels=8)
        assert not await shows(ctx, 1000 if stamp else 0)
        assert await shows(ctx, stamp or 1000)

    run(board, sender, "net")


@pytest.mark.slow
def test_a_stamp_gives_the_first_window():
    board = LinkedController(plan_of("both_reversed link.kind=spi"), stamped=True)

    async def host(ctx):
        ctx.set(board.first_window, 0x0421_0783)
        await ctx.tick().repeat(20)
        reply = unframe(await earlier.over_spi(ctx, board, earlier.POLL))
        assert struct.unpack_from("<I", reply, 3 + 4 * WINDOW) == (0x0421_0783,)

    run(board, host, "video")
