"""A virtual card's ports and backlog, with no simulation behind them."""

import socket
from contextlib import closing
from types import SimpleNamespace

import pytest

from ledloom import Network
from ledloom_host import Client, LinkError
from ledloom_host.link import client as client_module
from ledloom_host.link.ddp import DDPListener
from ledloom_host.link.transports import STILL_WORKING
from ledloom_host.serve.backlog import Backlog
from ledloom_host.serve.card_port import CardPort, Request, card_sockets
from tests import senders
from tests.release.board import END, Board
from tests.release.support import wall_of

WALL = SimpleNamespace(width=64, height=32, network=Network(ip="192.0.2.50"))
SIZE = 3 * 64 * 32


def shown(packets):
    """The pictures that a card makes of them."""
    card = DDPListener(canvas := bytearray(SIZE))
    return [bytes(canvas) for packet in packets if card.take(packet)]


def backlog_of(packets):
    backlog = Backlog(WALL)
    for packet in packets:
        backlog.add(packet)
    return backlog


@pytest.mark.parametrize("sync", [False, True])
def test_backlog_gives_the_newest_whole_picture(sync):
    pictures = [bytes([level]) * SIZE for level in range(100)]
    *earlier, last = (senders.xlights_packets(each, sync=sync) for each in pictures)
    backlog = backlog_of([packet for packets in earlier for packet in packets] + last[:-1])
    assert backlog.take() == earlier[-1]
    assert backlog.take() == []
    assert backlog.add(last[-1]) and backlog.take() == last


def test_backlog_keeps_what_a_sender_does_not_repeat():
    first, second = b"\1" * SIZE, b"\2" * 1440 + b"\1" * (SIZE - 1440)
    packets = senders.falcon_packets(first) + senders.falcon_packets(second, before=first)
    assert shown(backlog_of(packets).take()) == [second]


def test_backlog_keeps_its_own_part_of_a_long_stream():
    packets = senders.falcon_packets(b"\1" * SIZE + b"\2" * (3 * 1920 * 1080))
    backlog = backlog_of(2 * packets)
    assert shown(backlog.take())[-1] == b"\1" * SIZE


def test_backlog_is_bounded_whatever_comes():
    def kept(count):
        strays = (senders.xlights_packets(b"abc", first=n)[0] for n in range(count))
        backlog = Backlog(WALL)
        backlog.add_picture(list(strays))
        return len(backlog.take())

    assert 0 < kept(3000) == kept(4000)


@pytest.fixture
def card():
    """``ask`` returns once the port has heard the request."""
    warnings = []
    with (
        card_sockets("127.0.0.1", 0) as sockets,
        closing(CardPort(sockets, WALL, warnings.append)) as port,
        socket.socket(type=socket.SOCK_DGRAM) as one,
        socket.socket(type=socket.SOCK_DGRAM) as other,
    ):
        link, ddp = sockets[4049].getsockname(), sockets[4048].getsockname()
        assert ddp[1] == link[1] - 1

        def ask(host, request):
            host.settimeout(60)
            host.sendto(request, link)
            assert host.recvfrom(99) == (STILL_WORKING, link)

        yield SimpleNamespace(port=port, ddp=ddp, hosts=(one, other), ask=ask, warnings=warnings)


def test_request_waits_only_for_its_own_picture_and_gets_its_own_reply(card):
    painter, other = card.hosts
    for packet in (packets := senders.xlights_packets(bytes(SIZE))):
        painter.sendto(packet, card.ddp)
    card.ask(painter, b"first")
    card.ask(other, b"second")
    assert card.port.take_request(only_queries=True) is None
    assert card.port.take_request(only_queries=False).payload == b"second"
    card.port.answer(4049, b"to the other")
    assert card.port.take_request(only_queries=False) is None
    assert card.port.take_picture() == packets
    assert card.port.take_request(only_queries=False).payload == b"first"
    card.port.answer(4049, b"to the painter")
    for host, reply in [(painter, b"to the painter"), (other, b"to the other")]:
        while (heard := host.recv(99)) == STILL_WORKING:
            pass
        assert heard == reply


@pytest.mark.parametrize(("asker_port", "ending"), [(4048, b"\0\0\0\0"), (50_000, b"")])
def test_ddp_reply_ends_as_a_real_card_would_end_it(asker_port, ending, card, monkeypatch):
    sent = []
    monkeypatch.setattr(socket.socket, "sendto", lambda _, packet, to: sent.append(packet))
    card.port.put_request(Request(4048, senders.xlights_query(251), ("127.0.0.1", asker_port)))
    card.port.take_request(only_queries=True)
    card.port.answer(4048, b"{}")
    assert sent == [b"{}" + ending]


def test_datagram_that_a_network_would_cut_up_is_ignored_with_a_warning(card):
    host, header = card.hosts[0], bytes.fromhex("41 00 0b 01 00000000") + SIZE.to_bytes(2)
    for packet in (b"", header + bytes(SIZE), header + bytes(SIZE)):
        host.sendto(packet, card.ddp)
    card.ask(host, b"done?")
    assert card.port.take_picture() == []
    assert len(card.warnings) == 1 and "at most 1,440 bytes" in card.warnings[0]


@pytest.mark.parametrize("is_virtual", [True, False])
def test_client_waits_for_a_virtual_card_and_not_for_padding(is_virtual, monkeypatch):
    """Each read takes half a second of a made-up clock. A real card pads its replies with ENDs."""
    clock, board, coming = SimpleNamespace(now=0), Board("plain"), []

    def read():
        clock.now += 0.5
        return coming.pop()

    def write(packet):
        coming[:] = [board.take(packet), *1000 * [STILL_WORKING if is_virtual else 120 * END]]

    wire = SimpleNamespace(read=read, write=write, write_ddp=print, close=list, bytes_per_s=1e8)
    monkeypatch.setattr(client_module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(client_module, "open_transport", lambda *_: wire)
    if is_virtual:
        assert Client(wall_of("plain"), "udp://card").is_virtual
    else:
        with pytest.raises(LinkError, match="no reply; check network"):
            Client(wall_of("plain"), "udp://card")
