"""Boards for ledloom: pins, PLLs, vendor memories and the toolchain."""

from .bitstream import Build, build
from .boards import BoardError
from .spram import SPRAM
from .toolchain import BuildError, ToolchainMissingError

__all__ = ["SPRAM", "BoardError", "Build", "BuildError", "ToolchainMissingError", "build"]
