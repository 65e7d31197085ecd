"""Models of LED driver chips and walls, for verifying any controller."""

from .attach import attach, now_ns
from .camera import Camera
from .chips import ChipModel, chip_model, readings
from .rig import Progress
from .simulation import Simulation, simulate
from .violations import Violation
from .wall_model import Exposure, WallModel

__all__ = [
    "Camera",
    "ChipModel",
    "Exposure",
    "Progress",
    "Simulation",
    "Violation",
    "WallModel",
    "attach",
    "chip_model",
    "now_ns",
    "readings",
    "simulate",
]
