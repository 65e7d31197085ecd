"""What a virtual wall's ports share: a thread for the hosts, and a way in for the page."""

import queue
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress

from ..link.transports import PortTakenError, Transport

POLL_S = 0.05
_BEAT_S = 0.2


class Port(ABC):
    """Stands between the hosts and the simulation.

    It has a thread of its own, so hosts are heard however slow the simulation is.

    Attributes
    ----------
    is_working
        Whether a reply may be on its way. The simulation clears it.
    """

    def __init__(self) -> None:
        """This starts the thread, so it comes last."""
        self._lock, self._news = threading.RLock(), threading.Event()
        self._is_open, self.is_working = True, False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_open = False
        self._thread.join()

    @property
    @abstractmethod
    def has_host(self) -> bool:
        """Whether another program than the page is talking to the wall."""

    @property
    @abstractmethod
    def unread(self) -> int:
        """The bytes that wait for the simulation."""

    @abstractmethod
    def lend(self) -> Transport:
        """For the page, which gives way to any host with a :class:`PortTakenError`."""

    def wake(self) -> None:
        self._news.set()

    def rest(self, seconds: float) -> bool:
        """Wait for that long, or until there is something to do. Returns whether there is."""
        if has_news := self._news.wait(seconds):
            self._news.clear()
        return has_news

    @abstractmethod
    def _listen(self) -> None:
        """Take what the hosts say within ``POLL_S``."""

    @abstractmethod
    def _beat(self) -> None:
        """Tell those that wait for a reply to go on waiting."""

    def _run(self) -> None:
        beat_s = 0.0
        while self._is_open:
            self._listen()
            if time.monotonic() > beat_s:
                self._beat()
                beat_s = time.monotonic() + _BEAT_S


class Guest(ABC):
    """A transport within the process.

    Attributes
    ----------
    is_lost
        Whether a host has taken the port.
    """

    bytes_per_s = 1e9

    def __init__(self) -> None:
        self.replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.is_lost = False

    @abstractmethod
    def write(self, octets: bytes) -> None: ...

    def read(self) -> bytes:
        with suppress(queue.Empty):
            return self.replies.get(timeout=POLL_S)
        if self.is_lost:
            raise PortTakenError
        return b""

    def close(self) -> None:
        self.is_lost = True
