"""Carries out the link's commands, and answers each with all the registers."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ..lib.payloads import pixel_layout
from .framing import BYTES_IN, PACKETS, Deframer, Framer
from .protocol import HEADER_BYTES, VERSION, Command, Status, reply_bytes
from .register_port import REGISTER_PORT
from .registers import COMMON_REGISTERS, READABLE
from .traffic import COUNTS

_WRITE_BYTES = HEADER_BYTES + 5


class Endpoint(wiring.Component):
    """The board's end of the link. It acts on a command in the tick after its packet ends.

    Pixels go to the controller as they come. Only the last waits for the checksum, so a damaged
    picture is never complete. While the host is the source, a reply waits until there is room for
    its next picture.

    Members
    -------
    i : In(BYTES_IN)
    o : Out(PACKETS)
    registers : Out(REGISTER_PORT)
    pixels : Out(stream.Signature(pixel_layout(wall)))
    heard, damaged, hears_host, waiting
        For those of :class:`ManagedController`.
    counts : In(COUNTS)
    is_replying : Out(1)
        With ``[network]``: for ``counts`` and ``hold`` of :class:`TrafficCounters`.
    """

    def __init__(self, wall: Wall) -> None:
        self._wall = wall
        super().__init__(
            {
                "i": In(BYTES_IN),
                "o": Out(PACKETS),
                "registers": Out(REGISTER_PORT),
                "pixels": Out(stream.Signature(pixel_layout(wall))),
                **dict.fromkeys(("heard", "damaged"), Out(1)),
                **dict.fromkeys(("hears_host", "waiting"), In(1)),
                **({"counts": In(COUNTS), "is_replying": Out(1)} if wall.network else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.deframer = deframer = Deframer()
        wiring.connect(m, wiring.flipped(self.i), deframer.i)
        byte, pixel, port = deframer.o.payload, self.pixels.payload, self.registers
        colours, pixel_count = len(self._wall.colours), self._wall.width * self._wall.height

        count = Signal(range(_WRITE_BYTES + 2))
        sequence, command = Signal(8), Signal(8)
        colour, pixels = Signal(range(colours)), Signal(range(pixel_count))
        is_known, is_whole, is_long, is_late = (Signal() for _ in range(4))
        m.d.sync += [port.w_en.eq(0), self.heard.eq(0), self.damaged.eq(0)]
        with m.If(self.pixels.ready):
            m.d.sync += self.pixels.valid.eq(0)

        with m.If(deframer.o.valid):
            m.d.sync += count.eq(count + (count != _WRITE_BYTES + 1))
            with m.If(count == 0):
                m.d.sync += is_known.eq(byte == VERSION)
            with m.Elif(count == 1):
                m.d.sync += sequence.eq(byte)
            with m.Elif(count == 2):
                m.d.sync += command.eq(byte)
            with m.Elif(command != Command.PICTURE):
                m.d.sync += Cat(port.w_addr, port.w_data).eq(Cat(port.w_data, byte))
            with m.Elif(is_whole):
                m.d.sync += is_long.eq(1)
            with m.Elif(is_late | self.pixels.valid | ~self.hears_host):
                m.d.sync += is_late.eq(1)
            with m.Else():
                levels = pixel.levels.as_value()
                m.d.sync += [levels.eq(Cat(levels[8:], byte)), colour.eq(colour + 1)]
                with m.If(colour == colours - 1):
                    is_last = pixels == pixel_count - 1
                    m.d.sync += [colour.eq(0), pixels.eq(pixels + 1), is_whole.eq(is_last)]
                    m.d.sync += [pixel.first.eq(pixels == 0), pixel.last.eq(is_last)]
                    m.d.sync += self.pixels.valid.eq(~is_last)

        status, answered, is_owed = Signal(range(len(Status))), Signal(8), Signal()
        with m.If(self._add_replies(m, is_owed, answered, status)):
            m.d.sync += is_owed.eq(0)
        with m.If(deframer.end):
            m.d.sync += Cat(count, colour, pixels, is_whole, is_long, is_late).eq(0)
            m.d.sync += [
                is_owed.eq(1),
                answered.eq(sequence),
                status.eq(Status.OK),
                self.heard.eq(1),
            ]
            with m.If(~deframer.is_sound | (count < HEADER_BYTES)):
                m.d.sync += [answered.eq(0), status.eq(Status.DAMAGED)]
                m.d.sync += [self.heard.eq(0), self.damaged.eq(1)]
            with m.Elif(~is_known):
                m.d.sync += status.eq(Status.WRONG_VERSION)
            with m.Elif(is_late):
                m.d.sync += status.eq(Status.BUSY)
            with m.Elif(is_whole & ~is_long):
                m.d.sync += self.pixels.valid.eq(1)
            with m.Elif((command == Command.WRITE) & (count == _WRITE_BYTES)):
                m.d.sync += port.w_en.eq(1)
            with m.Elif((command != Command.POLL) | (count != HEADER_BYTES)):
                m.d.sync += status.eq(Status.NOT_UNDERSTOOD)
        return m

    def _add_replies(self, m: Module, is_owed: Signal, sequence: Signal, status: Signal) -> Signal:
        """Returns when a reply starts."""
        m.submodules.framer = framer = Framer()
        wiring.connect(m, framer.o, wiring.flipped(self.o))
        length = reply_bytes(self._wall)
        header, index = Signal(16), Signal(range(length))
        reply = Cat(Const(VERSION, 8), header, self.registers.values)
        if self._wall.network:
            write_only = Const(0, 32 * (len(COMMON_REGISTERS) - READABLE))
            reply = Cat(reply, write_only, self.counts)
            m.d.comb += self.is_replying.eq(framer.i.valid)
        m.d.comb += framer.i.payload.last.eq(index == length - 1)
        # The framer takes a byte every second tick at most, so there is time for this register.
        m.d.sync += framer.i.payload.byte.eq(reply.word_select(index, 8))

        is_free = ~self.hears_host | ~self.waiting & ~self.pixels.valid
        starts = Signal()
        # A reply tells of the registers after its command, so a write to one goes first.
        m.d.comb += starts.eq(is_owed & is_free & ~framer.i.valid & ~self.registers.w_en)
        with m.If(starts):
            m.d.sync += [framer.i.valid.eq(1), header.eq(Cat(sequence, status))]
        with m.If(framer.i.valid & framer.i.ready):
            m.d.sync += index.eq(Mux(framer.i.payload.last, 0, index + 1))
            m.d.sync += framer.i.valid.eq(~framer.i.payload.last)
        return starts
