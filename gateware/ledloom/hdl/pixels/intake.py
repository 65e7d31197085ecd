"""Merges the two ways in, and lets only whole pictures through."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ..lib.payloads import StoreOp, WriteOp, levels_layout, pixel_layout, write_layout
from ..lib.pipeline import advance


class Intake(wiring.Component):
    """Turns frames and random-access writes into operations on the back buffer.

    The back buffer belongs to whichever input used it last, so neither can block the other. A frame
    in raster order is committed only if it has the right length. The latency is one tick.

    Parameters
    ----------
    placed : bool
        As for :func:`pixel_layout`.
    begins : bool
        Start each frame with a ``BEGIN``.

    Members
    -------
    pixels, writes
        As those of :class:`Controller`.
    o : Out(stream.Signature(levels_layout(wall)))
    completes : Out(1)
        High in the tick that takes a picture's last pixel or its commit.
    """

    def __init__(self, wall: Wall, *, placed: bool, begins: bool) -> None:
        self._wall, self._placed, self._begins = wall, placed, begins
        super().__init__(
            {
                "pixels": In(stream.Signature(pixel_layout(wall, placed=placed))),
                "writes": In(stream.Signature(write_layout(wall))),
                "o": Out(stream.Signature(levels_layout(wall))),
                "completes": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, height = self._wall.width, self._wall.height
        pixel, write = self.pixels.payload, self.writes.payload

        chosen = stream.Signature(self.o.payload.shape()).create()
        with m.If(advance(m, chosen, self.o)):
            m.d.sync += self.o.payload.eq(chosen.payload)

        in_frame = Signal()
        frame_is_whole = Signal()
        editing = Signal()
        has_begun = Signal()

        next_x = Signal(range(width))
        next_y = Signal(range(height))
        x = Mux(pixel.first, 0, next_x)
        y = Mux(pixel.first, 0, next_y)
        ends_line = Mux(pixel.first, width == 1, next_x == width - 1)
        ends_frame = ends_line & Mux(pixel.first, height == 1, next_y == height - 1)
        if self._placed:
            x, y = Mux(pixel.is_placed, pixel.x, x), Mux(pixel.is_placed, pixel.y, y)
            ends_frame = Mux(pixel.is_placed, pixel.last, ends_frame)

        m.d.comb += [
            chosen.payload.x.eq(Mux(self.writes.valid, write.x, x)),
            chosen.payload.y.eq(Mux(self.writes.valid, write.y, y)),
            chosen.payload.levels.eq(Mux(self.writes.valid, write.levels, pixel.levels)),
            chosen.payload.codes.eq(write.codes),
            chosen.payload.linear.eq(self.writes.valid & (write.op == WriteOp.CODES)),
        ]

        with m.If(frame_is_whole):
            m.d.comb += [chosen.valid.eq(1), chosen.payload.op.eq(StoreOp.COMMIT)]
            with m.If(chosen.ready):
                m.d.sync += frame_is_whole.eq(0)

        with m.Elif(self.writes.valid & ~editing):
            m.d.comb += [chosen.valid.eq(1), chosen.payload.op.eq(StoreOp.RESTORE)]
            with m.If(chosen.ready):
                m.d.sync += [editing.eq(1), in_frame.eq(0), has_begun.eq(0)]

        with m.Elif(self.writes.valid):
            m.d.comb += self.writes.ready.eq(chosen.ready)
            with m.Switch(write.op):
                with m.Case(WriteOp.LEVELS, WriteOp.CODES):
                    m.d.comb += chosen.valid.eq((write.x < width) & (write.y < height))
                with m.Case(WriteOp.COMMIT):
                    m.d.comb += [chosen.valid.eq(1), chosen.payload.op.eq(StoreOp.COMMIT)]
                    m.d.comb += self.completes.eq(chosen.ready)
                    m.d.sync += editing.eq(~chosen.ready)

        if self._begins:
            with m.Elif(self.pixels.valid & pixel.first & ~has_begun):
                m.d.comb += [chosen.valid.eq(1), chosen.payload.op.eq(StoreOp.BEGIN)]
                with m.If(chosen.ready):
                    m.d.sync += [has_begun.eq(1), editing.eq(0)]

        with m.Else():
            m.d.comb += [
                self.pixels.ready.eq(chosen.ready),
                chosen.valid.eq(self.pixels.valid & (pixel.first | in_frame)),
            ]
            with m.If(chosen.valid & chosen.ready):
                m.d.comb += self.completes.eq(ends_frame & pixel.last)
                m.d.sync += [
                    has_begun.eq(0),
                    next_x.eq(Mux(ends_line, 0, x + 1)),
                    next_y.eq(y + ends_line),
                    in_frame.eq(~(ends_frame | pixel.last)),
                    frame_is_whole.eq(ends_frame & pixel.last),
                    editing.eq(0),
                ]

        return m
