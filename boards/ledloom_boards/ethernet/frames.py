"""What passes between the parts of the Ethernet interface, and where headers keep their fields.

Inside, a frame is words of four bytes, lowest first, with two spare bytes in front. Those put IP's
header and UDP's data on the boundaries of words.
"""

from typing import NamedTuple

from amaranth import Cat, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

WIRE = wiring.Signature(
    {"rx_valid": In(1), "rx_data": In(8), "tx_valid": Out(1), "tx_data": Out(8)}
)
"""The bytes on the wire, from preamble to CRC."""

FRAME_WORD = data.StructLayout({"data": 32, "last": 1})

RECEIVED_WORD = data.StructLayout({"data": 32, "last": 1, "odd_bytes": 2, "is_damaged": 1})
"""The ``last`` word has no data. It says how many bytes followed the last whole word."""

REPLIES = stream.Signature(
    data.StructLayout(
        {
            "is_arp": 1,
            "is_ping": 1,
            "mac": 48,
            "ip": 32,
            "inner_header": 64,
            "length": 12,
            "data": 32,
            "last": 1,
        }
    )
)
"""Packets to ``mac`` and ``ip``, with the header of UDP or ICMP, and ``length`` bytes of data.

Each has at least one word, even if it has no data. Only ``data`` and ``last`` change within one.
"""

HEARD = stream.Signature(
    data.StructLayout({"mac": 48, "ip": 32, "local_port": 16}), always_ready=True
)
"""Who sent a datagram."""

HEADER_WORDS = 11
"""Of Ethernet, IP and UDP or ICMP. An ARP packet is just as long."""

FRAME_WORDS_MIN = 16
IP_HEADER_BYTES, INNER_HEADER_BYTES = 20, 8

IPV4, ARP, VLAN = 0x0800, 0x0806, 0x8100
PLAIN_IPV4 = 0x45
"""Version 4, and a header without options."""
ICMP, UDP = 1, 17
ECHO_REQUEST, ECHO_REPLY = 0x0800, 0x0000
ARP_FOR_IPV4 = 0x0001_0800_0604
ARP_REQUEST, ARP_REPLY = 1, 2


class Field(NamedTuple):
    """A number in a header: its first byte, the two spare ones counted, and its size in bytes."""

    start: int
    size: int

    def of(self, header: Value) -> Value:
        return swap_bytes(header[8 * self.start :][: 8 * self.size])


DESTINATION_MAC, SOURCE_MAC, ETHER_TYPE = Field(2, 6), Field(8, 6), Field(14, 2)
IP_VERSION, IP_LENGTH, IP_FRAGMENT = Field(16, 1), Field(18, 2), Field(22, 2)
IP_TIME_TO_LIVE, IP_PROTOCOL, IP_CHECKSUM = Field(24, 1), Field(25, 1), Field(26, 2)
SOURCE_IP, DESTINATION_IP, INNER_HEADER = Field(28, 4), Field(32, 4), Field(36, 8)
SOURCE_PORT, DESTINATION_PORT, UDP_LENGTH = Field(36, 2), Field(38, 2), Field(40, 2)
ICMP_KIND, ICMP_CHECKSUM, ICMP_ECHO = Field(36, 2), Field(38, 2), Field(40, 4)
ARP_KIND, ARP_OPERATION = Field(16, 6), Field(22, 2)
ARP_SOURCE_MAC, ARP_SOURCE_IP = Field(24, 6), Field(30, 4)
ARP_TARGET_MAC, ARP_TARGET_IP = Field(34, 6), Field(40, 4)


def swap_bytes(value: ValueLike) -> Value:
    """Between a number and its bytes in the network's order."""
    value = Value.cast(value)
    return Cat(value.word_select(byte, 8) for byte in reversed(range(len(value) // 8)))


def fold_carries(total: Value) -> Value:
    """One step of making a sum the ones' complement sum of 16 bits that checksums use."""
    return total[:16] + total[16:]
