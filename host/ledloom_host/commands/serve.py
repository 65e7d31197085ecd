"""Run a virtual wall: the real gateware and link in the simulator, with a page that shows it."""

import argparse
import json
import socket
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import get_args

from ledloom import load_wall, plan_wall
from ledloom.hdl.top.linked import baud_of
from ledloom_sim.bench.backends import BackendName

from ..arguments import whole
from ..faults import scan_cure
from ..outcome import CommandError, Outcome, Status
from ..plan_report import describe
from ..progress import TerminalProgress
from ..serve.actions import Actions
from ..serve.switchboard import Switchboard
from ..serve.virtual_wall import VirtualWall
from ..serve.web import WebServer
from ..wording import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("wall", type=Path, metavar="WALL", help="the wall file")
    add("--listen", default="127.0.0.1", metavar="ADDRESS", help="default: %(default)s")
    add("--link-port", type=whole(0, 65535), default=7406, help="default: %(default)s; 0 for any")
    add("--http-port", type=whole(0, 65535), default=7480, help="default: %(default)s; 0 for any")
    add("--backend", choices=get_args(BackendName), default="auto", help="the simulator to use")


def run(args: argparse.Namespace) -> Outcome:
    plan = plan_wall(load_wall(args.wall))
    baud_of(plan.wall)  # Refuses a rate that is too fast before any gateware is half built.
    with ExitStack() as stack:
        try:
            listener = stack.enter_context(socket.create_server((args.listen, args.link_port)))
            web = stack.enter_context(WebServer((args.listen, args.http_port)))
        except OSError as error:
            cure = "choose others with --listen, --link-port and --http-port"
            raise CommandError(
                f"cannot listen on {args.listen} ({error.strerror}); {cure}"
            ) from None
        address = "127.0.0.1" if args.listen == "0.0.0.0" else args.listen
        port = f"socket://{address}:{listener.getsockname()[1]}"
        page = f"http://{address}:{web.server_port}/"
        switchboard = stack.enter_context(closing(Switchboard(listener)))
        wall = VirtualWall(plan, switchboard, backend=args.backend, progress=TerminalProgress())
        web.actions = Actions(wall, title=describe(plan), port=port)
        threading.Thread(target=web.serve_forever, daemon=True).start()
        stack.callback(web.shutdown)

        lines = [
            f"Open {page} to show pictures and text, and to break and find LEDs.",
            f"Or: ledloom send {args.wall} IMAGE --port {port.removeprefix('socket://')}",
            scan_cure(plan.wall),
            "Stop with Ctrl-C.",
        ]
        words = "\n".join(filter(None, lines))
        print(json.dumps({"port": port, "page": page}) if args.json else words, flush=True)
        with suppress(KeyboardInterrupt):
            wall.run()
    cycles, violations = counted(wall.cycles, "grey cycle"), counted(wall.violations, "violation")
    status = Status.FAILED if wall.violations else Status.SUCCESS
    return Outcome([f"Stopped after {cycles}, with {violations}"], None, status)
