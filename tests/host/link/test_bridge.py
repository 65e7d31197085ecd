"""The bridge's side of each protocol, and the command against a stand-in for a board."""

import json
import signal
import socket
import struct
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from ledloom_host.link.artnet import poll_replies
from ledloom_host.link.dmx import Universes
from ledloom_host.link.listener import Listener
from ledloom_host.link.receivers import ArtNetReceiver, DDPReceiver, E131Receiver
from tests.release.board import Board, on_uart
from tests.release.support import FILES
from tests.senders import xlights_packets, xlights_query
from tests.walls import ROOT

WALL = SimpleNamespace(width=64, height=64, colours=tuple("rgb"))
DESK, BACKUP = (1,) * 16, (2,) * 16
ART_POLL = b"Art-Net\0\0\x20\0\x0e\0\0"


def e131(universe, data, cid=DESK, **options):
    return bytes(DataPacket(cid, "test", universe, tuple(data), **options).getBytes())


def e131_sync(address):
    return bytes(SyncPacket(DESK, address).getBytes())


@pytest.fixture
def listener():
    with Listener("127.0.0.1", 0, multicast=False, shared=True) as listener:
        yield listener


@pytest.fixture
def sender():
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        sender.settimeout(60)
        yield sender


def test_higher_priority_holds_a_universe_until_it_ends_or_falls_silent():
    clock = SimpleNamespace(now=0)
    universes = Universes(canvas := bytearray(1), first=1, channels=1, clock=lambda: clock.now)

    def shown(at_s, data, cid, priority, **options):
        clock.now = at_s
        universes.take_e131(e131(1, data, cid, priority=priority, **options))
        return canvas.decode()

    assert shown(0, b"a", BACKUP, 50) == "a"
    assert shown(1, b"b", DESK, 150) == "b"
    assert shown(3.4, b"c", BACKUP, 50) == "b"
    assert shown(3.6, b"d", BACKUP, 50) == "d"
    assert shown(4, b"e", DESK, 150) == "e"
    assert shown(4, b"f", BACKUP, 150, streamTerminated=True) == "e"
    assert shown(4, b"g", BACKUP, 50) == "e"
    assert shown(4, b"h", DESK, 150, streamTerminated=True) == "e"
    assert shown(4, b"i", BACKUP, 50) == "i"
    assert shown(4, b"j", BACKUP, 10) == "j"


def test_only_the_sync_address_that_the_data_names_shows_a_picture():
    take = Universes(bytearray(1), first=1, channels=1).take_e131
    synced = e131(1, b"a", sync_universe=900)
    assert [take(e131(1, b"a")), take(e131_sync(900)), take(e131(1, b"a"))] == [True, False, True]
    assert [take(synced), take(e131_sync(900))] == [True, True]
    assert [take(synced), take(e131_sync(901)), take(e131_sync(900))] == [False, False, True]
    assert [take(synced), take(e131(1, b"a"))] == [False, True]


def test_each_other_universe_is_named_once(listener):
    receiver = E131Receiver(WALL, listener, (warnings := []).append, first=1, channels=510)
    assert receiver.expects == "universes 1 to 25, of 510 channels"
    for universe in (1, 26, 25, 26, 26, *range(100, 200)):
        receiver.take(e131(universe, b"abc"), ("127.0.0.1", 0))
    assert len(warnings) == 8 and "No more" in warnings[-1]
    assert "universe 26, which is ignored: the wall has universes 1 to 25" in warnings[0]


def test_art_poll_lists_every_universe(listener, sender):
    receiver = ArtNetReceiver(WALL, listener, print, first=0x1FE, channels=510)
    assert not receiver.take(ART_POLL, sender.getsockname())
    listed, indices = [], []
    while len(listed) < 25:
        reply = sender.recv(999)
        # These offsets are those of the Art-Net 4 specification.
        assert (len(reply), reply[:16]) == (239, b"Art-Net\0\0\x21\x7f\0\0\1\x36\x19")
        assert reply[26:34] == b"ledloom\0" and reply[207:211] == reply[10:14]
        ports = reply[173]
        assert reply[174:178] == (b"\x80" * ports).ljust(4, b"\0")
        listed += [reply[18] << 8 | reply[19] << 4 | low for low in reply[190 : 190 + ports]]
        indices.append(reply[211])
    assert listed == list(range(0x1FE, 0x1FE + 25))
    assert indices == list(range(1, 26))


def found_by_xlights(replies):
    """It reads the first port of each reply, and keeps it if that follows on under one name."""
    found = []
    for reply in replies:
        universe = reply[18] << 8 | reply[19] << 4 | reply[190]
        if reply[26:44] == replies[0][26:44] and (not found or universe == found[-1] + 1):
            found.append(universe)
    return found


@pytest.mark.parametrize("first", [0, 1, 0x1FE])
@pytest.mark.parametrize("count", [1, 25, 255])
def test_xlights_finds_every_universe(first, count):
    universes = range(first, first + count)
    assert found_by_xlights(poll_replies(universes, "127.0.0.1", "")) == list(universes)


@pytest.mark.parametrize("count", [256, 772, 1020])
def test_universes_share_replies_when_those_run_out(count):
    replies = poll_replies(range(count), "127.0.0.1", "")
    listed = [r[18] << 8 | r[19] << 4 | low for r in replies for low in r[190 : 190 + r[173]]]
    assert listed == list(range(count))
    assert [reply[211] for reply in replies] == list(range(1, len(replies) + 1))


def test_ddp_query_is_answered(listener, sender):
    assert not DDPReceiver(WALL, listener, print, first=0).take(
        xlights_query(251), sender.getsockname()
    )
    reply = sender.recv(999)
    assert struct.unpack(">BxxBIH", reply[:10]) == (0x45, 251, 0, len(reply) - 10)
    assert json.loads(reply[10:])["status"]["mod"] == "64x64"


def test_ddp_reply_to_the_port_of_xlights_discovery_is_a_c_string():
    replies = []
    listener = SimpleNamespace(reply=lambda packet, to: replies.append(packet))
    DDPReceiver(WALL, listener, print, first=0).take(xlights_query(250), ("127.0.0.1", 4048))
    text, nul, _ = replies[0][10:].partition(b"\0")
    assert nul and len(text) == int.from_bytes(replies[0][8:10])
    assert json.loads(text)["config"]["ports"][0]["l"] == "4096"


@pytest.mark.parametrize("first", [0, 99_000])
def test_xlights_with_sync_and_a_start_channel(first, listener):
    receiver = DDPReceiver(WALL, listener, (warnings := []).append, first=first)
    rgb = bytes(range(256)) * 48
    for _ in range(2):
        packets = xlights_packets(rgb, first=99_000, sync=True)
        shows = [receiver.take(packet, ("127.0.0.1", 0)) for packet in packets]
    assert shows == [False] * 9 + [True]
    assert (receiver.rgb == rgb) == bool(first)
    assert ["--offset 99000" in warning for warning in warnings] == [True] * (not first)


@pytest.mark.parametrize("other_first", [True, False])
def test_port_is_shared_with_a_program_that_listens_as_ola_does(other_first):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if other_first:
            other.bind(address)
        with Listener(*address, multicast=False, shared=True) as shared:
            if not other_first:
                other.bind(address)
            assert shared.has_company == other_first


@contextmanager
def bridge(*flags):
    """The command, its board, and its first line. Its errors are in ``said`` afterwards."""
    with on_uart(board := Board("plain")) as port:
        command = [sys.executable, "-m", "ledloom_host", "bridge", FILES / "plain.toml", *flags]
        command += ["--port", port.removeprefix("socket://"), "--udp-port", "0"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **pipes) as process:
            running = SimpleNamespace(board=board, first_line=process.stdout.readline())
            try:
                yield running
            finally:
                process.send_signal(signal.SIGINT)
                running.said = process.communicate(timeout=60)[1]


@pytest.mark.slow
def test_bridge_says_what_it_expects():
    with bridge("--protocol", "sACN", "--universe", "7", "--channels", "48") as running:
        assert "Taking E1.31 on 127.0.0.1:" in running.first_line
        assert "universes 7 to 8, of 48 channels" in running.first_line
    assert "on loopback only" in running.said


def test_universes_that_the_protocol_lacks_are_refused(ledloom):
    result = ledloom(
        "bridge", "small.toml", "--protocol", "E1.31", "--universe", 0, "--udp-port", 0
    )
    assert result.status == 2 and "are 1 to 63999" in result.err


def multicast_in_a_namespace():
    """Runs as the only process of a network namespace, whose only interface is loopback."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    with (
        Listener("127.0.0.1", 5568, multicast=True, shared=True) as listener,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
    ):
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        receiver = E131Receiver(WALL, listener, print, first=240, channels=192)
        receiver.join_groups()

        def shows(universe, packet):
            sender.sendto(packet, (f"239.255.{universe >> 8}.{universe & 255}", 5568))
            heard = next(filter(None, (listener.receive() for _ in range(2000))), None)
            assert heard, f"universe {universe} was not heard"
            return receiver.take(*heard)

        for level in (0, 100):
            data = [e131(240 + n, [level + n] * 192, sync_universe=7000) for n in range(64)]
            shown = [shows(universe, packet) for universe, packet in enumerate(data, 240)]
            assert shows(7000, e131_sync(7000))
        assert not any(shown)
        assert receiver.rgb == b"".join(bytes([100 + n]) * 192 for n in range(64))


def test_multicast_of_64_universes_and_a_sync(program):
    program("ip")
    # A user namespace lets anyone make a network namespace.
    unshare = [program("unshare"), "--user", "--map-root-user", "--net"]
    call = f"from {__name__} import *; multicast_in_a_namespace()"
    done = subprocess.run(
        [*unshare, sys.executable, "-c", call], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
