"""Which frames get through a card's Ethernet interface, and as what."""

import enum
from ipaddress import IPv4Address

from ledloom import Wall

from ..models import ethernet
from ..models.ethernet import EVERYONE, Address, ARPPacket, Datagram, IPPacket
from .reasons import IgnoredError, Reason

DDP_PORT, LINK_PORT = 4048, 4049

FRAME_BYTES_MAX = 4085
"""Without the FCS. A card holds a frame until that has been checked, and has room for no more."""

COLORLIGHT_CARD = bytes.fromhex("112233445566")
"""The Ethernet address of every card with Colorlight's own firmware."""

_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_IPV6 = b"\x86\xdd"
_ECHO_REQUEST, _ECHO_HEADER_BYTES = b"\x08\x00", 8
_LIGHTING_PORTS = {5568: Reason.E131, 6454: Reason.ART_NET}
_IP_PROTOCOLS = {1: "other ICMP", 2: "IGMP", 6: "TCP"}


class Request(enum.Enum):
    """What a card answers."""

    ARP = "ARP requests"
    PING = "pings"
    DDP_QUERY = "DDP queries"
    LINK = "link requests"


def address_of(wall: Wall) -> Address:
    if not (card := wall.network):
        raise ValueError("only a wall with [network] receives traffic")
    return Address(card.mac_number.to_bytes(6), card.ip_number.to_bytes(4))


def deliver(card: Address, octets: bytes) -> Datagram | Request:
    """A datagram for DDP or the link, or what is answered at once. Raises ``IgnoredError``.

    Of several reasons to ignore a frame, it gives the one that tells its sender most.
    """
    octets = octets.ljust(ethernet.FRAME_BYTES_MIN, b"\0")
    ether_type = octets[12:14]
    if octets[:6] == COLORLIGHT_CARD:
        raise IgnoredError(Reason.COLORLIGHT)
    if ether_type in _VLAN_TAGS:
        raise IgnoredError(Reason.VLAN, int.from_bytes(octets[14:16]) & 0xFFF)
    if ether_type == _IPV6:
        raise IgnoredError(Reason.IPV6)
    if arp := ethernet.arp_in(octets):
        return _deliver_arp(card, arp, octets)
    if ether_type != ethernet.IPV4:
        raise IgnoredError(Reason.OTHER_PROTOCOL, f"EtherType 0x{ether_type.hex()}")
    if ip := ethernet.ip_packet_in(octets):
        return _deliver_ip(card, ip, octets)
    raise IgnoredError(Reason.DAMAGED)


def _check_frame(card: Address, octets: bytes) -> None:
    if octets[:6] not in (card.mac, EVERYONE.mac):
        raise IgnoredError(Reason.OTHER_MAC, octets[:6].hex(":"))
    if len(octets) > FRAME_BYTES_MAX:
        raise IgnoredError(Reason.TOO_LONG, len(octets))


def _deliver_arp(card: Address, arp: ARPPacket, octets: bytes) -> Request:
    if arp.operation != ethernet.ARP_REQUEST:
        raise IgnoredError(Reason.OTHER_ARP, IPv4Address(arp.sender.ip))
    if arp.target.ip != card.ip:
        raise IgnoredError(Reason.OTHER_ARP, IPv4Address(arp.target.ip))
    _check_frame(card, octets)
    return Request.ARP


def _deliver_ip(card: Address, ip: IPPacket, octets: bytes) -> Datagram | Request:
    datagram = ethernet.datagram_in(octets)
    port = datagram.target_port if datagram else None
    if port in _LIGHTING_PORTS:
        raise IgnoredError(_LIGHTING_PORTS[port])
    # A card does not know its subnet, so UDP in a broadcast frame may be for any IP address.
    is_udp = ip.protocol == ethernet.UDP
    if ip.target.ip != card.ip and not (is_udp and ip.target.mac == EVERYONE.mac):
        reason = Reason.OTHER_IP if port == DDP_PORT else Reason.OTHER_HOST
        raise IgnoredError(reason, IPv4Address(ip.target.ip))
    _check_frame(card, octets)
    if ip.is_fragment:
        raise IgnoredError(Reason.FRAGMENT)
    if ip.has_options:
        raise IgnoredError(Reason.IP_OPTIONS)
    if not ip.has_right_checksum or (is_udp and not datagram):
        raise IgnoredError(Reason.DAMAGED)
    if not datagram:
        is_echo = ip.payload.startswith(_ECHO_REQUEST) and len(ip.payload) >= _ECHO_HEADER_BYTES
        if ip.protocol == ethernet.ICMP and is_echo:
            return Request.PING
        name = _IP_PROTOCOLS.get(ip.protocol, f"IP protocol {ip.protocol}")
        raise IgnoredError(Reason.OTHER_PROTOCOL, name)
    if port not in (DDP_PORT, LINK_PORT):
        if ip.target.ip != card.ip:
            raise IgnoredError(Reason.OTHER_HOST, IPv4Address(ip.target.ip))
        raise IgnoredError(Reason.OTHER_PORT, port)
    if not datagram.payload:
        raise IgnoredError(Reason.EMPTY)
    return datagram
