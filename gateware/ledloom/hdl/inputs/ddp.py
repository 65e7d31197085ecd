"""Reads the packets of the Distributed Display Protocol."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ..lib.datagrams import DATAGRAMS

DDP_PORT = 4048
HEADER_BYTES, TIMECODE_BYTES = 10, 4
LENGTH_MAX = 0xFFFF

VERSION_1, TIMECODE, REPLY, QUERY, PUSH = 0x40, 0x10, 0x04, 0x02, 0x01
CHECKED_FLAGS = 0xCE
"""The version, and storage, reply and query, none of which may be set in picture data."""

RGB_TYPES = (0x00, 0x01, 0x0B, 0x0D)
"""Senders disagree on how to say 8-bit RGB. A packet without data may have any type."""

DESTINATIONS = (1, 255)
"""The display, and all devices."""

CONFIG, STATUS = 250, 251
"""The destinations of the queries that find a controller."""


def canvas_bytes(wall: Wall) -> int:
    return 3 * wall.width * wall.height


def first_offset(wall: Wall) -> int:
    """The DDP offset of the wall's first byte."""
    return (wall.network.ddp_offset or 0) if wall.network else 0


def byte_write_layout(wall: Wall) -> data.StructLayout:
    """Four bytes from ``address`` on. Only those marked in ``keep`` lie within the picture."""
    return data.StructLayout({"address": range(-4, canvas_bytes(wall) + 4), "data": 32, "keep": 4})


def _header_bytes(has_timecode: Value) -> Value:
    return Mux(has_timecode, HEADER_BYTES + TIMECODE_BYTES, HEADER_BYTES)


class DDPParser(wiring.Component):
    """Turns datagrams into writes that lie within the picture, and pushes. It never waits.

    A word comes out two ticks after it went in, and a push with the packet's last word.

    Members
    -------
    i : In(DATAGRAMS)
    offset : In(32)
        The DDP offset of the picture's first byte. It is the wall's own unless driven.
    write : Out(byte_write_layout(wall))
    push : Out(1)
        High for a tick when the picture is to be shown.
    beat : Out(1)
        The same, and also for the push of a picture that its last pixel has already ended.
    rejected : Out(1)
        High for a tick after a packet for DDP's port that is no query, and is refused or has all
        its data outside the picture.
    """

    def __init__(self, wall: Wall) -> None:
        self._size = canvas_bytes(wall)
        super().__init__(
            {
                "i": In(DATAGRAMS),
                "offset": In(32, init=first_offset(wall)),
                "write": Out(byte_write_layout(wall)),
                **dict.fromkeys(("push", "beat", "rejected"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, datagram = self._size, self.i.payload
        word, index = data.ArrayLayout(8, 4)(datagram.data), Signal(range(5))
        is_good, is_rgb, has_timecode, has_push = (Signal() for _ in range(4))
        may_write, meets_picture, ends_picture = Signal(), Signal(), Signal()
        # A packet may start before the picture, if a sender gives one stream to several cards.
        start = Signal(signed(33))
        address = Signal(range(-LENGTH_MAX - 4, size + 4))
        bytes_left = Signal(range(-4, LENGTH_MAX + 3))

        # Each word goes through two stages, so that its header is known by the second.
        payload, keep, is_data, ends_packet = Signal(32), Signal(4), Signal(), Signal()
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [payload.eq(datagram.data), keep.eq(0), is_data.eq(0), ends_packet.eq(0)]
        with m.If(is_data):
            m.d.sync += [address.eq(address + 4), bytes_left.eq(bytes_left - 4)]
            with m.If((bytes_left <= 4) | (address >= size - 4)):
                m.d.sync += may_write.eq(0)

        with m.If(self.i.valid):
            m.d.sync += index.eq(Mux(datagram.last, 0, index + (index != 4)))
            # The data starts in the middle of the third word, or of the fourth after a timecode.
            first_data = 2 + has_timecode
            with m.If(index >= first_data):
                m.d.sync += [
                    is_data.eq(1),
                    ends_packet.eq(datagram.last),
                    keep.eq(datagram.keep & Mux(index == first_data, 0b1100, 0b1111)),
                ]
            with m.If(index == 0):
                is_plain = (word[0] & CHECKED_FLAGS) == VERSION_1
                is_ours = word[3].matches(*DESTINATIONS) & (datagram.local_port == DDP_PORT)
                m.d.sync += [
                    is_good.eq(is_plain & is_ours),
                    is_rgb.eq(word[2].matches(*RGB_TYPES)),
                    has_timecode.eq((word[0] & TIMECODE) != 0),
                    has_push.eq(word[0] & PUSH),
                ]
            with m.If(index == 1):
                m.d.sync += start.eq(Cat(word[3], word[2], word[1], word[0]) - self.offset)
            with m.If(index == 2):
                length = Cat(word[1], word[0])
                is_whole = _header_bytes(has_timecode) + length <= datagram.length
                is_near = (start >= -LENGTH_MAX) & (start < size)
                near_start = start[: len(address)].as_signed()
                m.d.sync += [
                    is_good.eq(is_good & is_whole & (is_rgb | (length == 0))),
                    may_write.eq(is_near),
                    address.eq(start - 2),
                    bytes_left.eq(length + 2),
                    meets_picture.eq(is_near & (length != 0) & (near_start + length > 0)),
                    ends_picture.eq(is_near & (near_start + length == size)),
                ]

        m.d.sync += [self.write.address.eq(address), self.write.data.eq(payload)]
        for byte in range(4):
            fits = (bytes_left > byte) & (address >= -byte) & (address < size - byte)
            m.d.sync += self.write.keep[byte].eq(keep[byte] & is_good & may_write & fits)

        # A sender that ends a picture without a push is given one, unless it pushes separately.
        # Its first picture does not yet tell which it does. So if the last pixel has ended one, and
        # a push follows with no data in between, that is only a beat.
        saw_push, was_ended = Signal(), Signal()
        m.d.sync += [self.push.eq(0), self.beat.eq(0)]
        with m.If(ends_packet & is_good):
            beats, stays_ended = has_push | ends_picture & ~saw_push, was_ended & ~meets_picture
            m.d.sync += [self.beat.eq(beats), self.push.eq(beats & ~stays_ended)]
            m.d.sync += was_ended.eq(Mux(beats, ~has_push, stays_ended))
            m.d.sync += saw_push.eq(has_push | saw_push & ~ends_picture)
        self._add_rejection(m, is_first=index == 0, is_taken=ends_packet & is_good)
        return m

    def _add_rejection(self, m: Module, *, is_first: Value, is_taken: Value) -> None:
        datagram, word = self.i.payload, data.ArrayLayout(8, 4)(self.i.payload.data)
        is_query = ((word[0] & CHECKED_FLAGS) == VERSION_1 | QUERY) & word[3].matches(
            CONFIG, STATUS
        )
        counts, has_data, has_written = Signal(), Signal(), Signal()
        with m.If(self.i.valid & is_first):
            m.d.sync += counts.eq((datagram.local_port == DDP_PORT) & ~is_query)
            m.d.sync += has_data.eq(datagram.length > _header_bytes(word[0] & TIMECODE))

        # A packet's last write comes two ticks after its last word.
        has_ended, is_over, is_judged, needs_write = (Signal() for _ in range(4))
        writes = has_written | self.write.keep.any()
        m.d.sync += [
            has_ended.eq(self.i.valid & datagram.last),
            is_over.eq(has_ended),
            is_judged.eq(has_ended & counts),
            needs_write.eq(has_data | ~is_taken),
            has_written.eq(writes & ~is_over),
            self.rejected.eq(is_judged & needs_write & ~writes),
        ]
