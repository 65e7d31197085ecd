"""The ports that join the way in, the store and the way out."""

from amaranth import Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ...description.geometry import Geometry
from ...description.wall import Wall
from ...planner import Plan
from ...planner.sequences import sequences_for
from .payloads import mapped_layout, pixel_layout, write_layout
from .ports import NamedSignature


class WritePort(NamedSignature):
    """A store, as the way in sees it.

    Members
    -------
    ops : Out(stream.Signature(mapped_layout(wall)))
        What to do with the back buffer: see :class:`StoreOp`. A store may take none while a picture
        is ``waiting``.
    survey : In(stream.Signature(..., always_ready=True))
        The answer to a ``SURVEY``, which is taken only after its last word. The planes come from
        the top one down, with ``starts_plane`` on the first word of each. Within a plane, the
        order and the pace of the ``bits`` are the store's. Outputs with no LED read as zero.
    waiting : In(1)
        A committed picture is ready to take over, from the tick after its commit was taken.
    swapped : In(1)
        High for a tick when it takes over, before the first of its words is offered.
    discard : Out(1)
        Forget the waiting picture, because a whole frame follows. This is ignored until a picture
        is on show.
    """

    def __init__(self, wall: Wall) -> None:
        surveyed = data.StructLayout({"bits": Geometry(wall).lanes, "starts_plane": 1})
        super().__init__(
            {
                "ops": Out(stream.Signature(mapped_layout(wall))),
                "survey": In(stream.Signature(surveyed, always_ready=True)),
                "waiting": In(1),
                "swapped": In(1),
                "discard": Out(1),
            }
        )


def fetch_layout(wall: Wall, columns: int) -> data.StructLayout:
    """Asks for one ``plane``, or for zeros if ``blank``, at some positions of a ``row``.

    They are the positions whose remainder by ``columns`` is ``column``. A slot is one fetch for
    each column, in order. If the first has ``may_swap``, a waiting picture takes over with it.
    """
    return data.StructLayout(
        {
            "row": range(wall.panel.scan),
            "column": range(columns),
            "plane": range(wall.code_bits),
            "blank": 1,
            "may_swap": 1,
        }
    )


def word_layout(wall: Wall) -> data.StructLayout:
    """One position of every lane. ``is_new`` marks the first word of a picture that took over."""
    return data.StructLayout({"bits": Geometry(wall).lanes, "is_new": 1})


class ReadPort(NamedSignature):
    """A store, as the way out sees it.

    Members
    -------
    fetches : Out(stream.Signature(fetch_layout(wall, columns)))
        Those of a slot are offered while the slot before it is playing.
    words : In(stream.Signature(word_layout(wall)))
        One for each position of each slot. The shift clock cannot wait, so a store offers a
        slot's first word only when the others can follow in consecutive ticks. The next slot may
        start two ticks after the last of them, and is late unless its first word is offered a
        tick before that.
    has_picture : In(1)
        A picture is on show or waiting. Only a reset lowers this.
    """

    def __init__(self, wall: Wall, columns: int) -> None:
        super().__init__(
            {
                "fetches": Out(stream.Signature(fetch_layout(wall, columns))),
                "words": In(stream.Signature(word_layout(wall))),
                "has_picture": In(1),
            }
        )


def tick_layout(plan: Plan) -> data.StructLayout:
    """What the chips get in one tick. All but ``sdi`` and ``row`` are zero at rest."""
    rows = range(plan.geometry.rows)
    return data.StructLayout({"clk": 2, "lat": 1, "oe": 1, "sdi": plan.lanes, "row": rows})


class ProbePort(NamedSignature):
    """Live detection, as the scanner sees it.

    Members
    -------
    en, check, row : Out
        Make that check in the probed slots of that row.
    reading : In(1)
        SDO holds a result. This is in step with the picture's levels.
    shifting : In(1)
        Picture data is going out. So is this.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(
            {
                "en": Out(1),
                "check": Out(range(len(sequences_for(plan.wall).checks()) or 1)),
                "row": Out(range(plan.geometry.rows)),
                "reading": In(1),
                "shifting": In(1),
            }
        )


class PausePort(NamedSignature):
    """The way out, as seen by whatever borrows the pins between grey cycles.

    Members
    -------
    pause : Out(1)
        Stop at the end of this grey cycle.
    paused : In(1)
        The picture has left the pins at rest, and will not move them while ``pause`` is high.
    has_picture, cycle_start : In(1)
    picture : In(tick_layout(plan))
        The levels that show the picture.
    levels : Out(tick_layout(plan))
        The levels that go to the pins: those, or the borrower's own.
    probe : Out(ProbePort(plan))
    sdo, sdo_en
        As those of the pins.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(
            {
                "pause": Out(1),
                "paused": In(1),
                "has_picture": In(1),
                "cycle_start": In(1),
                "picture": In(tick_layout(plan)),
                "levels": Out(tick_layout(plan)),
                "probe": Out(ProbePort(plan)),
                "sdo": In(data.ArrayLayout(plan.lanes, 2)),
                "sdo_en": Out(1),
            }
        )


class FeedPort(NamedSignature):
    """Frames from a source that cannot be kept waiting for long, as that source sees it.

    Members
    -------
    pixels : Out(stream.Signature(pixel_layout(wall, placed=placed)))
    sync : Out(1)
        High for a tick when the source has ended a frame and all its pixels have been taken.
    overdue : Out(1)
        The source has ended the frame that is on offer, so any older one is out of date.
    beat : Out(1)
        High for a tick as each push comes, however long its frame then takes.
    dropped : In(1)
        High for a tick when a pushed frame that was taken will not be shown.
    repeat : In(1)
        High for a tick to ask for the last frame again, if the source still has it.
    """

    def __init__(self, wall: Wall, *, placed: bool = False) -> None:
        super().__init__(
            {
                "pixels": Out(stream.Signature(pixel_layout(wall, placed=placed))),
                **dict.fromkeys(("sync", "overdue", "beat"), Out(1)),
                **dict.fromkeys(("dropped", "repeat"), In(1)),
            }
        )


class Tap:
    """Where a simulation reaches into a controller, to do what no picture on a wire can.

    It is no port. Nothing else drives it, so synthesis leaves nothing of it.

    Attributes
    ----------
    undims
        Neither the brightness nor the current limit counts.
    keeps_awake
        The source of pictures does not count as silent.
    takes_over, writes
        Pictures come from ``writes``, and frames are thrown away.
    sync
        Counts as a sync.
    """

    def __init__(self, wall: Wall) -> None:
        self.undims, self.keeps_awake = Signal(name="tap_undims"), Signal(name="tap_keeps_awake")
        self.takes_over, self.sync = Signal(name="tap_takes_over"), Signal(name="tap_sync")
        self.writes = stream.Signature(write_layout(wall)).create(path=("tap_writes",))
