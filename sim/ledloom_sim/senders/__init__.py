"""What sends pictures down each kind of wire, written from the standards."""

from ..bench.subject import Subject
from .ddp import DDPSender
from .link import LinkSender
from .ports import PortSender
from .sender import Sender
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
