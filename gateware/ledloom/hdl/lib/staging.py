"""The port of a memory that holds pictures as plain bytes."""

from amaranth import Array, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ...planner.staging import StagingLayout
from .ports import NamedSignature


def address_of(layout: StagingLayout, version: Value, word: Value, *, first: int = 0) -> Value:
    """In a memory whose versions follow each other from ``first`` on."""
    return Array(range(first, first + layout.words, layout.version_words))[version] + word


def draw_layout(layout: StagingLayout) -> data.StructLayout:
    """A word for version ``target``. Its bytes that are not to ``keep`` come from ``source``."""
    return data.StructLayout(
        {
            "address": range(layout.version_words),
            **dict.fromkeys(("source", "target"), range(layout.versions)),
            "data": 8 * layout.word_bytes,
            "keep": layout.word_bytes,
        }
    )


def span_layout(layout: StagingLayout) -> data.StructLayout:
    """``last + 1`` words, which do not cross a multiple of ``layout.read_words``."""
    return data.StructLayout(
        {"address": range(layout.version_words), "last": range(layout.read_words)}
    )


class StagingPort(NamedSignature):
    """That memory, as its client sees it.

    Members
    -------
    is_ready : In(1)
        While this is low, the memory is being tested, and the client must not use it.
    draws : Out(stream.Signature(draw_layout(layout)))
        They are carried out in order.
    flush : Out(1)
        No draw is on offer, and those that were taken must not wait for more.
    is_drawn : In(1)
        A read that is asked for now comes after every draw that was taken.
    reads : Out(stream.Signature(span_layout(layout)))
    version : Out(range(layout.versions))
        That of the read on offer.
    words : In(stream.Signature(8 * layout.word_bytes))
        What was read.
    """

    def __init__(self, layout: StagingLayout) -> None:
        super().__init__(
            {
                "is_ready": In(1),
                "draws": Out(stream.Signature(draw_layout(layout))),
                "flush": Out(1),
                "is_drawn": In(1),
                "reads": Out(stream.Signature(span_layout(layout))),
                "version": Out(range(layout.versions)),
                "words": In(stream.Signature(8 * layout.word_bytes)),
            }
        )
