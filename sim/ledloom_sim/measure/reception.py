"""What a receiving card is to make of traffic, stated apart from the gateware that does it."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import NamedTuple

from ledloom import Wall
from ledloom.hdl.link.protocol import END, VERSION, Command, unframe
from ledloom.hdl.link.registers import REGISTERS, Source

from ..models.ethernet import BYTE_NS, GAP_BYTES, Frame, wire_ns
from .delivery import COLORLIGHT_CARD, DDP_PORT, Request, address_of, deliver
from .reasons import FOR_OTHERS, STRAY_PICTURES, IgnoredError, Reason, Tally
from .sent_pictures import SentPictures

PAUSE_MAX_NS = 50e6

_DDP_HEADER = struct.Struct(">BxBBIH")
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_TIMECODE_BYTES = 4
_RGB_TYPES = (0x00, 0x01, 0x0B, 0x0D)
_DISPLAY_OR_ALL, _CONFIG_OR_STATUS = (1, 255), (250, 251)
_UNFINISHED_BYTES_MAX = 64
"""More than any request but a picture has."""


class Setting(NamedTuple):
    time_ns: float
    register: str
    value: int
    """The word, without the bits that the register lacks."""


@dataclass(frozen=True, kw_only=True)
class Reception:
    """
    Attributes
    ----------
    frames
        What is to be played, from time 0. The other times are those at which one of these ends.
    pictures
        One for each push that the card must obey.
    settings
        Each sound write to a register.
    ignored
        Frames by reason, the most frequent first. A push with data outside the picture is counted
        here, and still obeyed. Of several cards, one counts a frame that all ignore: the one that
        it is addressed to, or else the first.
    answered
        Requests by kind. The link also answers those that it refuses.
    misses_card
        No picture reaches the card, and the traffic is more than requests that it answers.
    """

    frames: list[Frame]
    pictures: SentPictures
    settings: list[Setting]
    ignored: dict[str, int]
    answered: dict[str, int]
    misses_card: bool


def receive(walls: Sequence[Wall], frames: Sequence[Frame]) -> list[Reception]:
    """For cards on one wire that are ready, and have had no traffic before."""
    cards = list(map(_Card, walls))
    card_macs = {COLORLIGHT_CARD, *(card.address.mac for card in cards)}
    played = list(_paced(frame for frame in frames if frame.octets[6:12] not in card_macs))
    cards[0].ignored.add(Reason.FROM_A_CARD, frames=len(frames) - len(played))
    for start_ns, octets in played:
        end_ns = start_ns + wire_ns(octets) - GAP_BYTES * BYTE_NS
        refusals = {card: why for card in cards if (why := card.take(octets, end_ns))}
        if len(refusals) == len(cards):
            card = min(cards, key=lambda card: refusals[card].reason in FOR_OTHERS)
            card.ignored.add(refusals[card].reason, refusals[card].seen)
    return [card.reception(played) for card in cards]


def _paced(frames: Iterable[Frame]) -> Iterator[Frame]:
    """A sender's clock stamps a burst faster than the wire can carry it."""
    due_ns = free_ns = 0.0
    stamp_ns = None
    for frame in frames:
        if stamp_ns is not None:
            due_ns = min(due_ns + max(frame.time_ns - stamp_ns, 0), free_ns + PAUSE_MAX_NS)
        start_ns, stamp_ns = max(due_ns, free_ns), frame.time_ns
        free_ns = start_ns + wire_ns(frame.octets)
        yield Frame(start_ns, frame.octets)


class _Card:
    def __init__(self, wall: Wall) -> None:
        self.address, self._size = address_of(wall), 3 * wall.width * wall.height
        self._first = (wall.network and wall.network.ddp_offset) or 0
        self._pictures, self.ignored = SentPictures(wall), Tally()
        self._settings: list[Setting] = []
        self._answered = dict.fromkeys(Request, 0)
        self._source: int = Source.FEED
        self._sender_pushes, self._frames_not_pushed = False, 0
        self._has_pixels = self._has_strays = self._was_ended = False
        self._unfinished_request = b""

    def take(self, octets: bytes, end_ns: float) -> IgnoredError | None:
        try:
            delivered = deliver(self.address, octets)
            if isinstance(delivered, Request):
                self._answered[delivered] += 1
            elif delivered.target_port == DDP_PORT:
                self._take_ddp(delivered.payload, end_ns)
            else:
                self._take_link(delivered.payload, end_ns)
        except IgnoredError as why:
            self._has_strays |= why.reason in STRAY_PICTURES
            return why
        return None

    def reception(self, frames: list[Frame]) -> Reception:
        self.ignored.add(Reason.NOT_PUSHED, frames=self._frames_not_pushed)
        tries_to_draw = self._has_pixels or self._has_strays or bool(self._pictures)
        only_asks = any(self._answered.values()) and not tries_to_draw
        return Reception(
            misses_card=not (only_asks or (self._has_pixels and self._pictures)),
            frames=frames,
            pictures=self._pictures,
            settings=self._settings,
            ignored=self.ignored.in_words(
                ip=IPv4Address(self.address.ip),
                mac=self.address.mac.hex(":"),
                first=self._first,
                last=self._first + self._size - 1,
            ),
            answered={request.value: count for request, count in self._answered.items()},
        )

    def _take_ddp(self, packet: bytes, end_ns: float) -> None:
        if len(packet) < _DDP_HEADER.size:
            raise IgnoredError(Reason.DDP_SHORT)
        flags, kind, destination, offset, length = _DDP_HEADER.unpack_from(packet)
        if flags >> 6 != 1:
            raise IgnoredError(Reason.DDP_VERSION, flags >> 6)
        if flags & (_STORAGE | _REPLY):
            raise IgnoredError(Reason.DDP_FLAGS, f"0x{flags:02X}")
        if flags & _QUERY:
            if destination not in _CONFIG_OR_STATUS:
                raise IgnoredError(Reason.DDP_QUERY, destination)
            self._answered[Request.DDP_QUERY] += 1
            return
        if destination not in _DISPLAY_OR_ALL:
            raise IgnoredError(Reason.DDP_DESTINATION, destination)
        header_bytes = _DDP_HEADER.size + _TIMECODE_BYTES * bool(flags & _TIMECODE)
        if len(packet) < header_bytes + length:
            raise IgnoredError(Reason.DDP_SHORT)
        if length and kind not in _RGB_TYPES:
            raise IgnoredError(Reason.DDP_TYPE, f"0x{kind:02X}")
        self._draw(offset, packet[header_bytes:][:length], bool(flags & _PUSH), end_ns)

    def _draw(self, offset: int, rgb: bytes, has_push: bool, end_ns: float) -> None:
        start = offset - self._first
        if inside := rgb[max(-start, 0) : max(self._size - start, 0)]:
            self._pictures.write(max(start, 0), inside)
            self._frames_not_pushed += 1
            self._has_pixels, self._was_ended = True, False

        # A card cannot know that a sender never pushes, only that it has not since the last end.
        ends_picture = bool(inside) and start + len(rgb) == self._size
        is_pushed = has_push or (ends_picture and not self._sender_pushes)
        self._sender_pushes = has_push or (self._sender_pushes and not ends_picture)
        if is_pushed:
            self._frames_not_pushed = 0
            if self._source != Source.FEED:
                raise IgnoredError(Reason.OTHER_SOURCE, self._source)
            # A push for a picture that its last pixel has already ended makes no second picture.
            if not self._was_ended:
                self._pictures.push(end_ns)
            self._was_ended = not has_push
        if rgb and not inside:
            raise IgnoredError(Reason.OUTSIDE, offset)

    def _take_link(self, octets: bytes, end_ns: float) -> None:
        """The link is a stream of bytes, so a datagram may hold several requests or part of one."""
        *requests, rest = (self._unfinished_request + octets).split(bytes([END]))
        self._unfinished_request = rest[:_UNFINISHED_BYTES_MAX]
        # What has no END, and is too long for a request, is most likely meant for another port.
        is_stray = not requests and len(rest) > _UNFINISHED_BYTES_MAX
        refusal = IgnoredError(Reason.LINK_DAMAGED) if is_stray else None
        for request in filter(None, requests):
            self._answered[Request.LINK] += 1
            try:
                self._obey(unframe(request), end_ns)
            except IgnoredError as why:
                refusal = why
        if refusal:
            raise refusal

    def _obey(self, request: bytes | None, end_ns: float) -> None:
        if request is None:
            raise IgnoredError(Reason.LINK_DAMAGED)
        (version, _, command), data = request[:3], request[3:]
        if version != VERSION:
            raise IgnoredError(Reason.LINK_VERSION, version)
        if command == Command.PICTURE:
            raise IgnoredError(Reason.LINK_PICTURE)
        if (command, len(data)) not in ((Command.POLL, 0), (Command.WRITE, 5)):
            raise IgnoredError(Reason.LINK_COMMAND, command)
        if command == Command.WRITE:
            self._write(data[0], int.from_bytes(data[1:], "little"), end_ns)

    def _write(self, address: int, word: int, end_ns: float) -> None:
        if address >= len(REGISTERS) or "w" not in (register := REGISTERS[address]).access:
            raise IgnoredError(Reason.LINK_REGISTER, address)
        value = register.pack(register.unpack(word))
        self._settings.append(Setting(end_ns, register.name, value))
        if register.name == "source":
            self._source = value
