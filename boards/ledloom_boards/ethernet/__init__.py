"""Gigabit Ethernet up to UDP, for a card that only answers, and announces itself.

LiteEth can do the same, but with it the design of one panel took 8,400 LUT4, most of a build's
time went into its 32-bit CRCs, and it dropped frames whose preamble a switch had shortened.
"""

from amaranth import DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ledloom import Network
from ledloom.hdl.lib.crossing import Crossing
from ledloom.hdl.lib.datagrams import DATAGRAMS
from ledloom.hdl.link.traffic import FRAME_EVENTS

from .announcer import Announcer
from .answer_queue import AnswerQueue
from .frame_filter import FrameFilter
from .frames import FRAME_WORD, RECEIVED_WORD, WIRE
from .mac import MACReceiver, MACTransmitter
from .packet_reader import PacketReader
from .packet_writer import PacketWriter
from .udp_sender import UDPSender

NET_MHZ = 50
"""Four bytes a tick at this rate outrun the wire, with room for the gaps between headers."""

_CROSSING_WORDS = 8


class Ethernet(wiring.Component):
    """Answers ARP and pings, and passes UDP on. A frame is passed on once all of it has come.

    While ``udp_rx`` is ready, receiving never waits for sending: answers are dropped instead.

    Members
    -------
    wire : Out(WIRE)
        In the domain ``eth``. All else is in ``net``, at ``NET_MHZ``.
    udp_rx : Out(DATAGRAMS)
    udp_tx : In(DATAGRAMS)
        Only replies to datagrams that came. One must not pause between its words.
    events : Out(FRAME_EVENTS)
    ip : In(32)
    mac : In(48)
        The card's addresses. They are those of ``network`` unless driven.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(
            {
                "wire": Out(WIRE),
                "udp_rx": Out(DATAGRAMS),
                "udp_tx": In(DATAGRAMS),
                "events": Out(FRAME_EVENTS),
                "ip": In(32, init=network.ip_number),
                "mac": In(48, init=network.mac_number),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        on_wire, on_net = DomainRenamer("eth"), DomainRenamer("net")
        m.submodules.receiver = receiver = on_wire(MACReceiver())
        m.submodules.inward = inward = on_net(
            Crossing(RECEIVED_WORD, domain="eth", depth=_CROSSING_WORDS)
        )
        m.submodules.filter = frames = on_net(FrameFilter())
        m.submodules.reader = reader = on_net(PacketReader())
        m.submodules.queue = queue = on_net(AnswerQueue())
        m.submodules.announcer = announcer = on_net(Announcer(clock_hz=NET_MHZ * 1e6))
        m.submodules.sender = sender = on_net(UDPSender())
        m.submodules.writer = writer = on_net(PacketWriter())
        m.submodules.outward = outward = on_wire(
            Crossing(FRAME_WORD, domain="net", depth=_CROSSING_WORDS)
        )
        m.submodules.transmitter = transmitter = on_wire(MACTransmitter())

        wiring.connect(m, inward.o, frames.i)
        wiring.connect(m, frames.o, reader.i)
        wiring.connect(m, reader.udp, wiring.flipped(self.udp_rx))
        wiring.connect(m, reader.heard, sender.heard)
        wiring.connect(m, wiring.flipped(self.udp_tx), sender.i)
        wiring.connect(m, reader.answers, queue.i)
        wiring.connect(m, queue.o, writer.answers)
        wiring.connect(m, announcer.o, writer.announcements)
        wiring.connect(m, sender.o, writer.datagrams)
        wiring.connect(m, writer.o, outward.i)
        wiring.connect(m, outward.o, transmitter.i)
        m.d.comb += [
            receiver.valid.eq(self.wire.rx_valid),
            receiver.data.eq(self.wire.rx_data),
            # The filter never waits and is faster than the wire, so there is always room.
            inward.i.valid.eq(receiver.o.valid),
            inward.i.payload.eq(receiver.o.payload),
            self.wire.tx_valid.eq(transmitter.valid),
            self.wire.tx_data.eq(transmitter.data),
            *(part.mac.eq(self.mac) for part in (frames, writer)),
            *(part.ip.eq(self.ip) for part in (reader, writer)),
            self.events.received.eq(frames.events.received),
            self.events.bad_checksum.eq(frames.events.bad_checksum),
            self.events.overflowed.eq(frames.events.overflowed),
        ]
        # Both may reject a frame in one tick. Frames are further apart than two, so one can wait.
        both = frames.events.rejected & reader.rejected
        m.d.net += (is_owed := Signal()).eq(both)
        m.d.comb += self.events.rejected.eq(frames.events.rejected | reader.rejected | is_owed)
        return m
