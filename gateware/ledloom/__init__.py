"""ledloom: from a short description of an LED wall to its controller, in Amaranth."""

from .core.controller import Controller
from .core.pattern import MovingPattern
from .core.payloads import WriteOp
from .core.pins import PinBuffers
from .core.ram import RAM
from .detection.records import RecordKind
from .detection.scan_report import Chain, Fault, Heat, ScanReport, decode_scan
from .errors import WallError
from .planner import Plan, PlanError, plan_wall
from .wall import Detection, Driver, Electrical, Layout, Panel, Picture, Wall
from .wall_file import load_wall

__all__ = [
    "RAM",
    "Chain",
    "Controller",
    "Detection",
    "Driver",
    "Electrical",
    "Fault",
    "Heat",
    "Layout",
    "MovingPattern",
    "Panel",
    "Picture",
    "PinBuffers",
    "Plan",
    "PlanError",
    "RecordKind",
    "ScanReport",
    "Wall",
    "WallError",
    "WriteOp",
    "decode_scan",
    "load_wall",
    "plan_wall",
]
