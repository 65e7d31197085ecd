"""What sends pictures down each kind of wire, written from the standards."""

from ..bench.rig import Rig
from ..bench.subject import Subject
from .ddp import DDPSender
from .link import LinkHost, LinkSender, SerialWire
from .network import DatagramSocket, EthernetSocket
from .ports import PortSender
from .sender import ScanReader, Sender
from .tap import TapSender
from .video import VideoSender


def kind_of_sender(subject: Subject) -> type[Sender]:
    kinds: dict[str, type[Sender]] = {
        "ports": PortSender,
        "ethernet": DDPSender,
        "udp": DDPSender,
        "video": VideoSender,
        "link": LinkSender,
        "tap": TapSender,
    }
    return next(kind for end, kind in kinds.items() if end in subject.bench.ends)


def plug_in(subject: Subject, rig: Rig, tap: TapSender) -> tuple[Sender, ScanReader | None]:
    """What sends the wall its pictures, and what reads its scans if anything can."""
    kind = kind_of_sender(subject)
    if kind is PortSender:
        return (ports := PortSender(subject, rig)), ports
    if network := subject.plan.wall.network:
        socket = EthernetSocket(rig, network) if subject.is_on_board else DatagramSocket(rig)
        return DDPSender(subject, rig, socket), LinkHost(subject, rig, socket)
    host = LinkHost(subject, rig, SerialWire(rig)) if "link" in rig.lines else None
    if kind is VideoSender:
        return VideoSender(subject, rig), host
    return LinkSender(subject, rig, host) if host else tap, host
