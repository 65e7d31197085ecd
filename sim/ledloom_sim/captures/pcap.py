"""The packets in a pcap or pcapng file.

The layouts are dpkt's. Its readers are not used: they take a cut file or packet for a whole one,
know only a file's first interface, and round times to a float of seconds.
"""

import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import dpkt
from dpkt import pcap, pcapng

from .capture import CaptureError

Read = Callable[[int], bytes]

_RECORD_BYTES_MAX = 16 << 20
"""Wireshark's own limit. A greater length is damage."""
_INTERFACE_BYTES_MAX = 1 << 16
_SECTION = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_ORDERS = {struct.pack(f"{order}I", pcapng.BYTE_ORDER_MAGIC): order for order in "<>"}
_TIMED_PACKETS = {
    pcapng.PCAPNG_BT_EPB: {">": pcapng.EnhancedPacketBlock, "<": pcapng.EnhancedPacketBlockLE},
    pcapng.PCAPNG_BT_PB: {">": pcapng.PacketBlock, "<": pcapng.PacketBlockLE},
}
_INTERFACE = {">": pcapng.InterfaceDescriptionBlock, "<": pcapng.InterfaceDescriptionBlockLE}


class Interface(NamedTuple):
    number: int
    link_type: int
    ticks_per_s: int
    offset_s: int = 0


class Packet(NamedTuple):
    interface: Interface
    time_ns: int | None
    octets: bytes
    length: int
    """On the wire. A snap length leaves fewer ``octets``."""


def packets_in(magic: bytes, read: Read) -> Iterator[Packet]:
    """``magic`` is the file's first four bytes. A file that is cut off raises ``EOFError``."""
    try:
        yield from _pcapng(read) if magic == _SECTION else _pcap(magic, read)
    except (dpkt.Error, struct.error, LookupError, UnicodeError):
        raise damaged() from None


def damaged() -> CaptureError:
    return CaptureError("is damaged; copy it again as a binary file, or record it again")


def _exactly(read: Read, count: int) -> bytes:
    if not 0 <= count <= _RECORD_BYTES_MAX:
        raise damaged()
    if len(octets := read(count)) < count:
        raise EOFError
    return octets


def _pcap(magic: bytes, read: Read) -> Iterator[Packet]:
    file_header = pcap.FileHdr if magic[0] == 0xA1 else pcap.LEFileHdr
    file = file_header(magic + _exactly(read, file_header.__hdr_len__ - len(magic)))
    ticks_per_s = 10**9 if file.magic == pcap.TCPDUMP_MAGIC_NANO else 10**6
    # The link type's upper half tells of an FCS.
    interface = Interface(0, file.linktype & 0xFFFF, ticks_per_s)
    packet_header = pcap.MAGIC_TO_PKT_HDR[int.from_bytes(magic)]
    while first := read(1):
        header = packet_header(first + _exactly(read, packet_header.__hdr_len__ - 1))
        time_ns = header.tv_sec * 10**9 + header.tv_usec * 10**9 // ticks_per_s
        yield Packet(interface, time_ns, _exactly(read, header.caplen), header.len)


def _pcapng(read: Read) -> Iterator[Packet]:
    interfaces: list[Interface] = []
    for kind, order, block in _blocks(read):
        if kind == pcapng.PCAPNG_BT_SHB:
            interfaces = []
        elif kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(len(interfaces), order, block))
        elif kind == pcapng.PCAPNG_BT_SPB:
            (length,) = struct.unpack_from(f"{order}I", block, 8)
            yield Packet(interfaces[0], None, block[12:-4][:length], length)
        elif kind in _TIMED_PACKETS:
            header = _TIMED_PACKETS[kind][order]()
            header.unpack_hdr(block)  # Not its options: a comment may be in any encoding.
            yield _packet(interfaces[header.iface_id], header, block[header.__hdr_len__ - 4 : -4])


def _blocks(read: Read) -> Iterator[tuple[int, str, bytes]]:
    """Each with its kind and its byte order. The first one's kind has been read."""
    start, order = _SECTION, ""
    while start:
        start += _exactly(read, 12 - len(start))
        if start.startswith(_SECTION):
            order = _ORDERS[start[8:]]
        kind, length = struct.unpack_from(f"{order}II", start)
        block = start + _exactly(read, length - len(start))
        if block[-4:] != block[4:8]:
            raise damaged()
        yield kind, order, block
        start = read(1)


def _interface(number: int, order: str, block: bytes) -> Interface:
    if len(block) > _INTERFACE_BYTES_MAX:
        raise damaged()
    description = _INTERFACE[order](block)
    options = {option.code: option.data for option in description.opts}
    is_binary, power = divmod(options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0], 128)
    (offset_s,) = struct.unpack(f"{order}q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return Interface(number, description.linktype, (2 if is_binary else 10) ** power, offset_s)


def _packet(interface: Interface, header: Any, body: bytes) -> Packet:
    if header.caplen > len(body):
        raise damaged()
    ticks = header.ts_high << 32 | header.ts_low
    time_ns = interface.offset_s * 10**9 + ticks * 10**9 // interface.ticks_per_s
    return Packet(interface, time_ns, body[: header.caplen], header.pkt_len)


def file_of(frames: Iterator[tuple[int, bytes]]) -> Iterator[bytes]:
    """The parts of a pcap file of Ethernet frames, each given with its time in nanoseconds."""
    yield bytes(pcap.LEFileHdr(magic=pcap.TCPDUMP_MAGIC_NANO, snaplen=1 << 18))
    for time_ns, octets in frames:
        seconds, rest = divmod(time_ns, 10**9)
        size = len(octets)
        yield bytes(pcap.LEPktHdr(tv_sec=seconds, tv_usec=rest, caplen=size, len=size)) + octets
