"""Models of LED driver chips and walls, for verifying any controller."""

from .bench.rig import Progress
from .captures.capture import CaptureError
from .measure.camera import Camera
from .models.attach import attach, now_ns
from .models.chips import ChipModel, chip_model, readings
from .models.wall_model import Exposure, WallModel
from .runs.replaying import Replay, replay
from .runs.simulation import Simulation, simulate
from .violations import Violation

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
