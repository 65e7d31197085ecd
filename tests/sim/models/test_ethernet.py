"""The sender's side of Ethernet, with dpkt as a second opinion."""

import dpkt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledloom_sim.models import ethernet
from ledloom_sim.models.ethernet import Address, Datagram

HOST = Address(bytes.fromhex("020000000001"), bytes([192, 168, 1, 2]))
CARD = Address(bytes.fromhex("0200c0a80132"), bytes([192, 168, 1, 50]))


@given(st.binary(max_size=40), st.integers(0, 65535))
def test_a_datagram_is_as_dpkt_builds_it_and_is_read_back(payload, port):
    udp = dpkt.udp.UDP(sport=port, dport=4048, ulen=8 + len(payload), data=payload)
    ip = dpkt.ip.IP(src=HOST.ip, dst=CARD.ip, p=17, df=1, data=udp)
    octets = ethernet.udp_frame(HOST, CARD, port, 4048, payload)
    assert octets == bytes(dpkt.ethernet.Ethernet(src=HOST.mac, dst=CARD.mac, data=ip))
    padded = ethernet.off_wire(ethernet.on_wire(octets))
    assert ethernet.datagram_in(padded) == Datagram(HOST, CARD, port, 4048, payload)


def test_a_cut_or_damaged_packet_holds_no_datagram():
    octets = ethernet.udp_frame(HOST, CARD, 1, 2, b"data")
    assert not any(ethernet.datagram_in(octets[:end]) for end in range(len(octets)))
    for at in range(12, 34):
        assert not ethernet.datagram_in(octets[:at] + bytes([octets[at] ^ 1]) + octets[at + 1 :])


def test_arp_is_as_dpkt_has_it():
    request = ethernet.arp_request(HOST, CARD.ip)
    arp = dpkt.ethernet.Ethernet(request).arp
    assert (arp.op, arp.sha, arp.spa, arp.tpa) == (1, *HOST, CARD.ip)
    reply = dpkt.arp.ARP(op=2, sha=CARD.mac, spa=CARD.ip, tha=HOST.mac, tpa=HOST.ip)
    assert ethernet.arp_sender(bytes(dpkt.ethernet.Ethernet(type=0x806, data=reply))) == CARD
    assert ethernet.arp_sender(request) is None


def test_only_a_sound_frame_comes_off_the_wire():
    wire = ethernet.on_wire(b"short")
    assert ethernet.off_wire(wire) == b"short" + bytes(55)
    # The remainder that IEEE 802.3 leaves over a frame and its FCS.
    assert ethernet.fcs(wire[8:]) == bytes.fromhex("1cdf4421")
    runt = wire[:8] + b"short" + ethernet.fcs(b"short")
    for damaged in (b"", wire[1:], wire[:-1], wire[:20] + b"\1" + wire[21:], runt):
        assert ethernet.off_wire(damaged) is None


@pytest.mark.parametrize(("size", "each_second"), [(1, 1_488_095), (1514, 81_274)])
def test_the_wire_carries_the_known_frame_rates_of_gigabit_ethernet(size, each_second):
    assert int(1e9 / ethernet.wire_ns(bytes(size))) == each_second
