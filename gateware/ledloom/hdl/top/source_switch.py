"""Chooses where the pictures come from."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...planner import Plan
from ..lib.payloads import pixel_layout
from ..lib.pipeline import delay
from ..link.registers import Source
from ..pixels.pattern import MovingPattern


class SourceSwitch(wiring.Component):
    """Passes on the frames of the test pattern, the host or the feed, a tick later.

    The other two are drained. A wall that starts with the pattern shows it in place of the feed
    until that has sent something. The ``first`` source is the one that is asked for at reset.

    Members
    -------
    source : In(2)
        The :class:`Source` that is asked for.
    chosen : Out(2)
        The one that is passed on.
    is_changing : Out(1)
        The first frame of a new source has come, so a picture that waits is out of date.
    shows_pattern : In(1)
        With ``[network]``: the pattern takes the place of the feed, which waits. It stays until
        the feed starts a frame.
    repeat : Out(1)
        High for a tick after ``shows_pattern``, to ask the feed for one.
    host : In(stream.Signature(pixel_layout(wall)))
    feed : In(stream.Signature(pixel_layout(wall, placed=placed)))
    o : Out(stream.Signature(pixel_layout(wall, placed=placed)))
    """

    def __init__(self, plan: Plan, *, first: Source, placed: bool = False) -> None:
        self._plan, self._awaits_feed = plan, plan.wall.link.at_start == "pattern"
        self._placed, pixels = placed, stream.Signature(pixel_layout(plan.wall, placed=placed))
        chosen = Source.PATTERN if first == Source.FEED and self._awaits_feed else first
        super().__init__(
            {
                "source": In(2, init=first),
                "chosen": Out(2, init=chosen),
                "is_changing": Out(1),
                "shows_pattern": In(1),
                "repeat": Out(1),
                "host": In(stream.Signature(pixel_layout(plan.wall))),
                "feed": In(pixels),
                "o": Out(pixels),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pattern = pattern = MovingPattern(self._plan, placed=self._placed)
        awaits_feed = Signal(init=self._awaits_feed)
        with m.If(self.feed.valid):
            m.d.sync += awaits_feed.eq(0)
        wanted = Mux((self.source == Source.FEED) & awaits_feed, Source.PATTERN, self.source)
        m.d.sync += self.chosen.eq(wanted)

        # After a change, nothing passes until a frame starts: two halves must not make a picture.
        has_room, has_joined = ~self.o.valid | self.o.ready, Signal()
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        inputs = {Source.PATTERN: pattern.pixels, Source.HOST: self.host, Source.FEED: self.feed}
        for source, pixels in inputs.items():
            is_chosen = self.chosen == source
            # The source that is about to be chosen waits for that, or it would lose its frame.
            m.d.comb += pixels.ready.eq(Mux(is_chosen, has_room, self.source != source))
            is_offered = is_chosen & pixels.valid & (has_joined | pixels.payload.first)
            with m.If(is_offered & ~has_joined):
                m.d.sync += self.is_changing.eq(1)
            with m.If(is_offered & has_room):
                m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(pixels.payload)]
                m.d.sync += has_joined.eq(1)
                with m.If(pixels.payload.last):
                    m.d.sync += self.is_changing.eq(0)
        with m.If(self.chosen != wanted):
            m.d.sync += [has_joined.eq(0), self.is_changing.eq(0)]
        if self._plan.wall.network:
            self._add_interruption(m, awaits_feed)
        return m

    def _add_interruption(self, m: Module, awaits_feed: Signal) -> None:
        was_shown = Signal()
        m.d.sync += self.repeat.eq(delay(m, self.shows_pattern, 1) & ~self.shows_pattern)
        with m.If(self.shows_pattern):
            m.d.sync += [awaits_feed.eq(1), was_shown.eq(1)]
        # The rest of a frame that was interrupted makes no picture, so it must not end the wait.
        with m.If(was_shown & awaits_feed & self.feed.valid & ~self.feed.payload.first):
            m.d.sync += awaits_feed.eq(1)
            with m.If(self.chosen != Source.FEED):
                m.d.comb += self.feed.ready.eq(1)
