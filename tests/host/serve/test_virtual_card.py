"""`serve --board`. One card serves every test, as it takes long to compile."""

import asyncio
import json
import socket
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from ddp import ID, DDPConnection, PixelConfig
from PIL import Image

from ledloom import load_wall
from ledloom.hdl.link.protocol import VERSION, Command, frame
from ledloom.hdl.link.registers import ADDRESSES, Source
from ledloom_host import Client
from ledloom_host.serve.card_port import CardPort, card_sockets
from ledloom_host.serve.designs import served_design
from ledloom_host.serve.switchboard import Switchboard
from ledloom_host.serve.virtual_wall import VirtualWall
from ledloom_sim import Progress
from tests import senders
from tests.served import Served, running, until
from tests.walls import small_wall

pytestmark = pytest.mark.xdist_group("card")

BOARD = "colorlight-5a-75b-v8"
ANY_PORTS = ("--link-port", 0, "--http-port", 0)
# Its buffers would have to be altered for SDO.
CARD = """\
[driver]
chip = "DM13H"
vdd = 3.3
clock_mhz = 25
gain = 127
[panel]
width = 32
height = 16
scan = 8
colours = "rgb"
wiring = "hub75"
[picture]
bits = 3
cycle_hz = 4000
gamma = 1.0
[detection]
mode = "full"
[link]
at_start = "dark"
silence_s = 0.01
[network]
ip = "192.0.2.50"
[pins]
sdo = ["j_2:1", "j_2:2", "j_2:3", "j_2:5", "j_2:6", "j_2:7"]
"""


def picture(seed):
    """It takes two packets."""
    return np.random.default_rng(seed).integers(0, 2, (16, 32, 3), dtype=np.uint8) * 255


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (path := tmp_path_factory.mktemp("card") / "card.toml").write_text(CARD)
    return path


@pytest.fixture(scope="module")
def served(path):
    with running("serve", path, "--board", BOARD, *ANY_PORTS) as started:
        yield Served(path, **started)


@pytest.fixture
def card(compiled, served):
    return served


@pytest.fixture
def sender(card):
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        address, port = card.ddp.split(":")
        sender.connect((address, int(port)))
        sender.settimeout(180)
        yield sender


def test_python_led_ddp_sends_the_first_picture(card):
    async def send():
        connection = await DDPConnection.create(
            card.ddp, PixelConfig.default(), ID.DEFAULT, "127.0.0.1:0"
        )
        await connection.write(picture(0).tobytes())
        await connection.close()

    asyncio.run(send())
    card.assert_shows(picture(0))


def test_xlights_finds_it(sender):
    for packet in (b"\x42", senders.xlights_query(251), senders.xlights_query(250)):
        sender.send(packet)
    status, config = (json.loads(sender.recv(2048)[10:]) for _ in range(2))
    assert (status["status"]["mod"], config["config"]["ports"][0]["l"]) == ("32x16", "512")


def test_flood_is_shown_whole_and_ends_on_its_last_picture(card, sender):
    pictures = [picture(seed) for seed in range(10, 20)]

    def flood():
        for each in pictures:
            for packet in senders.xlights_packets(each.tobytes(), sync=True):
                sender.send(packet)
        pictures.append(pictures.pop(0))
        seen.add(card.lit().tobytes())
        return len(seen) > 4

    seen = {before := card.lit().tobytes()}
    until(flood)
    assert seen <= {before, *((each > 0).tobytes() for each in pictures)}
    card.assert_shows(pictures[-2])


def test_commands_drive_it_with_their_own_time_outs(card, ledloom):
    def run(command, *arguments):
        return ledloom(command, card.path, *arguments, "--port", card.port, "--json")

    first, *rest = (Image.fromarray(picture(seed)) for seed in range(1, 5))
    first.save("in.gif", save_all=True, append_images=rest, duration=20)
    with Client(load_wall(card.path), card.port) as bystander:
        before = bystander.read()["pictures"]
        assert run("send", "in.gif").json == {"pictures": 4, "skipped": 0}
        card.assert_shows(picture(4))
        assert bystander.is_virtual and bystander.read()["pictures"] >= before + 4

    card.set_fault(3, 2, "b", "open")
    faults = run("status").json["faults"]
    card.set_fault(3, 2, "b", None)
    assert [(fault["x"], fault["y"], fault["kind"]) for fault in faults] == [(3, 2, "open")]
    assert run("pattern", "colours", "--seconds", 0).status == 0
    card.assert_shows(np.full((16, 32, 3), [0, 0, 1]))


def test_bridge_brings_it_e131(card):
    command = ("bridge", card.path, "--port", card.port, "--protocol", "e131", "--udp-port", 0)
    with running(*command) as bridge, socket.socket(type=socket.SOCK_DGRAM) as sender:
        for packet in senders.e131_packets(picture(5).tobytes()):
            sender.sendto(packet, ("127.0.0.1", bridge["udp_port"]))
        card.assert_shows(picture(5))


def test_page_works_on_it_and_gives_way(card, sender, tmp_path):
    Image.fromarray(picture(6)).save(tmp_path / "in.png")
    octets = (tmp_path / "in.png").read_bytes()
    card.request("picture?name=in.png", octets, **{"Content-Type": "application/octet-stream"})
    card.assert_shows(picture(6))
    until(
        lambda: (
            card.request("state?shutter=60")
            and (card.lit("photo.png?shutter=60") == (picture(6) > 0)).all()
        )
    )
    card.ask("scan")
    until(lambda: card.state["scan"] == {"lines": [], "faults": []})
    card.ask("brightness", 0)
    until(lambda: not card.lit().any() and card.state["brightness"] == 0)
    card.ask("brightness", 255)

    card.ask("text", ["A text that scrolls for ever", "red"])
    until(lambda: card.lit().any() and not card.lit()[..., 1:].any())
    for packet in senders.falcon_packets(picture(7).tobytes()):
        sender.send(packet)
    until(lambda: "Another program" in card.state["problem"])
    card.assert_shows(picture(7))


class _AtRest(Exception):
    pass


def run_until_it_stops(wall):
    """That is, until it rests twice without running in between, and nobody looks."""
    rests = []

    def rest(seconds):
        assert len(rests) < 100, "it does not come to rest"
        if wall.seconds in rests:
            raise _AtRest
        rests.append(wall.seconds)
        return False

    wall.port.rest = rest
    with suppress(_AtRest):
        wall.run()


def test_card_rests_in_every_state_and_loses_nothing_that_came_early(compiled, path):
    def write(register, value):
        request = bytes([VERSION, 1, Command.WRITE, ADDRESSES[register]])
        guest.write(frame(request + value.to_bytes(4, "little")))
        run_until_it_stops(wall)

    described = load_wall(path)
    with (
        card_sockets("127.0.0.1", 0) as sockets,
        closing(CardPort(sockets, described, print)) as port,
    ):
        port.put_picture(senders.falcon_packets(picture(8).tobytes()), guest := port.lend())
        subject = served_design(described, BOARD)
        wall = VirtualWall(subject, port, backend=compiled, progress=Progress())
        run_until_it_stops(wall)
        assert ((wall.light > 0.5) == (picture(8) > 0)).all()
        for register, value, is_lit in [
            ("sleep", 1, False),
            ("sleep", 0, True),
            ("on_silence", 1, False),
            ("source", Source.PATTERN, True),
        ]:
            write(register, value)
            assert wall.light.any() == is_lit, register
        assert not port.is_working and not wall.violations


@pytest.mark.parametrize("board", [None, "icebreaker"])
def test_serial_wall_that_starts_dark_answers_and_waits_at_rest(board):
    subject = served_design(small_wall(link__at_start="dark", link__kind="spi"), board)
    with socket.create_server(("127.0.0.1", 0)) as listener, closing(Switchboard(listener)) as port:
        port.put(frame(bytes([VERSION, 1, Command.POLL])))
        wall = VirtualWall(subject, port, backend="amaranth", progress=Progress())
        run_until_it_stops(wall)
    assert (wall.fields["width"], wall.fields["damaged"], wall.cycles) == (6, 0, 0)


def test_bad_input_is_told_its_cure(path, ledloom):
    Path("canvas.toml").write_text(f"[[tiles]]\nwall = '{path}'\n")
    Path("deaf.toml").write_text(Path("small.toml").read_text() + '[link]\nkind = "none"\n')
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        number = taken.getsockname()[1]
        for wall, board, link_port, cure in [
            ("canvas.toml", BOARD, 0, "give a tile's own file"),
            (path, "no-such-board", 0, f'"{BOARD}"'),
            (path, "icebreaker", 0, "has no Ethernet; use one of"),
            ("deaf.toml", "icebreaker", 0, 'choose "uart" or "spi"'),
            (path, BOARD, number, "choose another port with --link-port"),
            (path, BOARD, number + 1, "choose another port with --link-port"),
            (path, BOARD, 1, "DDP needs the port below"),
        ]:
            flags = ("--board", board, "--link-port", link_port, "--http-port", 0)
            result = ledloom("serve", wall, *flags)
            assert (result.status, cure in result.err) == (2, True), result.err
