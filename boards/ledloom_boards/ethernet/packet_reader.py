"""Reads the headers of a frame, and passes on a datagram or asks for an answer."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ledloom.hdl.inputs.ddp import DDP_PORT
from ledloom.hdl.lib.datagrams import DATAGRAMS
from ledloom.hdl.link.protocol import UDP_PORT

from . import frames as f

_IP_HEADER_WORDS = range(4, 9)
_FRAGMENT_BITS = 0x3FFF
"""That more fragments follow, and this one's offset."""


class PacketReader(wiring.Component):
    """Takes UDP, pings and ARP requests, and drops all else. Data follows the headers by two ticks.

    IP's checksum is checked. UDP's is not, as the frame's CRC has been.

    Members
    -------
    i : In(stream.Signature(FRAME_WORD))
        Frames that hold all that their IP header promises.
    ip : In(32)
    udp : Out(DATAGRAMS)
        Those for ``ip``, and those in a broadcast frame.
    heard : Out(HEARD)
    answers : Out(REPLIES)
    rejected : Out(1)
        High for a tick for a frame to this card alone that may have been meant as a picture, and
        cannot be one. Other protocols, such as a program's search for a web page, do not count.
    """

    i: In(stream.Signature(f.FRAME_WORD))
    ip: In(32)
    udp: Out(DATAGRAMS)
    heard: Out(f.HEARD)
    answers: Out(f.REPLIES)
    rejected: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        header, word = Signal(32 * f.HEADER_WORDS, reset_less=True), self.i.payload
        index, header_sum = Signal(range(f.HEADER_WORDS)), Signal(20)
        is_datagram, is_ping, is_arp, is_mistaken = self._classify(m, header, header_sum)

        answer, datagram = self.answers.payload, self.udp.payload
        ping_bytes = f.IP_LENGTH.of(header) - f.IP_HEADER_BYTES - f.INNER_HEADER_BYTES
        udp_bytes = f.UDP_LENGTH.of(header) - f.INNER_HEADER_BYTES
        length, bytes_left = Signal.like(answer.length), Signal.like(answer.length)
        is_last = bytes_left <= 4

        with m.FSM():
            with m.State("header"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.sync += index.eq(index + 1)
                    for each in range(f.HEADER_WORDS):
                        with m.If(index == each):
                            m.d.sync += header.word_select(each, 32).eq(word.data)
                    with m.If(index.matches(*_IP_HEADER_WORDS)):
                        m.d.sync += header_sum.eq(header_sum + word.data[:16] + word.data[16:])
                    with m.If(index == f.HEADER_WORDS - 1):
                        m.next = "classify"
            with m.State("classify"):
                m.next = "choose"
            with m.State("choose"):
                data_bytes = Mux(is_datagram, udp_bytes, Mux(is_ping, ping_bytes, 0))
                m.d.sync += [length.eq(data_bytes), bytes_left.eq(data_bytes)]
                m.d.comb += self.heard.valid.eq(is_datagram)
                m.d.comb += self.rejected.eq(is_mistaken)
                with m.If(is_datagram | is_ping | is_arp):
                    m.next = "data"
                with m.Else():
                    m.next = "rest"
            with m.State("data"):
                m.d.comb += [
                    self.udp.valid.eq(self.i.valid & is_datagram),
                    self.answers.valid.eq(self.i.valid & ~is_datagram),
                    self.i.ready.eq(Mux(is_datagram, self.udp.ready, self.answers.ready)),
                ]
                with m.If(self.i.valid & self.i.ready):
                    m.d.sync += bytes_left.eq(bytes_left - 4)
                    with m.If(is_last):
                        m.next = "rest"
            with m.State("rest"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [index.eq(0), header_sum.eq(0)]
                with m.If(self.i.valid & word.last):
                    m.next = "header"

        # Only the kind differs in a ping's answer, so its checksum moves by that difference.
        ping_checksum = Signal(16, reset_less=True)
        m.d.sync += ping_checksum.eq(f.fold_carries(f.ICMP_CHECKSUM.of(header) + f.ECHO_REQUEST))
        m.d.comb += [
            *(each.data.eq(word.data) for each in (datagram, answer)),
            *(each.last.eq(is_last) for each in (datagram, answer)),
            *(each.length.eq(length) for each in (datagram, answer)),
            datagram.keep.eq(Cat(bytes_left > byte for byte in range(4))),
            datagram.local_port.eq(f.DESTINATION_PORT.of(header)),
            datagram.remote_port.eq(f.SOURCE_PORT.of(header)),
            datagram.remote_ip.eq(f.SOURCE_IP.of(header)),
            self.heard.payload.mac.eq(f.SOURCE_MAC.of(header)),
            self.heard.payload.ip.eq(datagram.remote_ip),
            self.heard.payload.local_port.eq(datagram.local_port),
            answer.is_arp.eq(is_arp),
            answer.is_ping.eq(is_ping),
            answer.mac.eq(f.SOURCE_MAC.of(header)),
            answer.ip.eq(Mux(is_arp, f.ARP_SOURCE_IP.of(header), f.SOURCE_IP.of(header))),
            answer.inner_header.eq(
                Cat(f.ICMP_ECHO.of(header), ping_checksum, Const(f.ECHO_REPLY, 16))
            ),
        ]
        return m

    def _classify(self, m: Module, header: Value, header_sum: Value) -> list[Signal]:
        """Whether it is a datagram, a ping, an ARP request or a mistake, a tick later."""
        ip_bytes, udp_bytes = f.IP_LENGTH.of(header), f.UDP_LENGTH.of(header)
        is_ours = f.DESTINATION_IP.of(header) == self.ip
        is_broadcast = f.DESTINATION_MAC.of(header)[40]
        is_ip = (
            (f.ETHER_TYPE.of(header) == f.IPV4)
            & (f.IP_VERSION.of(header) == f.PLAIN_IPV4)
            & (f.IP_FRAGMENT.of(header) & _FRAGMENT_BITS == 0)
            & (f.fold_carries(header_sum) == 0xFFFF)
        )
        is_udp = f.IP_PROTOCOL.of(header) == f.UDP
        has_data = (udp_bytes > f.INNER_HEADER_BYTES) & (udp_bytes + f.IP_HEADER_BYTES <= ip_bytes)
        has_taker = f.DESTINATION_PORT.of(header).matches(DDP_PORT, UDP_PORT)
        is_stray_udp = (
            (f.ETHER_TYPE.of(header) == f.IPV4) & is_udp & ~(is_ip & is_ours & has_data & has_taker)
        )
        is_datagram, is_ping, is_arp, is_mistaken = kinds = [Signal() for _ in range(4)]
        m.d.sync += [
            is_datagram.eq(is_ip & (is_ours | is_broadcast) & is_udp & has_data),
            is_mistaken.eq(~is_broadcast & (is_stray_udp | (f.ETHER_TYPE.of(header) == f.VLAN))),
            is_ping.eq(
                is_ip
                & is_ours
                & (f.IP_PROTOCOL.of(header) == f.ICMP)
                & (f.ICMP_KIND.of(header) == f.ECHO_REQUEST)
                & (ip_bytes >= f.IP_HEADER_BYTES + f.INNER_HEADER_BYTES)
            ),
            is_arp.eq(
                (f.ETHER_TYPE.of(header) == f.ARP)
                & (f.ARP_KIND.of(header) == f.ARP_FOR_IPV4)
                & (f.ARP_OPERATION.of(header) == f.ARP_REQUEST)
                & (f.ARP_TARGET_IP.of(header) == self.ip)
            ),
        ]
        return kinds
