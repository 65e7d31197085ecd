"""Ethernet, ARP, IPv4 and UDP as a sender has them, from IEEE 802.3 and RFCs 826, 791 and 768.

Nothing here is shared with the gateware, so that a mistake in the one does not hide in the other.
"""

import struct
import zlib
from typing import NamedTuple

IPV4, ARP = b"\x08\x00", b"\x08\x06"
ICMP, UDP = 1, 17
ARP_REQUEST, ARP_REPLY = 1, 2

HEADER_BYTES, FRAME_BYTES_MIN, FCS_BYTES = 14, 60, 4
IP_HEADER_BYTES, UDP_HEADER_BYTES = 20, 8
BYTE_NS, GAP_BYTES = 8, 12
PREAMBLE = b"\x55" * 7 + b"\xd5"

_ARP_FOR_IPV4 = bytes.fromhex("0001 0800 06 04")
_DO_NOT_FRAGMENT, _FRAGMENT_BITS = 0x4000, 0x3FFF
_TIME_TO_LIVE = 64


class Frame(NamedTuple):
    """``octets`` are from the destination address on, without FCS; ``time_ns`` is its start."""

    time_ns: float
    octets: bytes


class Address(NamedTuple):
    mac: bytes
    ip: bytes


EVERYONE = Address(b"\xff" * 6, b"\xff" * 4)


class Datagram(NamedTuple):
    source: Address
    target: Address
    source_port: int
    target_port: int
    payload: bytes


class IPPacket(NamedTuple):
    source: Address
    target: Address
    protocol: int
    payload: bytes
    has_options: bool
    is_fragment: bool
    has_right_checksum: bool


class ARPPacket(NamedTuple):
    operation: int
    sender: Address
    target: Address


def fcs(octets: bytes) -> bytes:
    return zlib.crc32(octets).to_bytes(FCS_BYTES, "little")


def on_wire(octets: bytes) -> bytes:
    padded = octets.ljust(FRAME_BYTES_MIN, b"\0")
    return PREAMBLE + padded + fcs(padded)


def off_wire(wire_bytes: bytes) -> bytes | None:
    """The frame with its padding, if preamble, length and FCS are sound."""
    octets = wire_bytes[len(PREAMBLE) : -FCS_BYTES]
    return octets if wire_bytes == on_wire(octets) else None


def wire_ns(octets: bytes) -> float:
    """From the start of this frame to the earliest start of the next, at gigabit speed."""
    return BYTE_NS * (len(PREAMBLE) + max(len(octets), FRAME_BYTES_MIN) + FCS_BYTES + GAP_BYTES)


def checksum(octets: bytes) -> bytes:
    """The Internet's (RFC 1071). It is zero over octets that hold their own."""
    # As 65,536 is 1 modulo 65,535, the remainder is the ones' complement sum of the words.
    number = int.from_bytes(octets + bytes(len(octets) % 2))
    return (-number % 0xFFFF if number else 0xFFFF).to_bytes(2)


def with_ip_checksum(octets: bytes) -> bytes:
    """A frame of IPv4, with the checksum of its IP header made right."""
    end = HEADER_BYTES + 4 * (octets[HEADER_BYTES] & 15)
    return octets[:24] + checksum(octets[HEADER_BYTES:24] + octets[26:end]) + octets[26:]


def udp_frame(
    source: Address, target: Address, source_port: int, target_port: int, payload: bytes
) -> bytes:
    length, ips = UDP_HEADER_BYTES + len(payload), source.ip + target.ip
    udp = struct.pack(">HHH", source_port, target_port, length)
    udp_checksum = checksum(ips + struct.pack(">HH", UDP, length) + udp + payload)
    udp += udp_checksum if any(udp_checksum) else b"\xff\xff"  # Zero would mean that there is none.
    ip = struct.pack(
        ">BxH2xHBB2x", 0x45, IP_HEADER_BYTES + length, _DO_NOT_FRAGMENT, _TIME_TO_LIVE, UDP
    )
    return with_ip_checksum(target.mac + source.mac + IPV4 + ip + ips + udp + payload)


def arp_request(source: Address, ip: bytes) -> bytes:
    header = EVERYONE.mac + source.mac + ARP + _ARP_FOR_IPV4 + ARP_REQUEST.to_bytes(2)
    return header + source.mac + source.ip + bytes(6) + ip


def arp_in(octets: bytes) -> ARPPacket | None:
    if octets[12:20] != ARP + _ARP_FOR_IPV4 or len(octets) < 42:
        return None
    operation, *parts = struct.unpack_from(">H6s4s6s4s", octets, 20)
    return ARPPacket(operation, Address(*parts[:2]), Address(*parts[2:]))


def arp_sender(octets: bytes) -> Address | None:
    """Who answered, if this is an ARP reply."""
    arp = arp_in(octets)
    return arp.sender if arp and arp.operation == ARP_REPLY else None


def is_announcement(octets: bytes) -> bool:
    """Gratuitous ARP, as RFC 5227 has it: a request for the sender's own address."""
    arp = arp_in(octets)
    return arp is not None and arp.operation == ARP_REQUEST and arp.sender.ip == arp.target.ip


def ip_packet_in(octets: bytes) -> IPPacket | None:
    """The IPv4 packet, if the frame holds all that its header promises."""
    ip = octets[HEADER_BYTES:]
    if octets[12:HEADER_BYTES] != IPV4 or len(ip) < IP_HEADER_BYTES:
        return None
    first, length, fragment, protocol, source, target = struct.unpack_from(">BxH2xHxB2x4s4s", ip)
    version, header_bytes = first >> 4, 4 * (first & 15)
    if version != 4 or not IP_HEADER_BYTES <= header_bytes <= length <= len(ip):
        return None
    return IPPacket(
        Address(octets[6:12], source),
        Address(octets[:6], target),
        protocol,
        ip[header_bytes:length],
        has_options=header_bytes > IP_HEADER_BYTES,
        is_fragment=bool(fragment & _FRAGMENT_BITS),
        has_right_checksum=not any(checksum(ip[:header_bytes])),
    )


def datagram_in(octets: bytes) -> Datagram | None:
    """The datagram, if it is whole and IP's checksum is right. UDP's own is not looked at."""
    ip = ip_packet_in(octets)
    if not ip or ip.protocol != UDP or ip.is_fragment or not ip.has_right_checksum:
        return None
    if len(ip.payload) < UDP_HEADER_BYTES:
        return None
    source_port, target_port, length = struct.unpack_from(">HHH", ip.payload)
    if not UDP_HEADER_BYTES <= length <= len(ip.payload):
        return None
    payload = ip.payload[UDP_HEADER_BYTES:length]
    return Datagram(ip.source, ip.target, source_port, target_port, payload)
