"""Puts the headers in front of a reply."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from . import frames as f

_TIME_TO_LIVE = 64
_DO_NOT_FRAGMENT = 0x4000
_EVERYONE = 2**48 - 1


class PacketWriter(wiring.Component):
    """Writes one frame at a time, a word each tick from the tick after a reply is offered.

    A frame is whole words, and at least as long as Ethernet asks.

    Members
    -------
    answers, datagrams : In(REPLIES)
        They take turns, so that a flood of the one does not shut the other out.
    announcements : In(stream.Signature(0))
        Each asks for an ARP request to everyone, for the card's own address.
    ip : In(32)
    mac : In(48)
    o : Out(stream.Signature(FRAME_WORD))
    """

    answers: In(f.REPLIES)
    datagrams: In(f.REPLIES)
    announcements: In(stream.Signature(0))
    ip: In(32)
    mac: In(48)
    o: Out(stream.Signature(f.FRAME_WORD))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_answer, reply = Signal(), Signal.like(self.answers.payload)
        m.d.comb += reply.eq(Mux(is_answer, self.answers.payload, self.datagrams.payload))

        index, word = Signal(range(f.FRAME_WORDS_MIN)), self.o.payload
        is_long_enough = index == f.FRAME_WORDS_MIN - 1
        is_announcement = Signal()
        arp, ip = _words(self._arp_header(is_announcement)), _words(self._ip_header(m, reply))
        with m.If(self.o.valid & self.o.ready & ~is_long_enough):
            m.d.sync += index.eq(index + 1)
        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.announcements.ready.eq(1)
                m.d.sync += [
                    is_announcement.eq(self.announcements.valid),
                    is_answer.eq(self.answers.valid & ~(is_answer & self.datagrams.valid)),
                    index.eq(0),
                ]
                with m.If(self.announcements.valid | self.answers.valid | self.datagrams.valid):
                    m.next = "header"
            with m.State("header"):
                m.d.comb += self.o.valid.eq(1)
                m.d.comb += word.data.eq(Mux(is_announcement | reply.is_arp, arp[index], ip[index]))
                with m.If(self.o.ready & (index == f.HEADER_WORDS - 1)):
                    with m.If(is_announcement):
                        m.next = "padding"
                    with m.Else():
                        m.next = "data"
            with m.State("data"):
                m.d.comb += [
                    self.o.valid.eq(Mux(is_answer, self.answers.valid, self.datagrams.valid)),
                    self.answers.ready.eq(self.o.ready & is_answer),
                    self.datagrams.ready.eq(self.o.ready & ~is_answer),
                    word.data.eq(reply.data),
                    word.last.eq(reply.last & is_long_enough),
                ]
                with m.If(self.o.valid & self.o.ready & word.last):
                    m.next = "idle"
                with m.Elif(self.o.valid & self.o.ready & reply.last):
                    m.next = "padding"
            with m.State("padding"):
                m.d.comb += [self.o.valid.eq(1), word.last.eq(is_long_enough)]
                with m.If(self.o.ready & word.last):
                    m.next = "idle"
        return m

    def _arp_header(self, is_announcement: Value) -> dict[f.Field, ValueLike]:
        # A datagram is never ARP, and naming the answer here saves a choice for each bit.
        answer = self.answers.payload
        return {
            f.DESTINATION_MAC: Mux(is_announcement, _EVERYONE, answer.mac),
            f.SOURCE_MAC: self.mac,
            f.ETHER_TYPE: f.ARP,
            f.ARP_KIND: f.ARP_FOR_IPV4,
            f.ARP_OPERATION: Mux(is_announcement, f.ARP_REQUEST, f.ARP_REPLY),
            f.ARP_SOURCE_MAC: self.mac,
            f.ARP_SOURCE_IP: self.ip,
            f.ARP_TARGET_MAC: Mux(is_announcement, 0, answer.mac),
            f.ARP_TARGET_IP: Mux(is_announcement, self.ip, answer.ip),
        }

    def _ip_header(self, m: Module, reply: data.View) -> dict[f.Field, ValueLike]:
        protocol = Mux(reply.is_ping, f.ICMP, f.UDP)
        # The checksum takes three ticks, and is in the seventh word.
        length, addresses, total, checksum = (Signal(n, reset_less=True) for n in (13, 18, 19, 16))
        fixed = (f.PLAIN_IPV4 << 8) + _DO_NOT_FRAGMENT + (_TIME_TO_LIVE << 8)
        m.d.sync += [
            length.eq(reply.length + f.IP_HEADER_BYTES + f.INNER_HEADER_BYTES),
            addresses.eq(f.fold_carries(reply.ip) + f.fold_carries(self.ip)),
            total.eq(addresses + length + (protocol | fixed)),
            checksum.eq(~f.fold_carries(f.fold_carries(total))),
        ]
        return {
            f.DESTINATION_MAC: reply.mac,
            f.SOURCE_MAC: self.mac,
            f.ETHER_TYPE: f.IPV4,
            f.IP_VERSION: f.PLAIN_IPV4,
            f.IP_LENGTH: length,
            f.IP_FRAGMENT: _DO_NOT_FRAGMENT,
            f.IP_TIME_TO_LIVE: _TIME_TO_LIVE,
            f.IP_PROTOCOL: protocol,
            f.IP_CHECKSUM: checksum,
            f.SOURCE_IP: self.ip,
            f.DESTINATION_IP: reply.ip,
            f.INNER_HEADER: reply.inner_header,
        }


def _words(fields: dict[f.Field, ValueLike]) -> Array:
    """A header of these fields, with zeros between them."""
    octets: list[Value] = [Const(0, 8)] * (4 * f.HEADER_WORDS)
    for (start, size), value in fields.items():
        number = Cat(Value.cast(value), Const(0, 8 * size))
        octets[start : start + size] = (number.word_select(n, 8) for n in reversed(range(size)))
    return Array(Cat(octets[at : at + 4]) for at in range(0, len(octets), 4))
