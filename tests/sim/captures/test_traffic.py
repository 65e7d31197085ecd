"""Packet captures, built here byte by byte from the formats' specifications."""

import gzip
import random
import struct
import subprocess
import sys
from contextlib import suppress

import dpkt
import pytest

from ledloom_sim import CaptureError
from ledloom_sim.captures import traffic
from ledloom_sim.captures.traffic import is_traffic, read_traffic, write_traffic
from ledloom_sim.models.ethernet import EVERYONE, Address, Frame, fcs, udp_frame

HOST = Address(bytes.fromhex("020000000001"), bytes([192, 168, 1, 2]))
SHORT, LONG = (udp_frame(HOST, EVERYONE, 1, 4048, data) for data in (b"odd", bytes(range(50))))
FRAMES = [Frame(0, SHORT), Frame(3000, LONG), Frame(2e9, SHORT)]
TODAY_S = 1_790_000_000


def pcap(frames=FRAMES, *, order="<", tick_ns=1000, link=1, snap=65535):
    magic = 0xA1B2C3D4 if tick_ns == 1000 else 0xA1B23C4D
    parts = [struct.pack(f"{order}IHH8xII", magic, 2, 4, snap, link)]
    for time_ns, octets in frames:
        seconds, rest = divmod(int(time_ns), 10**9)
        fields = (TODAY_S + seconds, rest // tick_ns, len(octets[:snap]), len(octets))
        parts.append(struct.pack(f"{order}4I", *fields) + octets[:snap])
    return b"".join(parts)


def padded(octets):
    return octets + bytes(-len(octets) % 4)


def block(kind, body, order="<"):
    length = struct.pack(f"{order}I", len(padded(body)) + 12)
    return struct.pack(f"{order}I", kind) + length + padded(body) + length


def option(code, value, order="<"):
    return struct.pack(f"{order}HH", code, len(value)) + padded(value)


def section(order="<"):
    return block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def interface(link=1, options=b"", order="<"):
    return block(1, struct.pack(f"{order}H2xI", link, 0) + options, order)


def packet(ticks, octets, *, on=0, order="<", snap=None):
    fields = (on, *divmod(ticks, 1 << 32), len(octets[:snap]), len(octets))
    comment = option(1, "café".encode("latin-1"), order)
    return block(6, struct.pack(f"{order}5I", *fields) + padded(octets[:snap]) + comment, order)


def pcapng(order="<"):
    packets = (packet(TODAY_S * 10**9 + int(ns), octets, order=order) for ns, octets in FRAMES)
    return section(order) + interface(1, option(9, b"\x09", order), order) + b"".join(packets)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "capture").write_bytes(content)
        return read_traffic(path)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("order", "<>")
def test_every_format_gives_the_same_frames(read, tmp_path, order, pack):
    for content in (pcap(order=order), pcap(order=order, tick_ns=1), pcapng(order)):
        assert read(pack(content)) == FRAMES
        assert is_traffic(tmp_path / "capture")


def test_interfaces_are_merged_each_by_its_own_clock(read):
    binary_and_late = option(9, b"\x81") + option(14, struct.pack("<q", 1))
    blocks = [
        section() + interface() + interface(105) + interface(1, binary_and_late),
        packet(1, b"at 1.5 s", on=2) + block(4, bytes(4)) + packet(7, b"Wi-Fi", on=1, snap=2),
        packet(1_000_000, b"at 1 s") + block(3, struct.pack("<I", 7) + b"no time"),
        block(2, struct.pack("<HH4I", 0, 0, 0, 2_000_000, 3, 3) + b"old") + block(5, bytes(12)),
        section(">") + interface(1, option(9, b"\3", ">"), ">") + packet(3000, b"next", order=">"),
    ]
    assert read(b"".join(blocks)) == [
        (0, b"at 1 s"),
        (0, b"no time"),
        (0.5e9, b"at 1.5 s"),
        (1e9, b"old"),
        (2e9, b"next"),
    ]


def test_a_clock_that_is_set_back_changes_neither_the_order_nor_later_gaps(read):
    stamped = [(5e9, b"a"), (6e9, b"b"), (1e9, b"c"), (3e9, b"d")]
    assert read(pcap(stamped)) == [(0, b"a"), (1e9, b"b"), (1e9, b"c"), (3e9, b"d")]


def test_what_recording_does_to_a_frame_is_undone(read):
    offloaded = LONG[:24] + bytes(2) + LONG[26:]
    assert read(pcap([(0, offloaded)])) == [(0, LONG)]
    for link in (1, 0x2400_0001):
        assert read(pcap([(0, LONG + fcs(LONG))], link=link)) == [(0, LONG)]
    assert read(pcap([(0, offloaded + fcs(offloaded))])) == [(0, offloaded)]


REFUSED = {
    "is empty": b"",
    "has no packets": pcap([]),
    "has no packets; record on": section(),
    "not a pcap or pcapng": b"No.,Time,Source\n",
    "zstd -d capture": b"\x28\xb5\x2f\xfd....",
    "cut off before its first packet": pcap()[:10],
    "cut off after packet 2; .*editcap capture": pcap()[:-1],
    "cut off after packet 2": pcapng()[:-1],
    "cut off": gzip.compress(pcap())[:-12],
    "is damaged": gzip.compress(pcap())[:-8] + bytes(8),
    "is damaged; copy": pcapng()[:-4] + bytes(4),
    "damaged": section() + packet(0, LONG),
    "only 64 of a packet's 92 bytes; .* -s 0": pcap(snap=64),
    "only 64": section() + interface() + packet(0, LONG, snap=64),
    "Wi-Fi.*record on the Ethernet interface": pcap(link=127),
    '"any"': pcap(link=276),
    "loopback": pcap(link=0),
    "the loopback interface": pcap([Frame(0, bytes(12) + LONG[12:])]),
    "USB": section() + interface(249) + packet(0, LONG),
    "type 147": pcap(link=147),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_bad_file_is_refused_with_its_cause(read, words):
    with pytest.raises(CaptureError, match=words):
        read(REFUSED[words])


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing.pcap"):
        with pytest.raises(CaptureError, match="cannot be read"):
            read_traffic(path)


def test_the_limits_hold_for_what_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(traffic, "BYTES_MAX", 1 << 20)
    with pytest.raises(CaptureError, match="limit of 1 MiB; record less"):
        read(gzip.compress(pcap([(0, bytes(1500))] * 700)))
    monkeypatch.setattr(traffic, "PACKETS_MAX", 2)
    with pytest.raises(CaptureError, match="over 2 packets"):
        read(pcap())


@pytest.mark.parametrize("sound", [pcap(), pcapng(), gzip.compress(pcapng(), mtime=0)], ids=len)
def test_no_damage_gives_another_error_or_a_cut_frame(read, sound):
    for end in range(len(sound)):
        with suppress(CaptureError):
            assert read(sound[:end]) in (FRAMES[:1], FRAMES[:2])
    chance = random.Random(0)
    for _ in range(500):
        damaged = bytearray(sound)
        for at in chance.sample(range(len(sound)), chance.randint(1, 3)):
            damaged[at] = chance.choice([0, 1, 255, chance.randrange(256)])
        with suppress(CaptureError):
            read(damaged)


def test_a_capture_is_told_from_a_picture(tmp_path):
    for name in ("a.pcap", "a.PCAPNG", "a.cap", "a.pcap.gz", "a.pcap12"):
        assert is_traffic(tmp_path / name)
    others = {"a.png": b"\x89PNG", "a.gz": gzip.compress(b"text"), "b.gz": b"\x1f\x8b", "cap": b""}
    for name, content in others.items():
        (tmp_path / name).write_bytes(content)
    assert not any(is_traffic(tmp_path / name) for name in (*others, "missing", "."))


def test_what_is_written_is_read_back_here_and_by_dpkt(tmp_path):
    frames = [*FRAMES, Frame(2e9 + 1, LONG)]
    with (path := tmp_path / "replies.pcap").open("wb") as file:
        write_traffic(file, frames)
    assert read_traffic(path) == frames
    with path.open("rb") as file:
        assert [(seconds * 10**9, octets) for seconds, octets in dpkt.pcap.Reader(file)] == frames


def test_dpkt_is_imported_only_for_a_capture():
    code = f"import sys, {traffic.__name__}; sys.exit('dpkt' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
