"""Models of LED driver chips and walls, for verifying any controller."""

from .attach import attach, now_ns
from .camera import Camera
from .captures.capture import CaptureError
from .chips import ChipModel, chip_model, readings
from .replaying import Replay, replay
from .rig import Progress
from .simulation import Simulation, simulate
from .violations import Violation
from .wall_model import Exposure, WallModel

__all__ = [
    "Camera",
    "CaptureError",
    "ChipModel",
    "Exposure",
    "Progress",
    "Replay",
    "Simulation",
    "Violation",
    "WallModel",
    "attach",
    "chip_model",
    "now_ns",
    "readings",
    "replay",
    "simulate",
]
