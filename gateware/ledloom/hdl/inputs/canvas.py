"""Holds the picture that a DDP sender has drawn so far."""

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner.staging import StagingLayout
from ..lib.pipeline import advance
from ..lib.staging import StagingPort
from ..pixels.tour_reader import TourReader, toured_layout
from .ddp import byte_write_layout
from .packer import Packer
from .versions import Versions


class Canvas(wiring.Component):
    """The sender's picture as it stands. A push has it copied out as a frame::

        write, push -> packer -> draws -> staging memory -> tour reader -> o
                                   +------- versions -----------+

    So a burst never waits for a grey cycle, and packets that a sender skips keep their pixels.
    With two versions or more, every copy is finished, and the next is of the latest push. The first
    pixel follows a push by a few microseconds. What comes before the memory is ready is lost.

    Members
    -------
    write : In(byte_write_layout(wall))
    push : In(1)
    repeat : In(1)
        Counts as a push, if the last was not dropped and nothing has been drawn since. A wall that
        starts dark has had one of black.
    o : Out(stream.Signature(toured_layout(layout)))
    staging : Out(StagingPort(layout))
    overflowed, skipped : Out(1)
        High for a clock for each picture that has lost data, and each that will not be copied.
    """

    def __init__(self, layout: StagingLayout) -> None:
        self._layout = layout
        super().__init__(
            {
                "write": In(byte_write_layout(layout.wall)),
                **dict.fromkeys(("push", "repeat"), In(1)),
                "o": Out(stream.Signature(toured_layout(layout))),
                "staging": Out(StagingPort(layout)),
                **dict.fromkeys(("overflowed", "skipped"), Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        outer, m = Module(), Module()
        layout, staging = self._layout, self.staging
        outer.submodules.canvas = ResetInserter(~staging.is_ready)(m)
        m.submodules.packer = packer = Packer(layout)
        m.submodules.versions = versions = Versions(layout)
        m.submodules.reader = reader = TourReader(layout)
        is_pushed = Signal(init=layout.wall.link.at_start == "dark")
        is_untouched = ~self.write.keep.any()
        m.d.sync += is_pushed.eq(self.push & ~packer.skipped | is_pushed & is_untouched)
        m.d.comb += [
            packer.write.eq(self.write),
            packer.push.eq(self.push | self.repeat & is_pushed & is_untouched),
        ]
        m.d.sync += self.overflowed.eq(packer.overflowed)
        m.d.sync += self.skipped.eq(packer.skipped | versions.skipped)
        self._add_draws(m, packer.o, versions)

        wiring.connect(m, versions.pictures, reader.pictures)
        wiring.connect(m, wiring.flipped(staging.words), reader.words)
        wiring.connect(m, reader.o, wiring.flipped(self.o))
        # A lookup is asked for only when its answer can be kept.
        lookups, reads = versions.lookups, staging.reads
        m.d.comb += [
            lookups.valid.eq(reader.reads.valid & ~reads.valid),
            lookups.payload.eq(reader.reads.payload.address // layout.block_words),
            reader.reads.ready.eq(lookups.ready),
        ]
        with m.If(lookups.ready):
            m.d.sync += [
                reads.payload.eq(reader.reads.payload),
                staging.version.eq(versions.version),
            ]
        m.d.sync += reads.valid.eq(lookups.ready | reads.valid & ~reads.ready)
        return outer

    def _add_draws(self, m: Module, words: stream.Interface, versions: Versions) -> None:
        """A block that moves to another version takes its other words along, as empty draws."""
        staging, word = self.staging, words.payload
        draws = stream.Signature(staging.draws.payload.shape()).create()
        draw = draws.payload
        with m.If(advance(m, draws, staging.draws)):
            m.d.sync += staging.draws.payload.eq(draw)
        all_are_taken = ~staging.draws.valid
        m.d.comb += staging.flush.eq(versions.flush & all_are_taken)
        m.d.comb += versions.is_drawn.eq(staging.is_drawn & all_are_taken)

        bits = (self._layout.block_words - 1).bit_length()
        is_open, following = Signal(), Signal.like(draw.address)
        is_moving = draw.source != draw.target
        is_here = ~word.push & (word.address[bits:] == following[bits:])
        is_next = is_here & (~is_moving | (word.address[:bits] == following[:bits]))
        m.d.comb += [
            draw.address.eq(following),
            draw.data.eq(word.data),
            versions.opens.payload.eq(word.address[bits:]),
        ]
        with m.If(~is_open):
            m.d.comb += [
                versions.opens.valid.eq(words.valid & ~word.push),
                versions.pushes.valid.eq(words.valid & word.push),
                words.ready.eq(versions.pushes.ready),
            ]
            m.d.sync += [
                is_open.eq(versions.opens.ready),
                following.eq(word.address[bits:] << bits),
                draw.source.eq(versions.source),
                draw.target.eq(versions.target),
            ]
        with m.Elif(words.valid & ~versions.flush):
            with m.If(is_next):
                m.d.comb += [draw.address.eq(word.address), draw.keep.eq(word.keep)]
                m.d.comb += words.ready.eq(draws.ready)
            with m.If(is_next | is_moving):
                m.d.comb += draws.valid.eq(1)
                with m.If(draws.ready):
                    m.d.sync += [
                        following.eq(draw.address + 1),
                        is_open.eq(~draw.address[:bits].all()),
                    ]
            with m.Else():
                m.d.sync += is_open.eq(0)
