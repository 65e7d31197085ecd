"""Boards for ledloom: pins, PLLs, vendor memories and the toolchain."""

from .bitstream import Build, build
from .spram import SPRAM
from .toolchain import BuildError, ToolchainMissingError

__all__ = ["SPRAM", "Build", "BuildError", "ToolchainMissingError", "build"]
