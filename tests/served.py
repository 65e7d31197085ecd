"""Runs `serve` or `bridge` as a user does, and looks at a virtual wall through its page."""

import io
import json
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

import numpy as np
from PIL import Image


@contextmanager
def running(*arguments):
    """A command that runs until it is stopped, and the JSON that it starts with."""
    command = [sys.executable, "-m", "ledloom_host", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Served:
    def __init__(self, path, port, page, ddp=None):
        self.path, self.port, self.page, self.ddp = path, port, page, ddp

    def request(self, path, body=None, **headers):
        request = urllib.request.Request(self.page + path, body, headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read()

    def ask(self, action, body=None):
        self.request(action, json.dumps(body).encode(), **{"Content-Type": "application/json"})

    def set_fault(self, *fault):
        self.ask("fault", fault)

    @property
    def state(self):
        return json.loads(self.request("state"))

    def lit(self, path="light.png"):
        drawn = np.asarray(Image.open(io.BytesIO(self.request(path))))
        pitch = drawn.shape[1] // self.state["width"]
        return drawn[pitch // 2 :: pitch, pitch // 2 :: pitch] > 150

    def assert_shows(self, levels):
        until(lambda: (self.lit() == (levels > 0)).all())
