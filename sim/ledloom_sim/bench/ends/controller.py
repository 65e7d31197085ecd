"""An embedder's end of a bare controller."""

import enum

from amaranth import Module, Signal, Value
from amaranth.lib import data

from ledloom import Controller, RecordKind
from ledloom.hdl.detection.records import record_layout

from ..backends.bench import End


class Target(enum.IntEnum):
    """What a stimulus is for."""

    PIXELS = 0
    WRITES = 1
    NOTHING = 2
    RESET = 3
    SCAN_REQUEST = 4
    GAINS = 5
    SLEEP = 6
    BRIGHTNESS = 7
    SYNC = 8
    STALL = 9
    """The reader of the reports stops, or goes on."""
    KEEP_LAST = 10
    """It leaves the last record of a scan where it is, so that no other scan starts."""


STIMULUS = data.StructLayout(
    {
        "target": 4,
        "first": 1,
        "last": 1,
        "op": 2,
        "_pad": 8,
        "values": data.ArrayLayout(16, 3),
        "x": 16,
        "y": 16,
    }
)


class ControllerEnd(End):
    """Takes what :mod:`stimuli` makes. Its events are the controller's reports.

    Attributes
    ----------
    resets
        For the controller's reset.
    syncs
        Passed on beside those of the stimuli.
    """

    def __init__(self, controller: Controller) -> None:
        self._controller, self.resets, self.syncs = controller, Signal(), Signal()
        record = record_layout(controller.plan.geometry)
        super().__init__(stimulus_bits=STIMULUS.size, event_bits=record.size)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        controller, stimulus = self._controller, STIMULUS(self.stimulus)
        wall, pixels, writes = controller.plan.wall, controller.pixels, controller.writes

        def is_for(target: Target) -> Value:
            return self.valid & (stimulus.target == target)

        def held(target: Target, init: int = 0) -> Signal:
            level = Signal(8, init=init)
            with m.If(is_for(target)):
                m.d.sync += level.eq(stimulus.values[0])
            return level

        for index, colour in enumerate(wall.colours):
            for field in (pixels.payload.levels, writes.payload.levels, writes.payload.codes):
                m.d.comb += field[colour].eq(stimulus.values[index])
        m.d.comb += [
            self.resets.eq(is_for(Target.RESET)),
            pixels.payload.first.eq(stimulus.first),
            pixels.payload.last.eq(stimulus.last),
            pixels.valid.eq(is_for(Target.PIXELS)),
            writes.payload.op.eq(stimulus.op),
            writes.payload.x.eq(stimulus.x),
            writes.payload.y.eq(stimulus.y),
            writes.valid.eq(is_for(Target.WRITES)),
            self.ready.eq(~(pixels.valid & ~pixels.ready) & ~(writes.valid & ~writes.ready)),
        ]
        if wall.scans:
            reports, was_told = controller.reports, Signal()
            is_kept = held(Target.KEEP_LAST).any() & (reports.payload.kind == RecordKind.COMPLETE)
            listens = held(Target.STALL) == 0
            m.d.sync += was_told.eq(reports.valid & listens & is_kept)
            m.d.comb += [
                controller.scan_request.eq(is_for(Target.SCAN_REQUEST)),
                reports.ready.eq(listens & ~is_kept),
                self.event.eq(reports.payload),
                self.event_valid.eq(reports.valid & listens & ~was_told),
            ]
        if wall.dims:
            brightness = controller.brightness
            m.d.comb += brightness.eq(held(Target.BRIGHTNESS, brightness.init))
        if wall.sync:
            m.d.comb += controller.sync.eq(is_for(Target.SYNC) | self.syncs)
        if wall.sets_gain:
            m.d.comb += [
                controller.gains.valid.eq(is_for(Target.GAINS)),
                controller.gains.payload.chip.eq(stimulus.x),
                controller.gains.payload.lane.eq(stimulus.y),
                controller.gains.payload.gain.eq(stimulus.values[0]),
                controller.sleep.eq(held(Target.SLEEP)),
            ]
        return m
