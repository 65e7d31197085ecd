"""Ethernet frames, built and read byte by byte from the standards."""

import struct
import zlib

CARD, HOST, EVERYONE = bytes.fromhex("02000a000002"), bytes.fromhex("020000000001"), b"\xff" * 6
CARD_IP, HOST_IP = bytes([10, 0, 0, 2]), bytes([10, 0, 0, 1])
HOST_PORT = 50_000


def checksum(octets):
    octets += bytes(len(octets) % 2)
    total = sum(struct.unpack(f">{len(octets) // 2}H", octets))
    return struct.pack(">H", ~(total % 0xFFFF or 0xFFFF) & 0xFFFF)


def ip(protocol, payload, *, to=CARD, to_ip=CARD_IP, by=HOST, by_ip=HOST_IP, fragment=0):
    header = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(payload), 0, fragment, 64, protocol)
    addresses = by_ip + (b"\xff" * 4 if to == EVERYONE else to_ip)
    return to + by + b"\x08\x00" + header + checksum(header + addresses) + addresses + payload


def udp(port, payload, *, length=None, **addresses):
    header = struct.pack(">HHHH", HOST_PORT, port, length or 8 + len(payload), 0)
    return ip(17, header + payload, **addresses)


def icmp(kind, rest):
    return bytes([kind, 0]) + checksum(bytes([kind, 0]) + rest) + rest


def arp_request(target_ip=CARD_IP):
    kind = bytes.fromhex("0806 0001 0800 06 04 0001")
    return EVERYONE + HOST + kind + HOST + HOST_IP + bytes(6) + target_ip


def announcement(mac=CARD, ip=CARD_IP):
    kind = bytes.fromhex("0806 0001 0800 06 04 0001")
    return EVERYONE + mac + kind + mac + ip + bytes(6) + ip


def on_wire(frame, *, preamble=7, crc_error=0, pad=60):
    frame = frame.ljust(pad, b"\0")
    crc = (zlib.crc32(frame) ^ crc_error).to_bytes(4, "little")
    return b"\x55" * preamble + b"\xd5" + frame + crc


def off_wire(octets):
    """The frame in what a card sent, which must have all that Ethernet asks for."""
    frame = bytes(octets[8:-4])
    assert bytes(octets) == on_wire(frame)
    return frame


def ip_payload(frame, protocol, *, to=HOST, to_ip=HOST_IP, by=CARD, by_ip=CARD_IP):
    """What a frame from the card carries. Its headers must be sound."""
    header, length = frame[14:34], int.from_bytes(frame[16:18])
    assert frame[:14] == to + by + b"\x08\x00"
    assert (header[0], header[9], header[12:]) == (0x45, protocol, by_ip + to_ip)
    assert header[10:12] == checksum(header[:10] + header[12:])
    assert header[8] > 0 and int.from_bytes(header[6:8]) & 0x3FFF == 0
    assert 14 + length <= len(frame) <= 1514
    return frame[34 : 14 + length]


def udp_payload(frame, port, **addresses):
    datagram = ip_payload(frame, 17, **addresses)
    assert datagram[:8] == struct.pack(">HHHH", port, HOST_PORT, len(datagram), 0)
    return datagram[8:]
