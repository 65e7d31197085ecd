"""The replies to xLights' queries, read as xLights reads them."""

import json

import pytest
from amaranth.sim import Simulator

from ledloom.hdl.inputs.discovery import DDPDiscovery, discovery_reply
from tests.senders import XLIGHTS_PUSH, xlights_query
from tests.walls import small_wall

WALL = small_wall(panel__width=7, panel__height=3)
ASKER = {"remote_ip": 0x0A000001, "remote_port": 50_000}
OTHER = b"the link's reply"


async def put(ctx, stream, packet, *, gap=0, **header):
    for at in range(0, len(packet), 4):
        word = {"data": int.from_bytes(packet[at : at + 4], "little"), "length": len(packet)}
        ctx.set(stream.payload, word | header | {"last": at + 4 >= len(packet)})
        ctx.set(stream.valid, 1)
        await ctx.tick().until(stream.ready)
        ctx.set(stream.valid, 0)
        for _ in range(gap):
            await ctx.tick()


def sent_after(packets, *, port=4048, others=(), asker=ASKER):
    dut, sent = DDPDiscovery(WALL), []

    async def ask(ctx):
        for packet in packets:
            await put(ctx, dut.rx, packet, local_port=port, **asker)

    async def send_others(ctx):
        for packet in others:
            await put(ctx, dut.others, packet, gap=3, local_port=4049)

    async def receive(ctx):
        packet = b""
        for tick in range(200):
            ctx.set(dut.tx.ready, tick % 3 != 0)
            *_, moves, word = await ctx.tick().sample(dut.tx.valid & dut.tx.ready, dut.tx.payload)
            packet += word.data.to_bytes(4, "little") * moves
            if moves and word.last:
                assert word.length == len(packet)
                sent.append((word.local_port, word.remote_ip, word.remote_port, packet))
                packet = b""

    sim = Simulator(dut)
    sim.add_clock(20e-9)
    for bench in (ask, send_others, receive):
        sim.add_testbench(bench)
    sim.run()
    return sent


def test_both_queries_are_answered_and_no_other_datagram_is_cut():
    sent = sent_after([xlights_query(251), xlights_query(250)], others=[OTHER, OTHER])
    assert [packet for port, *_, packet in sent if port == 4049] == [OTHER, OTHER]
    replies = [packet for *route, packet in sent if route == [4048, *ASKER.values()]]
    assert [(reply[0], reply[3]) for reply in replies] == [(0x45, 251), (0x45, 250)]
    assert all(int.from_bytes(reply[8:10]) == len(reply) - 10 for reply in replies)
    status, config = (json.loads(reply[10:]) for reply in replies)
    assert (status["status"]["man"], status["status"]["mod"]) == ("ledloom", "7x3")
    assert isinstance(status["status"]["ver"], str)
    [strings] = config["config"]["ports"]
    assert (strings["ts"], strings["l"]) == ("0", "21")


def test_replies_to_the_port_of_xlights_discovery_are_c_strings():
    queries = [xlights_query(251), xlights_query(250)]
    sent = sent_after(queries, asker=ASKER | {"remote_port": 4048})
    for (*_, reply), key in zip(sent, ("status", "config"), strict=True):
        text, nul, _ = reply[10:].partition(b"\0")
        assert nul and len(text) == int.from_bytes(reply[8:10])
        assert key in json.loads(text)


def test_no_reply_leaves_its_tail_behind_another():
    sizes = [(1, 1), (960, 120), (16384, 2048)]
    assert len({len(discovery_reply(to, *size)) for to in (250, 251) for size in sizes}) == 1


@pytest.mark.parametrize(
    ("packet", "port"),
    [
        (xlights_query(251), 4049),
        (xlights_query(1), 4048),
        (xlights_query(251)[:9], 4048),
        (b"\x46" + xlights_query(251)[1:], 4048),
        (XLIGHTS_PUSH[:8] + xlights_query(251), 4048),
    ],
    ids=["another port", "another destination", "cut short", "a reply", "within data"],
)
def test_what_is_no_query_gets_no_answer(packet, port):
    assert sent_after([packet], port=port) == []
