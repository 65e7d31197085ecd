"""Answers the DDP queries by which xLights finds a controller."""

import json
import struct
from importlib import metadata

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ..lib.datagrams import DATAGRAMS
from .ddp import (
    CHECKED_FLAGS,
    CONFIG,
    DDP_PORT,
    HEADER_BYTES,
    PUSH,
    QUERY,
    REPLY,
    STATUS,
    VERSION_1,
)

_REPLY_BYTES = 124
"""xLights reads a reply as a C string, in a buffer that may still hold an earlier one. If all are
equally long, none is followed by the tail of another."""


def discovery_reply(destination: int, width: int, height: int) -> bytes:
    """The packet that answers a query to ``STATUS`` or ``CONFIG``, in whole words of four bytes."""
    version = metadata.version("ledloom")[:40]
    facts = {
        STATUS: {"status": {"man": "ledloom", "mod": f"{width}x{height}", "ver": version}},
        # One string of `l` pixels. xLights reads these numbers only if they are in quotes.
        CONFIG: {"config": {"ports": [{"port": "0", "ts": "0", "l": str(width * height)}]}},
    }
    text = json.dumps(facts[destination], separators=(",", ":")).encode()
    text = text.ljust(_REPLY_BYTES - HEADER_BYTES)
    return struct.pack(">BBBBIH", VERSION_1 | REPLY | PUSH, 0, 0, destination, 0, len(text)) + text


def reply_ending(asker_port: int) -> bytes:
    """What follows a reply in its datagram, beyond the length that its header gives.

    xLights discovers from DDP's own port, and NULs end the string for it. Others get none, as a
    strict parser of JSON would refuse them.
    """
    return bytes(4) if asker_port == DDP_PORT else b""


class DDPDiscovery(wiring.Component):
    """Watches for queries, and puts the replies between the other datagrams that are sent.

    Replies go to whoever asked last. Each has its :func:`reply_ending`. Other datagrams pass with
    no latency.

    Members
    -------
    rx : In(DATAGRAMS)
        All that is received. It is always ready.
    others : In(DATAGRAMS)
        What else is to be sent.
    tx : Out(DATAGRAMS)
    """

    rx: In(DATAGRAMS)
    others: In(DATAGRAMS)
    tx: Out(DATAGRAMS)

    def __init__(self, wall: Wall) -> None:
        self._replies = [
            discovery_reply(to, wall.width, wall.height) + reply_ending(DDP_PORT)
            for to in (STATUS, CONFIG)
        ]
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rx, tx = self.rx.payload, self.tx.payload
        # xLights sends both queries at once, so each is remembered by a bit of its own.
        asked, asker = Signal(2), Signal(48, reset_less=True)
        is_replying, is_config, is_passing = Signal(), Signal(), Signal()
        recipient, has_ending = Signal.like(asker), Signal()
        ended_bytes = len(self._replies[0])
        index = Signal(range(ended_bytes // 4))

        with m.If(is_replying):
            words = [Array(_words(reply))[index] for reply in self._replies]
            m.d.comb += [
                self.tx.valid.eq(1),
                tx.data.eq(Mux(is_config, words[1], words[0])),
                tx.keep.eq(0b1111),
                tx.length.eq(Mux(has_ending, ended_bytes, _REPLY_BYTES)),
                tx.last.eq(index == Mux(has_ending, ended_bytes // 4 - 1, _REPLY_BYTES // 4 - 1)),
                tx.local_port.eq(DDP_PORT),
                Cat(tx.remote_ip, tx.remote_port).eq(recipient),
            ]
            with m.If(self.tx.ready):
                m.d.sync += [index.eq(index + 1), is_replying.eq(~tx.last)]
        with m.Else():
            wiring.connect(m, wiring.flipped(self.others), wiring.flipped(self.tx))
            with m.If(self.others.valid):
                m.d.sync += is_passing.eq(~(self.others.ready & self.others.payload.last))
            with m.Elif(asked.any() & ~is_passing):
                m.d.sync += [is_replying.eq(1), index.eq(0), recipient.eq(asker)]
                m.d.sync += has_ending.eq(asker[32:] == DDP_PORT)
                m.d.sync += [is_config.eq(~asked[0]), asked.eq(Mux(asked[0], asked & 0b10, 0))]

        is_first_word = Signal(init=1)
        m.d.comb += self.rx.ready.eq(1)
        with m.If(self.rx.valid):
            m.d.sync += is_first_word.eq(rx.last)
            is_query = (rx.data[:8] & CHECKED_FLAGS) == VERSION_1 | QUERY
            is_ddp = (rx.local_port == DDP_PORT) & (rx.length >= HEADER_BYTES)
            for bit, destination in enumerate((STATUS, CONFIG)):
                with m.If(is_first_word & is_ddp & is_query & (rx.data[24:] == destination)):
                    m.d.sync += [asked[bit].eq(1), asker.eq(Cat(rx.remote_ip, rx.remote_port))]
        return m


def _words(packet: bytes) -> list[Const]:
    return [Const(word, 32) for (word,) in struct.iter_unpack("<I", packet)]
