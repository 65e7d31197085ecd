"""The ``ledloom`` command, and the client of the link."""

from .link.client import Client, LinkError

__all__ = ["Client", "LinkError"]
