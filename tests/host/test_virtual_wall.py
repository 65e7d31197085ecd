"""`serve` as a user runs it, against the other commands, a browser and lighting software."""

import io
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

from tests import senders

pytestmark = pytest.mark.xdist_group("serve")

WALL = """\
[driver]
chip = "DM13H"
vdd = 3.3
clock_mhz = 25
[panel]
width = 32
height = 8
scan = 4
colours = "rgb"
wiring = "hub75"
[picture]
bits = 4
cycle_hz = 2000
gamma = 1.0
[detection]
mode = "full"
[link]
baud = 3000000
"""


def picture(seed, width=32):
    return np.random.default_rng(seed).integers(0, 2, (8, width, 3), dtype=np.uint8) * 255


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
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Served:
    def __init__(self, path, port, page):
        self.path, self.port, self.page = path, port, page

    def request(self, path, body=None, **headers):
        request = urllib.request.Request(self.page + path, body, headers)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            return reply.read()

    def set_fault(self, *fault):
        self.request("fault", json.dumps(fault).encode(), **{"Content-Type": "application/json"})

    def lit(self):
        return np.asarray(Image.open(io.BytesIO(self.request("light.png"))))[16::32, 16::32] > 150

    def assert_shows(self, levels):
        until(lambda: (self.lit() == (levels > 0)).all())


@pytest.fixture(scope="module")
def walls(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "wall.toml"
    path.write_text(WALL)
    with ExitStack() as stack:
        command = ("serve", path, "--link-port", 0, "--http-port", 0)
        yield [Served(path, **stack.enter_context(running(*command))) for _ in range(2)]


@pytest.fixture
def wall(walls, compiled):
    return walls[0]


@contextmanager
def noisy_cable(port):
    """Passes bytes on, but spoils the first picture, cuts the second short, and flips a reply."""
    listener, spoiled = socket.create_server(("127.0.0.1", 0)), []

    def pass_on(source, sink, is_reply):
        with suppress(OSError):
            while octets := source.recv(4096):
                if not is_reply and len(octets) > 500 and len(spoiled) < 2:
                    spoiled.append(
                        octets := octets[:300] + (octets[-1:] if spoiled else b"?!" + octets[302:])
                    )
                elif is_reply and len(spoiled) == 2 and len(octets) > 2:
                    spoiled.append(octets := octets[:1] + b"?" + octets[1:])
                sink.sendall(octets)
            sink.shutdown(socket.SHUT_RDWR)

    def serve():
        address = ("127.0.0.1", urlsplit(port).port)
        with listener.accept()[0] as host, socket.create_connection(address) as board:
            threading.Thread(target=pass_on, args=(board, host, True), daemon=True).start()
            pass_on(host, board, False)

    (thread := threading.Thread(target=serve, daemon=True)).start()
    with listener:
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
    thread.join(10)
    assert len(spoiled) == 3


def test_send_and_status_through_noise_and_after_a_dead_host(wall, ledloom):
    with socket.create_connection(("127.0.0.1", urlsplit(wall.port).port)) as dying:
        dying.sendall(b"\xc0\x01\x05\x02" + bytes(200))
    Image.fromarray(picture(1)).save("in.png")
    with noisy_cable(wall.port) as port:
        assert ledloom("send", wall.path, "in.png", "--port", port, "--timeout", 5).status == 0
    wall.assert_shows(picture(1))

    result = ledloom("status", wall.path, "--port", wall.port, "--json")
    assert (result.status, result.json["faults"]) == (0, [])
    assert result.json["tiles"][0]["damaged"] >= 3


def test_clicking_an_led_breaks_it_and_status_finds_it(wall, ledloom, program, tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "window-size=1200,800"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as browser:
        browser.get(wall.page)
        light = browser.find_element(By.ID, "light")
        until(lambda: light.get_property("naturalWidth") == 1024)
        Select(browser.find_element(By.ID, "colour")).select_by_visible_text("g")
        pitch = light.size["width"] / 32

        def click_and_see(listed):
            actions = webdriver.ActionChains(browser)
            actions.move_to_element_with_offset(
                light, (20.5 - 16) * pitch, (6.5 - 4) * pitch
            ).click().perform()
            until(lambda: browser.find_element(By.ID, "faults").text == listed)
            return ledloom("status", wall.path, "--port", wall.port, "-o", "faults.png")

        result = click_and_see("20,6 g: open")
        browser.save_screenshot(tmp_path / "page.png")
        assert result.status == 1
        assert "20,6 g: open (lane 4, chip 0, OUT11)" in result.out
        assert click_and_see("").status == 0


def test_page_refuses_other_sites_and_nonsense(wall):
    for path, body, headers, code in [
        ("state", None, {"Host": "elsewhere.test"}, 403),
        ("fault", b'[0, 0, "r", "open"]', {"Content-Type": "text/plain"}, 403),
        ("fault", b'[32, 0, "r", "open"]', {"Content-Type": "application/json"}, 400),
        ("fault", b"{", {"Content-Type": "application/json"}, 400),
        ("other", None, {}, 404),
    ]:
        with pytest.raises(urllib.error.HTTPError) as raised:
            wall.request(path, body, **headers)
        with raised.value:
            assert raised.value.code == code


def test_text_video_and_patterns(wall, ledloom, monkeypatch):
    def run(*arguments):
        result = ledloom(arguments[0], wall.path, *arguments[1:], "--port", wall.port, "--json")
        assert result.status == 0, result.err
        return result

    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(picture(2).tobytes() + picture(3).tobytes()))
    )
    assert run("send", "-").json == {"pictures": 2}
    wall.assert_shows(picture(3))
    run("send", "--text", "Hi", "--speed", 1000, "--brightness", 255, "--gain", 64)
    wall.assert_shows(0 * picture(0))
    assert "position 31" in run("pattern", "order", "--lane", 4, "--row", 1, "--seconds", 0).err
    wall.assert_shows(np.pad([[[0, 1, 0]]], ((5, 2), (31, 0), (0, 0))))
    run("pattern")
    until(lambda: wall.lit().sum() > 100)


@pytest.mark.parametrize("protocol", ["ddp", "e131", "artnet"])
def test_bridge_takes_other_peoples_packets(wall, protocol):
    levels = picture(len(protocol))
    command = ("bridge", wall.path, "--port", wall.port, "--protocol", protocol, "--udp-port", 0)
    with running(*command) as bridge, socket.socket(type=socket.SOCK_DGRAM) as sender:
        for packet in [
            b"",
            b"nonsense" * 20,
            *getattr(senders, f"{protocol}_packets")(levels.tobytes()),
        ]:
            sender.sendto(packet, ("127.0.0.1", bridge["udp_port"]))
        wall.assert_shows(levels)


def test_canvas_splits_pictures_and_places_faults(walls, compiled, ledloom):
    ports = json.dumps([each.port for each in walls])
    Path("canvas.toml").write_text(
        f"[[tiles]]\nwall = '{walls[0].path}'\ncolumns = 2\nport = {ports}\n"
    )
    Image.fromarray(picture(9, 64)).save("in.png")
    assert ledloom("send", "canvas.toml", "in.png").status == 0
    for each, part in zip(walls, np.hsplit(picture(9, 64), 2), strict=True):
        each.assert_shows(part)
    walls[1].set_fault(3, 2, "b", "short")
    result = ledloom("status", "canvas.toml", "--json")
    assert [(f["x"], f["y"], f["kind"]) for f in result.json["faults"]] == [(35, 2, "short")]
    assert [tile["healthy"] for tile in result.json["tiles"]] == [True, False]


def test_wrong_wall_and_missing_board(wall, ledloom):
    for port, problem in [
        (wall.port, "built for another wall (32x8)"),
        ("no-such-port", "cannot be opened"),
    ]:
        result = ledloom("status", "small.toml", "--port", port)
        assert (result.status, problem in result.err) == (2, True)
    assert "--port" in ledloom("status", "small.toml").err
