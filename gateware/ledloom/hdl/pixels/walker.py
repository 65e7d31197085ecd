"""Walks over a picture in the order of a tour."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ...description.wall import Wall
from ...planner.tour import Rectangle
from ..lib.pipeline import advance, table


def run_layout(wall: Wall, tour: Sequence[Rectangle]) -> data.StructLayout:
    """``last + 1`` pixels along a line. The tour ``starts`` with one run and ``ends`` with one."""
    widest = max(rectangle.width for rectangle in tour)
    place = {"x": range(wall.width), "y": range(wall.height)}
    return data.StructLayout({**place, "last": range(widest), "starts": 1, "ends": 1})


class Walker(wiring.Component):
    """Offers the lines of each rectangle of ``tour``, for ever, from two clocks after reset.

    Members
    -------
    o : Out(stream.Signature(run_layout(wall, tour)))
    """

    def __init__(self, wall: Wall, tour: Sequence[Rectangle]) -> None:
        self._tour = tour
        super().__init__({"o": Out(stream.Signature(run_layout(wall, tour)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tour, run = self._tour, self.o.payload
        entries = [
            {"x": x, "y": y, "last": width - 1, "last_line": height - 1}
            for x, y, width, height in tour
        ]
        index, following = Signal(range(len(tour))), Signal(range(len(tour)))
        rectangle = table(m, entries, following)
        line, lines = Signal.like(rectangle.last_line), stream.Signature(0).create()
        is_last_line, is_last = line == rectangle.last_line, index == len(tour) - 1

        m.d.comb += following.eq(index)
        m.d.sync += [lines.valid.eq(1), index.eq(following)]
        with m.If(advance(m, lines, self.o) & lines.valid):
            m.d.sync += [
                run.x.eq(rectangle.x),
                run.y.eq(rectangle.y + line),
                run.last.eq(rectangle.last),
                run.starts.eq((index == 0) & (line == 0)),
                run.ends.eq(is_last & is_last_line),
                line.eq(line + 1),
            ]
            with m.If(is_last_line):
                m.d.comb += following.eq(Mux(is_last, 0, index + 1))
                m.d.sync += line.eq(0)
        return m


def places_of(m: Module, runs: stream.Interface) -> stream.Interface:
    """Each pixel of ``runs``, with no latency: ``x``, ``y``, ``first``, ``last``, ``ends_run``."""
    run = runs.payload
    fields = {"x": run.x.shape(), "y": run.y.shape(), "first": 1, "last": 1, "ends_run": 1}
    places = stream.Signature(data.StructLayout(fields)).create()
    place, count = places.payload, Signal.like(run.last)
    m.d.comb += [
        places.valid.eq(runs.valid),
        runs.ready.eq(places.ready & place.ends_run),
        place.x.eq(run.x + count),
        place.y.eq(run.y),
        place.ends_run.eq(count == run.last),
        place.first.eq(run.starts & (count == 0)),
        place.last.eq(run.ends & place.ends_run),
    ]
    with m.If(places.valid & places.ready):
        m.d.sync += count.eq(Mux(place.ends_run, 0, count + 1))
    return places
