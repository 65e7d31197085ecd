"""Lets through only the Ethernet frames that are sound and meant for this card."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ledloom.hdl.link.traffic import FRAME_EVENTS

from .frames import FRAME_WORD, FRAME_WORDS_MIN, IPV4, RECEIVED_WORD, swap_bytes

_DEPTH = 1024


class FrameFilter(wiring.Component):
    """Stores each frame until its CRC is known, and offers it two ticks later.

    It drops a frame that is damaged, for another card, too short for Ethernet or for the IP packet
    in it, or too long for the room that is left.

    Members
    -------
    i : In(stream.Signature(RECEIVED_WORD))
        It is always ready.
    mac : In(48)
    o : Out(stream.Signature(FRAME_WORD))
    events : Out(FRAME_EVENTS)
        A tick after a frame. Only one with the card's own address is overflowed or rejected.
    """

    i: In(stream.Signature(RECEIVED_WORD))
    mac: In(48)
    o: Out(stream.Signature(FRAME_WORD))
    events: Out(FRAME_EVENTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = memory.Memory(shape=FRAME_WORD, depth=_DEPTH, init=[])
        write, read, word = words.write_port(), words.read_port(), self.i.payload
        whole, second_half = swap_bytes(word.data), swap_bytes(word.data[16:])

        kept, count = Signal.like(write.addr), Signal(range(FRAME_WORDS_MIN + 1))
        is_ours, is_everyones, is_ip, is_lost = (Signal() for _ in range(4))
        missing_bytes = Signal(signed(18))
        is_full = (write.addr + 1)[: len(kept)] == read.addr
        m.d.comb += [self.i.ready.eq(1), write.en.eq(self.i.valid)]
        m.d.comb += write.data.eq(Cat(word.data, word.last))
        events = self.events
        m.d.sync += Cat(
            events.received, events.bad_checksum, events.overflowed, events.rejected
        ).eq(0)
        with m.If(self.i.valid):
            m.d.sync += [
                write.addr.eq(write.addr + ~is_full),
                is_lost.eq(is_lost | is_full),
                count.eq(count + (count != FRAME_WORDS_MIN)),
                missing_bytes.eq(missing_bytes - 4),
            ]
            with m.Switch(count):
                with m.Case(0):
                    m.d.sync += is_ours.eq(second_half == self.mac[32:])
                    m.d.sync += is_everyones.eq(second_half.all())
                with m.Case(1):
                    m.d.sync += is_ours.eq(is_ours & (whole == self.mac[:32]))
                    m.d.sync += is_everyones.eq(is_everyones & whole.all())
                with m.Case(3):
                    m.d.sync += is_ip.eq(second_half == IPV4)
                with m.Case(4):
                    # IP's length counts this word, which has come, but not the CRC, which has not.
                    m.d.sync += missing_bytes.eq(second_half)
            with m.If(word.last):
                m.d.sync += [count.eq(0), is_lost.eq(0)]
                is_whole = (count == FRAME_WORDS_MIN) & (~is_ip | (missing_bytes <= word.odd_bytes))
                is_sound = is_whole & ~(is_lost | is_full | word.is_damaged)
                m.d.sync += [
                    events.received.eq(~word.is_damaged),
                    events.bad_checksum.eq(word.is_damaged),
                ]
                with m.If(is_ours & ~word.is_damaged):
                    m.d.sync += events.overflowed.eq(is_whole & ~is_sound)
                    m.d.sync += events.rejected.eq(~is_whole)
                with m.If(is_sound & (is_ours | is_everyones)):
                    m.d.sync += kept.eq(write.addr + 1)
                with m.Else():
                    m.d.sync += write.addr.eq(kept)

        m.d.comb += [read.en.eq(~self.o.valid | self.o.ready), self.o.payload.eq(read.data)]
        with m.If(read.en):
            m.d.sync += [
                self.o.valid.eq(read.addr != kept),
                read.addr.eq(read.addr + (read.addr != kept)),
            ]
        return m
