"""`serve` as a user runs it, against the other commands, a browser and lighting software."""

import io
import json
import os
import re
import shlex
import shutil
import socket
import sys
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select

from ledloom_host.text.layout import lay_out
from tests import senders
from tests.served import Served, running, until
from tests.walls import ROOT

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
"""
SIZE = SimpleNamespace(width=32, height=8, colours=tuple("rgb"))


def picture(seed, width=32):
    return np.random.default_rng(seed).integers(0, 2, (8, width, 3), dtype=np.uint8) * 255


def serving(path):
    return running("serve", path, "--link-port", 0, "--http-port", 0)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    path = tmp_path_factory.mktemp("served") / "wall.toml"
    path.write_text(WALL)
    with serving(path) as started:
        yield Served(path, **started)


@pytest.fixture
def wall(compiled, served):
    return served


@pytest.fixture
def walls(wall):
    with serving(wall.path) as started:
        yield [wall, Served(wall.path, **started)]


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


@pytest.fixture
def browser(program):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "window-size=1200,1000"]
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as browser:
        yield browser


DROP = """
const files = new DataTransfer();
files.items.add(new File([new Uint8Array(arguments[1])], arguments[0]));
document.body.dispatchEvent(new DragEvent("drop", {dataTransfer: files, bubbles: true}));
"""


def test_whole_tour_in_a_browser(wall, ledloom, browser):
    def element(name):
        return browser.find_element(By.ID, name)

    def click_an_led_and_scan(listed, found):
        pitch = element("light").size["width"] / 32
        webdriver.ActionChains(browser).move_to_element_with_offset(
            element("light"), (20.5 - 16) * pitch, (6.5 - 4) * pitch
        ).click().perform()
        until(lambda: element("faults").text == listed)
        element("scan").click()
        until(lambda: found in element("verdict").text + element("found").text)

    browser.get(wall.page)
    until(lambda: element("light").get_property("naturalWidth") == 1024)

    browser.execute_script(DROP, "logo.svg", list(b"<svg></svg>"))
    until(lambda: "logo.svg: is an SVG drawing" in element("problem").text)
    Image.fromarray(picture(4)).save("in.png")
    browser.execute_script(DROP, "in.png", list(Path("in.png").read_bytes()))
    wall.assert_shows(picture(4))

    # 1/60 s is over 30 grey cycles, so that camera sees what the eye does.
    Select(element("shutter")).select_by_value("60")
    until(lambda: "photo.png" in element("light").get_property("src"))
    until(lambda: (wall.lit("photo.png?shutter=60") == (picture(4) > 0)).all())
    # 10 µs is less than a pass, so that one misses some rows.
    assert wall.lit("photo.png?shutter=100000").sum() < wall.lit().sum()

    element("text").send_keys("12:45\n")
    until(lambda: (wall.lit()[..., 0] == (lay_out("12:45", SIZE).strip[..., 0] > 0)).all())
    element("brightness").send_keys(Keys.HOME)
    until(lambda: not wall.lit().any())
    element("brightness").send_keys(Keys.END)
    until(lambda: wall.lit().any())

    Select(element("colour")).select_by_visible_text("green")
    click_an_led_and_scan("20,6 g: open", "20,6 g: open (lane 4, chip 0, OUT11)")
    assert len(browser.find_elements(By.CSS_SELECTOR, "#marks .found")) == 1
    click_an_led_and_scan("", "All LEDs are sound")

    element("text").send_keys(" and a text that scrolls for ever\n")
    until(lambda: element("stop").is_displayed())
    assert ledloom("send", wall.path, "in.png", "--port", wall.port).status == 0
    until(lambda: "Another program" in element("problem").text)
    wall.assert_shows(picture(4))

    # The same server under another name is another origin.
    browser.get(wall.page.replace("127.0.0.1", "localhost") + "page.css")
    assert browser.execute_script(FORGE, wall.page) == "unreadable"
    assert json.loads(wall.request("state"))["faults"] == []


FORGE = """
const body = '[0, 0, "r", "open"]', headers = {"Content-Type": "application/json"};
for (const mode of ["no-cors", "cors"]) {
  await fetch(arguments[0] + "fault", {method: "POST", mode, headers, body}).catch(() => {});
}
return await fetch(arguments[0] + "state").then(() => "read", () => "unreadable");
"""


def test_page_refuses_other_sites_and_nonsense(wall):
    as_json = {"Content-Type": "application/json"}
    for path, body, headers, code in [
        ("state", None, {"Host": "elsewhere.test"}, 403),
        ("light.png", None, {"Sec-Fetch-Site": "cross-site"}, 403),
        ("scan", b"null", as_json | {"Origin": "http://elsewhere.test"}, 403),
        ("fault", b'[0, 0, "r", "open"]', {"Content-Type": "text/plain"}, 403),
        ("picture", b"GIF89a", {"Content-Type": "text/plain"}, 403),
        ("picture?name=../..", b"GIF89a", {"Content-Type": "application/octet-stream"}, 400),
        ("fault", b'[32, 0, "r", "open"]', as_json, 400),
        ("fault", b"{", as_json, 400),
        ("brightness", b"256", as_json, 400),
        ("text", b'["a", "no colour"]', as_json, 400),
        ("photo.png?shutter=0", None, {}, 400),
        ("state", b"null", as_json, 404),
        ("other", None, {}, 404),
    ]:
        with pytest.raises(urllib.error.HTTPError) as raised:
            wall.request(path, body, **headers)
        with raised.value:
            assert raised.value.code == code, path


def test_walk_through_of_the_manual(compiled, ledloom):
    """Its commands as they are written, but for the port."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/virtual-wall.md").read_text(), re.DOTALL)
    serve, photo, text, animation, status = map(shlex.split, "".join(blocks[:2]).splitlines())
    shutil.copytree(ROOT / "examples", "examples")
    stripes = [np.tile(np.roll([255, 0, 0], n).astype(np.uint8), (32, 64, 1)) for n in range(3)]
    first, *rest = map(Image.fromarray, stripes)
    first.resize((640, 320)).save("photo.jpg")
    first.save("animation.gif", save_all=True, append_images=rest, duration=20)

    with running(*serve[1:], "--link-port", 0, "--http-port", 0) as started:
        wall = Served(serve[2], **started)

        def run(words):
            port = wall.port.removeprefix("socket://")
            return ledloom(*(port if word == "127.0.0.1:7406" else word for word in words[1:]))

        assert run(photo).out == "Sent 1 picture\n"
        wall.assert_shows(stripes[0])
        assert run(text).out == "Sent 1 picture\n"
        until(lambda: 50 < wall.lit()[..., 0].sum() < 500)
        assert run(animation).out == "Sent 3 pictures\n"
        wall.assert_shows(stripes[2])
        assert run(status).out.endswith("Healthy.\n")
        wall.set_fault(3, 5, "r", "open")
        found = run(status)
        assert found.status == 1 and "3,5 r: open" in found.out


def test_text_video_and_patterns(wall, ledloom, monkeypatch):
    def run(*arguments):
        result = ledloom(arguments[0], wall.path, *arguments[1:], "--port", wall.port, "--json")
        assert result.status == 0, result.err
        return result

    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(picture(2).tobytes() + picture(3).tobytes()))
    )
    assert run("send", "-").json == {"pictures": 2, "skipped": 0}
    wall.assert_shows(picture(3))
    scrolled = run("send", "--text", "!", "--scroll", "--speed", 1000, "--gain", 64)
    assert scrolled.json == {"pictures": 33, "skipped": 0}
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


def test_canvas_splits_pictures_and_places_faults(walls, ledloom):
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
