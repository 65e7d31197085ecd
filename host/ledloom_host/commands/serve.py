"""Run a virtual wall: the real gateware and link in the simulator, with a page that shows it."""

import argparse
import json
import socket
import sys
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import get_args

from ledloom import Wall, load_wall
from ledloom.hdl.link.protocol import UDP_PORT
from ledloom_sim.bench.backends import BackendName

from ..arguments import whole
from ..faults import scan_cure
from ..link.transports import ddp_port_beside
from ..outcome import CommandError, Outcome, Status
from ..plan_report import describe
from ..progress import TerminalProgress
from ..serve.actions import Actions
from ..serve.card_port import CardPort, card_sockets
from ..serve.designs import served_design
from ..serve.port import Port
from ..serve.switchboard import Switchboard
from ..serve.virtual_wall import VirtualWall
from ..serve.web import WebServer
from ..wording import counted

_TCP_PORT = 7406
_SWITCH_S = 1e-4
"""The port's thread may wait this long to run after each packet. Python's own 5 ms loses some."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("--board", metavar="NAME", help="run the design that a build for it has, from power-up")
    add("--listen", default="127.0.0.1", metavar="ADDRESS", help="default: %(default)s")
    add(
        "--link-port",
        type=whole(0, 65535),
        help=f"default: {_TCP_PORT}, or a card's {UDP_PORT} with DDP one below; 0 for any",
    )
    add("--http-port", type=whole(0, 65535), default=7480, help="default: %(default)s; 0 for any")
    add("--backend", choices=get_args(BackendName), default="auto", help="the simulator to use")


def run(args: argparse.Namespace) -> Outcome:
    described = load_wall(args.wall)
    is_card = args.board is not None and described.network is not None
    with ExitStack() as stack:
        try:
            port, number = _open_port(stack, args, card=described if is_card else None)
        except (OSError, TypeError) as error:  # That is what a name that cannot be encoded gives.
            what = "the link, and DDP on the port below" if is_card else "the link"
            raise _cannot_listen(args, error, what, "--link-port") from None
        try:
            web = stack.enter_context(WebServer((args.listen, args.http_port)))
        except OSError as error:
            raise _cannot_listen(args, error, "the page", "--http-port") from None
        address = "127.0.0.1" if args.listen == "0.0.0.0" else args.listen
        facts = {
            "port": f"{'udp' if is_card else 'socket'}://{address}:{number}",
            "page": f"http://{address}:{web.server_port}/",
        }
        if is_card:
            facts["ddp"] = f"{address}:{ddp_port_beside(number)}"

        subject = served_design(described, args.board)
        wall = VirtualWall(subject, port, backend=args.backend, progress=TerminalProgress())
        title = describe(subject.plan) + (f", on {args.board}" if args.board else "")
        web.actions = Actions(wall, title=title, port=facts["port"])
        threading.Thread(target=web.serve_forever, daemon=True).start()
        stack.callback(web.shutdown)

        print(json.dumps(facts) if args.json else _words(args.wall, wall.wall, facts), flush=True)
        with suppress(KeyboardInterrupt):
            wall.run()
    cycles, violations = counted(wall.cycles, "grey cycle"), counted(wall.violations, "violation")
    status = Status.FAILED if wall.violations else Status.SUCCESS
    return Outcome([f"Stopped after {cycles}, with {violations}"], None, status)


def _open_port(
    stack: ExitStack, args: argparse.Namespace, *, card: Wall | None
) -> tuple[Port, int]:
    """With the link's number."""
    port: Port
    usual = UDP_PORT if card else _TCP_PORT
    address = args.listen, usual if args.link_port is None else args.link_port
    if card:
        sockets = stack.enter_context(card_sockets(*address))
        link, port = sockets[UDP_PORT], CardPort(sockets, card, _warn)
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_S)
    else:
        port = Switchboard(link := stack.enter_context(socket.create_server(address)))
    return stack.enter_context(closing(port)), link.getsockname()[1]


def _cannot_listen(args: argparse.Namespace, error: Exception, what: str, flag: str) -> Exception:
    reason = getattr(error, "strerror", error)
    cure = f"choose another port with {flag} (0 for any), or another address with --listen"
    return CommandError(f"cannot listen on {args.listen} for {what} ({reason}); {cure}")


def _warn(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _words(path: Path, wall: Wall, facts: dict[str, str]) -> str:
    lines = [
        f"Open {facts['page']} to show pictures and text, and to break and find LEDs.",
        f"Or: ledloom send {path} IMAGE --port {facts['port'].removeprefix('socket://')}",
    ]
    if wall.network:
        channels, first = 3 * wall.width * wall.height, (wall.network.ddp_offset or 0) + 1
        lines.append(f"Or send DDP to {facts['ddp']}: {channels:,} channels from {first:,}.")
    return "\n".join(filter(None, [*lines, scan_cure(wall), "Stop with Ctrl-C."]))
