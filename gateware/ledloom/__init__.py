"""ledloom: from a short description of an LED wall to its controller, in Amaranth."""

from .core.controller import Controller
from .core.pattern import MovingPattern
from .core.payloads import WriteOp
from .core.pins import PinBuffers
from .core.ram import RAM
from .errors import WallError
from .planner import Plan, PlanError, plan_wall
from .wall import Detection, Driver, Layout, Panel, Picture, Wall
from .wall_file import load_wall

__all__ = [
    "RAM",
    "Controller",
    "Detection",
    "Driver",
    "Layout",
    "MovingPattern",
    "Panel",
    "Picture",
    "PinBuffers",
    "Plan",
    "PlanError",
    "Wall",
    "WallError",
    "WriteOp",
    "load_wall",
    "plan_wall",
]
