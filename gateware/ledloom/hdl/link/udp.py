"""Carries the link's bytes in UDP datagrams."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from ..lib.datagrams import DATAGRAMS
from .framing import BYTES_IN, PACKETS
from .protocol import CARD_REPLY_BYTES, CRC_BYTES, END, UDP_PORT

_REPLY_WORDS = (2 * (CARD_REPLY_BYTES + CRC_BYTES) + 2 + 3) // 4


class UDPTunnel(wiring.Component):
    """Carries the link's bytes in datagrams, across the two clock domains.

    Replies go to whoever asked last, and each is padded with END to one length. A request is
    passed on a few ticks after it comes, and a reply is sent once all of it is there.

    Members
    -------
    rx : In(DATAGRAMS)
        In the domain ``net``. It never waits: what does not fit is lost.
    tx : Out(DATAGRAMS)
        In the domain ``net``.
    o : Out(BYTES_IN)
        What was received.
    i : In(PACKETS)
        What is to be sent.
    """

    rx: In(DATAGRAMS)
    tx: Out(DATAGRAMS)
    o: Out(BYTES_IN)
    i: In(PACKETS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rx, tx = self.rx.payload, self.tx.payload
        m.submodules.requests = requests = fifo.AsyncFIFO(
            width=36, depth=16, w_domain="net", r_domain="sync"
        )
        m.submodules.replies = replies = fifo.AsyncFIFO(
            width=32, depth=64, w_domain="sync", r_domain="net"
        )

        m.d.comb += [
            self.rx.ready.eq(1),
            requests.w_data.eq(Cat(rx.data, rx.keep)),
            requests.w_en.eq(self.rx.valid & (rx.local_port == UDP_PORT)),
        ]
        asker = Signal(48)
        with m.If(requests.w_en):
            m.d.net += asker.eq(Cat(rx.remote_ip, rx.remote_port))

        tick = Signal(4)
        m.d.sync += [
            tick.eq(Mux(requests.r_rdy, tick + 1, 0)),
            self.o.payload.eq(requests.r_data.word_select(tick[2:], 8)),
            self.o.valid.eq((tick[:2] == 3) & requests.r_data[32:].bit_select(tick[2:], 1)),
        ]
        m.d.comb += requests.r_en.eq(tick == 15)

        count, is_padding = Signal(range(4 * _REPLY_WORDS)), Signal()
        earlier = Signal(24, reset_less=True)
        byte = Mux(is_padding, END, self.i.payload.byte)
        m.d.comb += [
            self.i.ready.eq(replies.w_rdy & ~is_padding),
            replies.w_data.eq(Cat(earlier, byte)),
        ]
        with m.If(replies.w_rdy & (is_padding | self.i.valid)):
            m.d.comb += replies.w_en.eq(count[:2] == 3)
            m.d.sync += [earlier.eq(Cat(earlier[8:], byte)), count.eq(count + 1)]
            m.d.sync += is_padding.eq(is_padding | self.i.payload.last)
            with m.If(count == 4 * _REPLY_WORDS - 1):
                m.d.sync += [count.eq(0), is_padding.eq(0)]

        # A MAC cannot pause in mid-frame, so a reply starts only when all of it is here.
        sent = Signal(range(_REPLY_WORDS))
        m.d.comb += [
            tx.data.eq(replies.r_data),
            tx.keep.eq(0b1111),
            tx.last.eq(sent == _REPLY_WORDS - 1),
            tx.length.eq(4 * _REPLY_WORDS),
            tx.local_port.eq(UDP_PORT),
            replies.r_en.eq(self.tx.valid & self.tx.ready),
        ]
        with m.If(~self.tx.valid):
            m.d.net += [self.tx.valid.eq(replies.r_level >= _REPLY_WORDS), sent.eq(0)]
            m.d.net += Cat(tx.remote_ip, tx.remote_port).eq(asker)
        with m.Elif(self.tx.ready):
            m.d.net += [sent.eq(sent + 1), self.tx.valid.eq(~tx.last)]
        return m
