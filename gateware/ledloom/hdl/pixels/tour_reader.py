"""Reads a staged picture out as pixels."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner.staging import StagingLayout
from ..lib.arithmetic import combine
from ..lib.pipeline import advance, stage
from ..lib.staging import span_layout
from .walker import Walker, places_of

PICTURES = stream.Signature(data.StructLayout({"is_spoiled": 1}))
"""A picture that is spoiled while it is read has no ``last`` pixel, and so is never shown."""

_RUNS_AHEAD = 32
"""Enough of a tour's short runs to keep pixels coming while the memory fetches a slot."""


def toured_layout(layout: StagingLayout) -> data.StructLayout:
    wall = layout.wall
    place = {"x": range(wall.width), "y": range(wall.height)}
    return data.StructLayout({"octets": 8 * layout.pixel_bytes, "first": 1, "last": 1, **place})


class TourReader(wiring.Component):
    """Reads a staged picture in the order of its tour, and unpacks the words into pixels.

    It gives up to a pixel in each clock. The first follows its word by a clock.

    Members
    -------
    pictures : In(PICTURES)
        One is there. It is taken once all its words have been.
    reads, words
        Those of a :class:`StagingPort`.
    o : Out(stream.Signature(toured_layout(layout)))
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "pictures": In(PICTURES),
                "reads": Out(stream.Signature(span_layout(layout))),
                "words": In(stream.Signature(8 * layout.word_bytes)),
                "o": Out(stream.Signature(toured_layout(layout))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, wall = self._layout, self._layout.wall
        m.submodules.walker = walker = Walker(wall, layout.rectangles)
        run, has_asked = walker.o.payload, Signal()
        wanted = stream.Signature(run.shape()).create()
        may_ask = self.pictures.valid & ~has_asked
        m.d.comb += [
            wanted.payload.eq(run),
            wanted.valid.eq(walker.o.valid & may_ask),
            walker.o.ready.eq(wanted.ready & may_ask),
        ]
        with m.If(wanted.valid & wanted.ready & run.ends):
            m.d.sync += has_asked.eq(1)
        with m.If(self.pictures.ready):
            m.d.sync += has_asked.eq(0)

        numbered = stage(m, wanted, {"pixel": combine(run.y, run.x, wall.width)}, keep=True)
        start = numbered.payload.pixel * layout.pixel_bytes
        placed = stage(m, numbered, {"start": start}, keep=True)
        self._add_unpacking(m, self._add_asking(m, placed))
        return m

    def _add_asking(self, m: Module, i: stream.Interface) -> stream.Interface:
        """Returns the runs that were asked for, each with the byte of its word where it starts."""
        layout, run, read = self._layout, i.payload, self.reads.payload
        byte_bits, span_bits = (layout.word_bytes - 1).bit_length(), len(read.last)
        fields = {name: run[name] for name in ("x", "y", "last", "starts", "ends")}
        fields["skip"] = run.start[:byte_bits]
        asked = stream.Signature(data.StructLayout({n: v.shape() for n, v in fields.items()}))
        o, depth = asked.create(), _RUNS_AHEAD if layout.tour else 2
        m.submodules.runs = runs = fifo.SyncFIFOBuffered(width=len(Cat(o.payload)), depth=depth + 1)

        last_word = Signal.like(read.address)
        is_last = read.address[span_bits:] == last_word[span_bits:]
        m.d.comb += [
            read.last.eq(Mux(is_last, last_word, -1) - read.address),
            i.ready.eq((~self.reads.valid | self.reads.ready & is_last) & runs.w_rdy),
            runs.w_data.eq(Cat(fields.values())),
            runs.w_en.eq(i.valid & i.ready),
            o.valid.eq(runs.r_rdy),
            o.payload.eq(runs.r_data),
            runs.r_en.eq(o.ready),
        ]
        with m.If(self.reads.valid & self.reads.ready):
            m.d.sync += read.address.eq((read.address[span_bits:] + 1) << span_bits)
            m.d.sync += self.reads.valid.eq(~is_last)
        with m.If(runs.w_en):
            last_byte = run.start + run.last * layout.pixel_bytes + (layout.pixel_bytes - 1)
            m.d.sync += [
                self.reads.valid.eq(1),
                read.address.eq(run.start >> byte_bits),
                last_word.eq(last_byte >> byte_bits),
            ]
        return o

    def _add_unpacking(self, m: Module, runs: stream.Interface) -> None:
        size, word_bytes = self._layout.pixel_bytes, self._layout.word_bytes
        places, words, pixels = places_of(m, runs), self.words, stream.Signature(0).create()
        place = places.payload

        # Where the next pixel's last byte is in the word on offer, or beyond it.
        offset = Signal(range(-word_bytes, word_bytes + size), init=size - 1)
        end, earlier = Signal(range(word_bytes + size)), Signal(8 * (size - 1))
        octets = Cat(earlier, words.payload)
        m.d.comb += end.eq(runs.payload.skip + offset)
        with m.If(places.valid & words.valid & (end >= word_bytes)):
            m.d.comb += words.ready.eq(1)
            m.d.sync += offset.eq(offset - word_bytes)
        with m.Elif(places.valid & words.valid):
            m.d.comb += [
                pixels.valid.eq(1),
                places.ready.eq(pixels.ready),
                words.ready.eq(pixels.ready & (place.ends_run | (end >= word_bytes - size))),
                self.pictures.ready.eq(pixels.ready & place.last),
            ]
            with m.If(pixels.ready):
                following = offset + Mux(words.ready, size - word_bytes, size)
                m.d.sync += offset.eq(Mux(place.ends_run, size - 1, following))
        with m.If(words.ready):
            m.d.sync += earlier.eq(octets[8 * word_bytes :])

        with m.If(advance(m, pixels, self.o)):
            first_byte = end[: (word_bytes - 1).bit_length()]
            m.d.sync += self.o.payload.octets.eq(octets.bit_select(8 * first_byte, 8 * size))
            m.d.sync += [self.o.payload[n].eq(place[n]) for n in ("x", "y", "first")]
            m.d.sync += self.o.payload.last.eq(place.last & ~self.pictures.payload.is_spoiled)
