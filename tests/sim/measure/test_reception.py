"""What a card is to make of traffic."""

import random
import struct
import tracemalloc

import dpkt
import numpy as np
import pytest

from ledloom.hdl.link.protocol import frame as link_frame
from ledloom_sim.measure.reasons import Reason
from ledloom_sim.measure.reception import receive
from ledloom_sim.models.ethernet import (
    EVERYONE,
    Address,
    Frame,
    arp_request,
    udp_frame,
    with_ip_checksum,
)
from tests import senders
from tests.walls import noise, small_wall

HOST = Address(bytes.fromhex("020000000001"), bytes([192, 168, 1, 2]))
CARD = Address(bytes.fromhex("0200c0a80132"), bytes([192, 168, 1, 50]))
OTHER = Address(bytes.fromhex("0200c0a80133"), bytes([192, 168, 1, 51]))


def card(**keys):
    return small_wall(**{"network__ip": "192.168.1.50", "panel__width": 160, **keys})


WALL = card()
FIRST, SECOND = (noise(WALL, seed) for seed in (1, 2))
SIZE = FIRST.size


def udp(payload, port=4048, to=CARD):
    return udp_frame(HOST, to, 50000, port, payload)


def ddp(data=b"abc", *, flags=0x41, kind=1, destination=1, offset=0, timecode=b""):
    return struct.pack(">BxBBIH", flags, kind, destination, offset, len(data)) + timecode + data


def link(*body):
    return udp(link_frame(bytes(body)), 4049)


def write(address, word):
    return link(1, 1, 1, address, *word.to_bytes(4, "little"))


def over_ip(data, **fields):
    ip = dpkt.ip.IP(src=HOST.ip, dst=CARD.ip, data=data, **fields)
    return bytes(dpkt.ethernet.Ethernet(src=HOST.mac, dst=CARD.mac, data=ip))


def changed(octets, at, new):
    return octets[:at] + new + octets[at + len(new) :]


def received(frames, wall=WALL):
    return receive([wall], [Frame(0, octets) for octets in frames])[0]


def pictures_of(packets, wall=WALL):
    return [picture.tobytes() for picture in received(map(udp, packets), wall).pictures]


PUSH, PING = udp(senders.XLIGHTS_PUSH, to=EVERYONE), over_ip(b"\x08" + bytes(7), p=1)


@pytest.mark.parametrize(
    "send", [senders.ddp_packets, senders.xlights_packets, senders.falcon_packets]
)
def test_real_senders_pictures_are_received(send):
    sent = [FIRST.tobytes(), SECOND.tobytes()]
    assert pictures_of(packet for rgb in sent for packet in send(rgb)) == sent


def test_packets_that_a_sender_skips_keep_their_pixels():
    before, after = FIRST.tobytes(), FIRST.tobytes()[:-3] + b"new"
    packets = senders.falcon_packets(before) + senders.falcon_packets(after, before=before)
    assert pictures_of(packets) == [before, after]


def test_the_last_pixel_ends_a_picture_until_the_sender_is_seen_to_push():
    first, second = FIRST.tobytes(), SECOND.tobytes()
    one, two = (senders.xlights_packets(rgb, sync=True) for rgb in (first, second))
    assert pictures_of(one[:-1] + two[:-1]) == [first, second]
    assert pictures_of(one + two) == [first, second]
    assert pictures_of(one + one[-1:] + two) == [first, first, second]


def test_a_card_takes_its_part_of_a_longer_stream():
    stream = bytes([9] * 100) + FIRST.tobytes() + bytes([9] * 2000)
    assert pictures_of(senders.falcon_packets(stream), card(network__ddp_offset=100)) == [
        FIRST.tobytes()
    ]


def test_a_timecode_and_bytes_after_the_data_are_no_pixels():
    assert pictures_of([ddp(flags=0x51, timecode=b"time") + b"more"]) == [b"abc" + bytes(SIZE - 3)]


@pytest.mark.parametrize(
    ("colours", "levels"),
    [("bgr", [255, 100, 7]), ("rg", [255, 100]), ("mono", [127])],
)
def test_pictures_are_in_the_walls_colours(colours, levels):
    wall = card(panel__colours=colours)
    [picture] = received([udp(ddp(bytes([255, 100, 7]), offset=3 * 161))], wall).pictures
    assert picture.dtype == np.uint8
    assert picture[1, 1].tolist() == levels
    assert picture.sum() == sum(levels)


def test_pictures_come_in_any_order_and_take_no_room_until_then():
    frames = [udp(ddp(bytes([n % 256] * 2), offset=n % 3)) for n in range(1000)]
    wall = card(panel__width=512, panel__height=64, panel__scan=32)
    tracemalloc.start()
    pictures = received(frames, wall).pictures
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 30 * pictures[0].size
    starts = [list(pictures[n].flat[:4]) for n in (-1, 2, 1, 0, 3)]
    assert starts == [[231, 231, 230, 230], [0, 1, 2, 2], [0, 1, 1, 0], [0] * 4, [3, 3, 2, 2]]


def test_frames_are_played_as_a_wire_would_carry_them():
    reply = udp_frame(CARD, HOST, 4049, 50000, b"reply")
    stamps = [7e9, 7e9, 7e9 + 1e6, 60e9, 1e9, 1e9 + 1e6]
    [reception] = receive([WALL], [Frame(0, reply), *(Frame(stamp, PUSH) for stamp in stamps)])
    starts = [0, 672, 1e6, 51e6 + 672, 51e6 + 2 * 672, 52e6 + 672]
    assert reception.frames == [Frame(start, PUSH) for start in starts]
    assert reception.pictures.times_ns == [start + 8 * 72 for start in starts]


def test_a_push_counts_only_while_the_network_is_the_source():
    reception = received([write(5, 0), udp(ddp()), write(6, 0x140), write(5, 6), PUSH])
    settings = [setting[1:] for setting in reception.settings]
    assert settings == [("source", 0), ("brightness", 0x40), ("source", 2)]
    [picture], [reason] = reception.pictures, reception.ignored
    assert picture.tobytes().startswith(b"abc")
    assert "source register was 0" in reason


def test_link_requests_need_not_keep_to_datagrams():
    stream = link_frame(bytes([1, 1, 1, 6, 0xC0, 0, 0, 0])) * 3
    reception = received([udp(stream[:5], 4049), udp(stream[5:], 4049)])
    assert [setting.value for setting in reception.settings] == [0xC0] * 3
    assert not reception.ignored


def test_requests_are_answered():
    queries = [udp(senders.xlights_query(each), to=EVERYONE) for each in (250, 251)]
    reception = received([arp_request(HOST, CARD.ip), PING, *queries, link(1, 1, 0)])
    assert list(reception.answered.items()) == [
        ("ARP requests", 1),
        ("pings", 1),
        ("DDP queries", 2),
        ("link requests", 1),
    ]
    assert not reception.ignored


GOOD = udp(ddp())
MULTICAST = Address(bytes.fromhex("01005e7f0001"), bytes([239, 255, 0, 1]))
IGNORED = {
    "recorded from a card": changed(GOOD, 6, CARD.mac),
    "from a card": changed(GOOD, 6, bytes.fromhex("112233445566")),
    "Colorlight's own": bytes.fromhex("112233445566 222233445566 0800 05"),
    "VLAN 7;": GOOD[:12] + b"\x81\x00\x20\x07" + GOOD[12:],
    "IPv6": changed(GOOD, 12, b"\x86\xdd"),
    "EtherType 0x88cc": changed(GOOD, 12, b"\x88\xcc"),
    "EtherType 0x0000": b"",
    "TCP": over_ip(bytes(20), p=6),
    "other ICMP": over_ip(bytes(8), p=1),
    "is about 192.168.1.51": arp_request(HOST, OTHER.ip),
    "IP address, 192.168.1.51; the card is 192.168.1.50": udp(ddp(), to=OTHER),
    "other traffic": udp(b"web", 443, OTHER),
    "02:00:c0:a8:01:33; the card is 02:00:c0:a8:01:32": changed(GOOD, 0, OTHER.mac),
    "E1.31": udp(b"ASC-E1.17", 5568, MULTICAST),
    "Art-Net": udp(b"Art-Net", 6454, EVERYONE),
    "port 21324": udp(ddp(), 21324),
    "too long for the card, at 4086": udp(ddp(bytes(4034))),
    "fragments": with_ip_checksum(changed(GOOD, 20, b"\x20")),
    "IP options": over_ip(GOOD[34:], p=17, hl=6, opts=bytes(4)),
    "wrong length or checksum": changed(GOOD, 24, b"??"),
    "wrong length": changed(GOOD, 38, b"\1\0"),
    "without data": udp(b""),
    "shorter than": udp(ddp()[:-1]),
    "shorter": udp(b"\x41"),
    "version 2,": udp(ddp(flags=0x81)),
    "flags 0x49": udp(ddp(flags=0x49)),
    "queries for destination 1;": udp(senders.xlights_query(1)),
    "DDP for destination 2;": udp(ddp(destination=2)),
    "type 0x1B": udp(ddp(kind=0x1B)),
    "offset 1920; the card takes 0 to 1919": udp(ddp(flags=0x40, offset=SIZE)),
    "no push after it": udp(ddp(flags=0x40)),
    "damaged link": udp(b"\xc0noise\xc0", 4049),
    "DDP goes to 4048": udp(ddp(bytes(300)), 4049),
    "link requests of version 2": link(2, 1, 0),
    "pictures over the link": link(1, 1, 2, 0, 0, 0),
    "(command 1)": link(1, 1, 1, 6),
    "word 0,": write(0, 1),
    "word 200,": write(200, 1),
}


@pytest.mark.parametrize("words", IGNORED)
def test_an_ignored_frame_has_one_reason(words):
    reception = received([IGNORED[words]] * 2)
    [(reason, count)] = reception.ignored.items()
    assert words in reason
    assert (count, len(reception.pictures), reception.settings) == (2, 0, [])


def test_a_busy_and_broken_network_gives_few_and_short_reasons():
    chance, kinds = random.Random(0), [*IGNORED.values(), GOOD, PING]
    frames = (
        changed(chance.choice(kinds), chance.randrange(56), chance.randbytes(1))
        for _ in range(5000)
    )
    ignored = received(frames).ignored
    assert len(ignored) <= len(Reason)
    assert max(map(len, ignored)) < 260
    assert any("and others" in reason for reason in ignored)


@pytest.mark.parametrize(
    ("frames", "misses"),
    [
        ([GOOD], False),
        ([PING, udp(b"name?", 137, EVERYONE)], False),
        ([link(1, 1, 0), udp(link_frame(bytes([1, 1, 0])), 4049, OTHER)], False),
        ([udp(b"name?", 137, EVERYONE)], True),
        ([PING, PUSH], True),
        ([PING, udp(ddp(flags=0x40))], True),
        ([PING, udp(ddp(), 4050)], True),
        ([PING, udp(ddp(bytes(300)), 4049)], True),
        ([PING, udp(ddp(), to=OTHER)], True),
    ],
)
def test_traffic_misses_a_card_unless_it_brings_a_picture_or_only_asks(frames, misses):
    assert received(frames).misses_card == misses


def test_of_several_cards_one_counts_a_frame_that_all_ignore():
    frames = [udp(b"web", 80, OTHER), *[udp(b"name?", 137, EVERYONE)] * 3]
    frames += [arp_request(HOST, OTHER.ip), udp(ddp(), to=OTHER), GOOD]
    frames += [udp_frame(OTHER, HOST, 4049, 50000, b"reply")]
    frames += [udp(ddp(), to=Address(HOST.mac, OTHER.ip))]
    first, second = receive(
        [WALL, card(network__ip="192.168.1.51")], [Frame(0, octets) for octets in frames]
    )
    assert {why[:13]: n for why, n in first.ignored.items()} == {
        "other traffic": 3,
        "recorded from": 1,
    }
    assert {why[:15]: n for why, n in second.ignored.items()} == {
        "for UDP port 80": 1,
        "for the card's ": 1,
    }
