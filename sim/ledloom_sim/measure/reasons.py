"""Why a card ignores a frame, in words for someone whose wall stays dark."""

import enum
from collections import Counter, defaultdict

_EXAMPLES_MAX = 3


class Reason(enum.Enum):
    """``{seen}`` stands for examples from the traffic, and other names for facts of the card."""

    FROM_A_CARD = "recorded from a card, and so not played"
    COLORLIGHT = "Colorlight's own protocol, which this card does not take; send DDP to {ip}"
    VLAN = "tagged for VLAN {seen}; give the card an untagged port, and record there"
    IPV6 = "IPv6, which the card does not take; it is at {ip}"
    OTHER_ARP = "ARP that does not ask for the card's {ip}, but is about {seen}"
    OTHER_PROTOCOL = "neither UDP, a ping nor ARP, but {seen}"
    OTHER_HOST = "other traffic, not for the card's {ip} but for {seen}"
    OTHER_IP = (
        "DDP for another IP address, {seen}; the card is {ip}, so send there or change network.ip"
    )
    OTHER_MAC = (
        "for the card's IP address but another Ethernet address, {seen}; the card is {mac}, so "
        "clear the sender's ARP cache, record on the card's own network, or set network.mac"
    )
    E131 = "E1.31 (sACN), which a card does not take; send DDP, or use `ledloom bridge`"
    ART_NET = "Art-Net, which a card does not take; send DDP, or use `ledloom bridge`"
    OTHER_PORT = "for UDP port {seen}; the card takes DDP on 4048 and the link on 4049"
    TOO_LONG = (
        "too long for the card, at {seen} bytes; send at most 1,440 bytes of pixels in a packet, "
        "and record with segmentation offload off"
    )
    FRAGMENT = "IP fragments, which the card does not join; send at most 1,440 bytes of pixels"
    IP_OPTIONS = "with IP options, which the card does not take; turn them off in the sender"
    DAMAGED = "with a wrong length or checksum in the IP or UDP header; check the sender"
    EMPTY = "UDP without data"

    DDP_SHORT = "DDP that is shorter than its header says; check the sender"
    DDP_VERSION = "DDP of version {seen}, or no DDP at all; the card takes version 1"
    DDP_FLAGS = "DDP replies, or data from storage (flags {seen}); send the pixels themselves"
    DDP_QUERY = "DDP queries for destination {seen}; the card answers only 250 and 251"
    DDP_DESTINATION = "DDP for destination {seen}; set the sender's ID to 1, or 255 for all"
    DDP_TYPE = "DDP of data type {seen}; set the sender to 8-bit RGB (0x00, 0x01, 0x0B or 0x0D)"
    OUTSIDE = (
        "DDP data outside the picture, at offset {seen}; the card takes {first} to {last}, so if "
        "this is meant for it, set network.ddp_offset to the sender's start channel less 1"
    )
    OTHER_SOURCE = (
        "pushes while the source register was {seen}, not 2 for the network; write 2 to it, as "
        "`ledloom send` does"
    )
    NOT_PUSHED = (
        "DDP data with no push after it; record for longer, or have the sender push, or end a "
        "packet with the picture's last byte, at offset {last}"
    )

    LINK_DAMAGED = "damaged link requests, or other data for port 4049; DDP goes to 4048"
    LINK_VERSION = "link requests of version {seen}; the card takes version 1"
    LINK_PICTURE = "pictures over the link; a card takes them as DDP, on port 4048"
    LINK_COMMAND = "link requests of an unknown command or a wrong length (command {seen})"
    LINK_REGISTER = "link writes to word {seen}, which is no register that can be written"


FOR_OTHERS = {Reason.OTHER_ARP, Reason.OTHER_HOST, Reason.OTHER_IP}

STRAY_PICTURES = {
    Reason.COLORLIGHT,
    Reason.OTHER_IP,
    Reason.OTHER_MAC,
    Reason.E131,
    Reason.ART_NET,
    Reason.OTHER_PORT,
    Reason.TOO_LONG,
    Reason.FRAGMENT,
    Reason.DDP_VERSION,
    Reason.DDP_DESTINATION,
    Reason.DDP_TYPE,
    Reason.OUTSIDE,
    Reason.LINK_DAMAGED,
    Reason.LINK_PICTURE,
}
"""Those for frames that were most likely meant to be shown."""


class IgnoredError(Exception):
    def __init__(self, reason: Reason, seen: object = "") -> None:
        self.reason, self.seen = reason, str(seen)


class Tally:
    """Counts frames by reason. Each keeps its first few examples, however busy the network is."""

    def __init__(self) -> None:
        self._counts: Counter[Reason] = Counter()
        self._examples: defaultdict[Reason, list[str]] = defaultdict(list)

    def add(self, reason: Reason, seen: str = "", *, frames: int = 1) -> None:
        self._counts[reason] += frames
        if seen not in (examples := self._examples[reason]) and len(examples) <= _EXAMPLES_MAX:
            examples.append(seen)

    def in_words(self, **card: object) -> dict[str, int]:
        """The most frequent first."""
        return {
            reason.value.format(seen=self._seen(reason), **card): count
            for reason, count in self._counts.most_common()
            if count
        }

    def _seen(self, reason: Reason) -> str:
        examples = self._examples[reason]
        return ", ".join(examples[:_EXAMPLES_MAX]) + " and others" * (len(examples) > _EXAMPLES_MAX)
