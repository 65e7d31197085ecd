"""Network traffic as Wireshark and tcpdump save it, turned back into what was on the wire."""

import gzip
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ..models import ethernet
from ..models.ethernet import Frame
from .capture import CaptureError

if TYPE_CHECKING:
    from .pcap import Interface, Packet

BYTES_MAX = 256 << 20
"""Once unpacked. That is two seconds of a full gigabit wire, and all of it is held in memory."""
PACKETS_MAX = 1_000_000

_PCAP_MAGICS = [bytes.fromhex(magic) for magic in ("a1b2c3d4", "a1b23c4d", "a1b2cd34")]
_MAGICS = {b"\n\r\r\n", *_PCAP_MAGICS, *(magic[::-1] for magic in _PCAP_MAGICS)}
_GZIP = b"\x1f\x8b"
# tcpdump numbers the files of a long recording after their suffix.
_SUFFIX = re.compile(r"\.(pcapng|pcap|cap|ntar)\d*(\.(gz|zst|lz4|xz|bz2|zip))?$", re.IGNORECASE)
_PACKERS = {
    b"\x28\xb5\x2f\xfd": "zstd -d",
    b"\x04\x22\x4d\x18": "lz4 -d",
    b"\xfd7zX": "xz -d",
    b"BZh": "bzip2 -d",
    b"PK": "unzip",
}

_LOOPBACK, _ETHERNET = 0, 1
_LINK_TYPES = {
    "the loopback interface": (_LOOPBACK, 108),
    "a tunnel or VPN, as bare IP": (12, 14, 101, 228, 229),
    "a PPP link": (9, 50, 51),
    "Wi-Fi": (105, 119, 127, 163, 192),
    'Linux\'s "any" interface': (113, 276),
    "macOS's pktap interface": (149, 258),
    "USB": (186, 189, 220, 249, 266, 288),
    "Bluetooth": (187, 201, 251, 254, 256),
}
_RECORD_LESS = "record less, or keep a part with `editcap -r {name} part.pcapng 1-10000`"


def is_traffic(path: Path) -> bool:
    """Whether it is meant as a packet capture. A pipe can be read only once, so its name tells."""
    if _SUFFIX.search(path.name):
        return True
    try:
        if not path.is_file():
            return False
        with _unpacked(path) as file:
            return file.read(4) in _MAGICS
    except (OSError, EOFError, zlib.error):
        return False  # Whoever opens the file next says why not.


def read_traffic(path: Path) -> list[Frame]:
    """The Ethernet frames, in order of time and from 0. Raises :class:`CaptureError`.

    The error's message is to follow the file's name.
    """
    frames: list[tuple[int, bytes]] = []
    clocks: dict[Interface, _Clock] = {}
    foreign = None
    for packet in _packets(path):
        if packet.interface.link_type != _ETHERNET:
            foreign = packet.interface.link_type
        elif packet.octets.startswith(bytes(12)):
            foreign = _LOOPBACK  # Linux gives it Ethernet headers, with addresses of zero.
        elif len(packet.octets) < packet.length:
            raise CaptureError(
                f"has only {len(packet.octets):,} of a packet's {packet.length:,} bytes; record "
                "with no snap length, as `tcpdump -s 0` does"
            )
        else:
            time_ns = clocks.setdefault(packet.interface, _Clock()).steady(packet.time_ns)
            frames.append((time_ns, _as_sent(packet.octets)))
    if not frames:
        raise CaptureError(_why_no_frames(foreign))
    # Each interface's packets are saved in batches, so only their times tell how they mingled.
    frames.sort(key=lambda frame: frame[0])
    return [Frame(float(time_ns - frames[0][0]), octets) for time_ns, octets in frames]


def write_traffic(file: IO[bytes], frames: Iterable[Frame]) -> None:
    """As a pcap with times in nanoseconds."""
    from .pcap import file_of  # dpkt takes long to import.

    file.writelines(file_of((round(time_ns), octets) for time_ns, octets in frames))


class _Clock:
    """An interface's packets are saved in their true order, even if the clock was set back."""

    def __init__(self) -> None:
        self._now_ns = self._lost_ns = 0

    def steady(self, stamp_ns: int | None) -> int:
        if stamp_ns is not None:
            self._lost_ns = max(self._lost_ns, self._now_ns - stamp_ns)
            self._now_ns = stamp_ns + self._lost_ns
        return self._now_ns


@contextmanager
def _unpacked(path: Path) -> Iterator[BufferedIOBase]:
    with path.open("rb") as file:
        if file.peek(len(_GZIP)).startswith(_GZIP):
            with gzip.GzipFile(fileobj=file) as unpacked:
                yield unpacked
        else:
            yield file


def _packets(path: Path) -> Iterator["Packet"]:
    from .pcap import damaged, packets_in  # dpkt takes long to import.

    count, room, record_less = 0, BYTES_MAX, _RECORD_LESS.format(name=path.name)

    def read(size: int) -> bytes:
        nonlocal room
        octets = file.read(size)
        if (room := room - len(octets)) < 0:
            raise CaptureError(f"is over the limit of {BYTES_MAX >> 20} MiB; {record_less}")
        return octets

    try:
        with _unpacked(path) as file:
            if (magic := read(4)) not in _MAGICS:
                raise CaptureError(_why_no_capture(magic, path))
            for count, packet in enumerate(packets_in(magic, read), 1):
                if count > PACKETS_MAX:
                    raise CaptureError(f"has over {PACKETS_MAX:,} packets; {record_less}")
                yield packet
    except EOFError:
        keep = f", or keep what is whole with `editcap {path.name} whole.pcapng`" * bool(count)
        where = f"after packet {count:,}" if count else "before its first packet"
        raise CaptureError(
            f"is cut off {where}; stop the recording before you copy it{keep}"
        ) from None
    except (gzip.BadGzipFile, zlib.error):
        raise damaged() from None
    except OSError as error:
        raise CaptureError(f"cannot be read ({error.strerror}); check the path") from None


def _as_sent(octets: bytes) -> bytes:
    """Without the FCS that a tap records, and with the checksum that an adapter fills in later."""
    # Few files say whether they hold the FCS, and one frame in 2**32 ends like one by chance.
    body, tail = octets[: -ethernet.FCS_BYTES], octets[-ethernet.FCS_BYTES :]
    if len(body) >= ethernet.FRAME_BYTES_MIN and ethernet.fcs(body) == tail:
        return body  # It was recorded off the wire, so its checksum is what a card would get.
    ip = ethernet.ip_packet_in(octets)
    return ethernet.with_ip_checksum(octets) if ip and not ip.has_right_checksum else octets


def _why_no_capture(start: bytes, path: Path) -> str:
    if not start:
        return "is empty; record again, and stop the recording before you copy it"
    for magic, command in _PACKERS.items():
        if start.startswith(magic):
            return f"is compressed; unpack it with `{command} {path.name}`"
    return "is not a pcap or pcapng file; save it as one in Wireshark, or use `tcpdump -w FILE`"


def _why_no_frames(foreign: int | None) -> str:
    cure = "record on the Ethernet interface that leads to the card"
    if foreign is None:
        return f"has no packets; {cure} while the sender plays, and check the capture filter"
    names = (name for name, numbers in _LINK_TYPES.items() if foreign in numbers)
    name = next(names, f"a link of type {foreign}")
    return f"was recorded on {name}, which gives no Ethernet frames; {cure}"
