"""The Ethernet interface from the bytes on the wire to datagrams, and back."""

from collections import Counter

import dpkt
import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator

from ledloom import Network
from ledloom_boards.ethernet import Ethernet
from ledloom_boards.ethernet.announcer import Announcer
from tests import packets as p
from tests.streams import run

DATA = np.random.default_rng(0).bytes(1472)


def exchange(*wire, replies=(), wait=200, events=None, settle=60, **addresses):
    """Returns the datagrams that came out, and the frames that the card sent after announcing.

    Datagrams count only until `settle` clocks after the last frame. `events` is added to.
    """
    m, datagrams, in_time, sent = Module(), [], [], []
    m.domains += [ClockDomain("net"), ClockDomain("eth", reset_less=True)]
    m.submodules.dut = dut = Ethernet(Network(ip="10.0.0.2"))

    async def send(ctx):
        for name, octets in addresses.items():
            ctx.set(getattr(dut, name), int.from_bytes(octets))
        for octets in wire:
            ctx.set(dut.wire.rx_valid, 1)
            for octet in octets:
                ctx.set(dut.wire.rx_data, octet)
                await ctx.tick("eth")
            ctx.set(dut.wire.rx_valid, 0)
            await ctx.tick("eth").repeat(8)  # Switches may shrink the gap to this.
        await ctx.tick("net").repeat(settle)
        in_time.extend(datagrams)
        for header, payload in replies:
            for at in range(0, len(payload), 4):
                word = {"data": int.from_bytes(payload[at : at + 4], "little")}
                word |= {"last": at + 4 >= len(payload), "length": len(payload)}
                ctx.set(dut.udp_tx.payload, header | word)
                ctx.set(dut.udp_tx.valid, 1)
                await ctx.tick("net").until(dut.udp_tx.ready)
        ctx.set(dut.udp_tx.valid, 0)
        await ctx.tick("eth").repeat(wait)

    async def take_datagrams(ctx):
        ctx.set(dut.udp_rx.ready, 1)
        payload = b""
        async for *_, valid, word in ctx.tick("net").sample(dut.udp_rx.valid, dut.udp_rx.payload):
            if valid:
                payload += word.data.to_bytes(4, "little")[: word.keep.bit_count()]
            if valid and word.last:
                sender = word.remote_ip.to_bytes(4)[:3], word.remote_port
                assert (word.length, sender) == (len(payload), (p.HOST_IP[:3], p.HOST_PORT))
                datagrams.append((word.local_port, payload))
                payload = b""

    async def take_frames(ctx):
        octets, gap = b"", 12
        async for *_, valid, octet in ctx.tick("eth").sample(dut.wire.tx_valid, dut.wire.tx_data):
            assert not valid or octets or gap >= 12
            if octets and not valid:
                sent.append(p.off_wire(octets))
            octets, gap = (octets + bytes([octet]), 0) if valid else (b"", gap + 1)

    async def count_events(ctx):
        names = list(dut.events.signature.members)
        async for _, _, *levels in ctx.tick("net").sample(*(getattr(dut.events, n) for n in names)):
            events.update(name for name, level in zip(names, levels, strict=True) if level)

    sim = Simulator(m)
    sim.add_clock(20e-9, domain="net")
    sim.add_clock(8e-9, domain="eth")
    sim.add_testbench(send)
    sim.add_testbench(take_datagrams, background=True)
    sim.add_testbench(take_frames, background=True)
    if events is not None:
        sim.add_testbench(count_events, background=True)
    sim.run()
    assert sent[0] == p.announcement(**addresses).ljust(62, b"\0")
    return in_time, sent[1:]


def test_datagrams_of_every_length_after_any_preamble():
    lengths = (1, 2, 3, 4, 18, 19, 20, 21)
    wire = (p.on_wire(p.udp(n, DATA[:size]), preamble=n) for n, size in enumerate(lengths))
    assert exchange(*wire) == ([(n, DATA[:size]) for n, size in enumerate(lengths)], [])


def damaged_ip_header():
    frame = bytearray(p.udp(7, b"x"))
    frame[22] ^= 1
    return bytes(frame)


def test_what_is_unsound_or_for_others_is_dropped_and_harms_nothing_after_it():
    frames = {
        "another card's": p.udp(7, b"x", to=p.HOST),
        "another card's, in the first bytes": p.udp(7, b"x", to=b"\6" + p.CARD[1:]),
        "another address": p.udp(7, b"x", to_ip=p.HOST_IP),
        "a wrong IP checksum": damaged_ip_header(),
        "a byte short of its IP length": p.udp(7, DATA[:20])[:-1],
        "UDP longer than IP": p.udp(7, b"x", length=10),
        "no data": p.udp(7, b""),
        "a fragment": p.udp(7, b"x", fragment=0x2000),
        "TCP": p.ip(6, p.udp(7, b"x")[34:]),
        "a ping's answer": p.ip(1, p.icmp(0, bytes(4))),
        "ARP for another": p.arp_request(p.HOST_IP),
    }
    wire = [
        *map(p.on_wire, frames.values()),
        p.on_wire(p.udp(7, b"x"), crc_error=1 << 31),
        p.on_wire(p.udp(7, b"x"), pad=56),
        b"\x55\xd5",
        p.on_wire(p.udp(8, b"ours")),
        p.on_wire(p.udp(9, b"everyone's", to=p.EVERYONE)),
    ]
    assert exchange(*wire) == ([(8, b"ours"), (9, b"everyone's")], [])


def test_mistakes_are_counted_and_traffic_for_others_is_no_fault():
    def tagged(frame):
        return frame[:12] + b"\x81\0\0\5" + frame[12:]

    harmless = [
        p.udp(4048, b"x"),
        p.udp(4048, b"x", to=p.HOST, fragment=0x2000),
        p.udp(5353, b"x", to=p.EVERYONE, fragment=0x2000),
        tagged(p.arp_request(p.HOST_IP)),
        p.ip(6, bytes(20)),
    ]
    mistakes = [
        p.udp(4048, b"x", to_ip=p.HOST_IP),
        p.udp(4048, b"x", fragment=0x2000),
        p.udp(4048, DATA[:20])[:-1],
        p.udp(5568, b"x"),
        tagged(p.udp(4048, b"x")),
    ]
    exchange(*map(p.on_wire, harmless), events=(events := Counter()), wait=1)
    assert events == {"received": 5}
    damaged = p.on_wire(harmless[0], crc_error=1)
    exchange(*map(p.on_wire, mistakes), damaged, events=(events := Counter()), wait=1)
    assert events == {"received": 5, "rejected": 5, "bad_checksum": 1}


@pytest.mark.slow
def test_the_longest_frame_is_taken_and_a_longer_one_overflows():
    longest = bytes(4085 - 42)
    frames = [p.udp(4048, longest), p.udp(4048, b"next"), p.udp(4048, longest + b"x")]
    frames += [p.udp(9, longest + b"x", to=p.EVERYONE), p.udp(4048, b"last")]
    datagrams, _ = exchange(*map(p.on_wire, frames), events=(events := Counter()))
    assert [payload for _, payload in datagrams] == [longest, b"next", b"last"]
    assert events == {"received": 5, "overflowed": 1}


@pytest.mark.slow
def test_the_shortest_frames_back_to_back_are_neither_lost_nor_late():
    """Half of them ask for an answer, which takes longer on the wire than they do."""
    frames = [each for n in range(60) for each in (p.arp_request(), p.udp(4048, bytes([n])))]
    datagrams, _ = exchange(*(p.on_wire(frame, preamble=0) for frame in frames), settle=30)
    assert datagrams == [(4048, bytes([n])) for n in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "count"), [(4, 120), (1476, 4)])
def test_a_flood_of_pings_loses_whole_answers_and_holds_nothing_up(size, count):
    echoes = [bytes([n]) * size for n in range(1, count + 1)]
    frames = [*(p.ip(1, p.icmp(8, echo)) for echo in echoes), p.udp(4049, b"?")]
    route = {"local_port": 4049, "remote_port": p.HOST_PORT, "remote_ip": int.from_bytes(p.HOST_IP)}
    # The datagram has to wait only while the last ping is read, at a word a clock.
    options = {"replies": [(route, b"!")], "settle": 50 + size // 4, "wait": 2000}
    datagrams, sent = exchange(*(p.on_wire(frame, preamble=0) for frame in frames), **options)
    assert datagrams == [(4049, b"?")]
    pongs = [p.ip_payload(frame, 1) for frame in sent if frame[23] == 1]
    assert count // 2 <= len(pongs) < count and len(sent) == len(pongs) + 1
    assert pongs == [p.icmp(0, echo) for echo in echoes if p.icmp(0, echo) in pongs]
    assert size > 4 or sent[-1][23] == 1, "the reply did not wait for all the answers"


def test_announcements_are_frequent_at_first_and_never_end():
    dut, seconds = Announcer(clock_hz=3), []

    async def testbench(ctx):
        ctx.set(dut.o.ready, 1)
        for tick in range(300):
            *_, valid = await ctx.tick().sample(dut.o.valid)
            seconds.extend([tick // 3] * valid)

    run(dut, testbench)
    assert seconds == [*range(0, 32, 2), 32, 64, 96]


def test_arp_and_pings_are_answered_at_a_driven_address():
    card = {
        "mac": (mac := bytes.fromhex("0211223344ff")),
        "ip": (ip := bytes([255, 254, 253, 252])),
    }
    # The last makes the answer's checksum carry.
    echoes = [DATA[:4], DATA[:23], DATA[:60], b"\xf8\0\0\0"]
    pings = [p.ip(1, p.icmp(8, echo), to=mac, to_ip=ip) for echo in echoes]
    _, (arp, *pongs) = exchange(*map(p.on_wire, [p.arp_request(ip), *pings]), **card)
    kind = bytes.fromhex("0806 0001 0800 06 04 0002")
    assert arp[:42] == p.HOST + mac + kind + mac + ip + p.HOST + p.HOST_IP
    assert [p.ip_payload(pong, 1, by=mac, by_ip=ip) for pong in pongs] == [
        p.icmp(0, echo) for echo in echoes
    ]


def test_frames_built_and_read_by_dpkt():
    def frame(protocol, inner):
        packet = dpkt.ip.IP(src=p.HOST_IP, dst=p.CARD_IP, p=protocol, id=0x1234, data=inner)
        return dpkt.ethernet.Ethernet(src=p.HOST, dst=p.CARD, data=packet)

    echo = dpkt.icmp.ICMP.Echo(id=7, seq=9, data=DATA[:33])
    arp = dpkt.arp.ARP(sha=p.HOST, spa=p.HOST_IP, tpa=p.CARD_IP)
    requests = [
        dpkt.ethernet.Ethernet(src=p.HOST, dst=p.EVERYONE, type=0x0806, data=arp),
        frame(1, dpkt.icmp.ICMP(type=8, data=echo)),
        frame(17, dpkt.udp.UDP(sport=p.HOST_PORT, dport=4049, ulen=13, data=b"hello")),
    ]
    route = {"local_port": 4049, "remote_port": p.HOST_PORT, "remote_ip": int.from_bytes(p.HOST_IP)}
    wire = (p.on_wire(bytes(request)) for request in requests)
    datagrams, sent = exchange(*wire, replies=[(route, b"world")])
    assert datagrams == [(4049, b"hello")]

    frames = [dpkt.ethernet.Ethernet(octets) for octets in sent]
    assert {(each.src, each.dst) for each in frames} == {(p.CARD, p.HOST)}
    arp, pong, reply = (each.data for each in frames)
    assert (arp.op, arp.sha, arp.spa, arp.tha, arp.tpa) == (2, p.CARD, p.CARD_IP, p.HOST, p.HOST_IP)
    assert (pong.icmp.type, bytes(pong.icmp.data)) == (0, bytes(echo))
    assert (reply.udp.sport, reply.udp.dport, reply.udp.data) == (4049, p.HOST_PORT, b"world")
    summed = (pong.pack_hdr(), bytes(pong.icmp), reply.pack_hdr())
    assert [dpkt.in_cksum(octets) for octets in summed] == [0, 0, 0]


def test_replies_go_to_the_host_that_asked_though_another_sends_pictures():
    other = {"by": bytes.fromhex("020000000009"), "by_ip": bytes([10, 0, 0, 9])}
    wire = [p.on_wire(p.udp(4049, b"?")), p.on_wire(p.udp(4048, b"pixels", **other))]
    replies = [
        ({"local_port": port, "remote_port": p.HOST_PORT, "remote_ip": int.from_bytes(ip)}, data)
        for port, ip, data in [(4049, p.HOST_IP, DATA[:132]), (4048, other["by_ip"], b"x")]
    ]
    _, (first, second) = exchange(*wire, replies=replies)
    assert p.udp_payload(first, 4049) == DATA[:132]
    assert p.udp_payload(second, 4048, to=other["by"], to_ip=other["by_ip"]) == b"x"
