"""ledloom: from a short description of an LED wall to its controller, in Amaranth."""

from .core.controller import Controller
from .core.pattern import MovingPattern
from .core.payloads import WriteOp
from .core.pins import PinBuffers
from .core.ram import RAM
from .detection.records import RecordKind
from .detection.scan_report import Chain, Fault, Heat, ScanReport, decode_scan
from .errors import WallError
from .link.linked import LinkedController
from .link.wishbone import WishboneController
from .planner import Plan, PlanError, plan_wall
from .tables.detection import Detection
from .tables.driver import CustomChip, Driver
from .tables.electrical import Electrical
from .tables.inputs import Link, Network, Sync, Video
from .tables.layout import Layout, Placement
from .tables.panel import Panel
from .tables.picture import Colour, Picture
from .tables.pins import Pins
from .wall import Wall
from .wall_file import load_wall

__all__ = [
    "RAM",
    "Chain",
    "Colour",
    "Controller",
    "CustomChip",
    "Detection",
    "Driver",
    "Electrical",
    "Fault",
    "Heat",
    "Layout",
    "Link",
    "LinkedController",
    "MovingPattern",
    "Network",
    "Panel",
    "Picture",
    "PinBuffers",
    "Pins",
    "Placement",
    "Plan",
    "PlanError",
    "RecordKind",
    "ScanReport",
    "Sync",
    "Video",
    "Wall",
    "WallError",
    "WishboneController",
    "WriteOp",
    "decode_scan",
    "load_wall",
    "plan_wall",
]
