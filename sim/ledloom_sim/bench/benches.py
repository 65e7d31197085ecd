"""Gives each kind of design the ends that its ports need."""

from typing import Any

from amaranth import Cat, Mux, ResetInserter, Value

from ledloom import Controller, LinkedController, Plan
from ledloom.hdl.lib.signatures import Tap
from ledloom.hdl.top.linked import link_kind

from .backends.bench import Bench, End
from .ends.controller import ControllerEnd
from .ends.controls import Controls
from .ends.player import Player, Pulses
from .ends.power import Power
from .ends.serial import SPIEnd, UARTEnd, byte_ticks

_NET_MHZ = 50
_NET_CLOCKS_A_TICK_MAX = 2
"""An embedder chooses that clock, so a wall on a slow one gets a network that is quick to run."""


def controller_bench(controller: Controller) -> Bench:
    """Its first end takes what :mod:`stimuli` makes."""
    end = ControllerEnd(controller)
    ends = {"ports": end, **_tap(controller.tap), **_syncs(controller.plan, end.syncs)}
    return Bench(ResetInserter(end.resets)(controller), ends)


def linked_bench(controller: LinkedController, *, baud_error: float = 0) -> Bench:
    """Its first end is the link's, or the network's. ``baud_error`` detunes the host's UART."""
    wall, clocks = controller.plan.wall, {}
    ends = _serial(controller, baud_error, drives_cipo=1)
    if wall.network:
        rx, tx = controller.udp_rx, controller.udp_tx
        wires = {
            name: rx.payload[name] for name in ("data", "keep", "last", "length", "local_port")
        }
        wires |= {"valid": rx.valid, "listens": tx.ready}
        heard = tx.valid & tx.ready
        ends["udp"] = Player(wires, domain="net", heard=heard, event=tx.payload.data)
        clocks["net"] = min(_NET_MHZ, _NET_CLOCKS_A_TICK_MAX * controller.plan.clock_mhz)
    if wall.video:
        video, clocks["video"] = controller.video, wall.video.clock_mhz
        ends["video"] = _video(Cat(video.r, video.g, video.b), video.de, video.vsync)
    return Bench(controller, ends | _tap(controller.tap) | _fed_syncs(controller), clocks=clocks)


def board_bench(design: Any, clocks: dict[str, float]) -> Bench:
    """For a :class:`BoardDesign`. Nothing happens until its end ``power`` is switched on."""
    wall, power = design.plan.wall, Power(design)
    ends = _serial(design, 0, drives_cipo=link_kind(wall) == "spi" and design.drives_cipo)
    if wall.network:
        wires = {"data": design.wire.rx_data, "valid": design.wire.rx_valid}
        heard, byte = design.wire.tx_valid, design.wire.tx_data
        ends["ethernet"] = Player(wires, domain="eth", heard=heard, event=byte)
    if design.has_controls:
        ends["controls"] = Controls(design)
    if wall.video:
        ends["video"] = _video(design.video_rgb, design.video_de, design.video_vsync)
    ends |= {"power": power, **_tap(design.tap), **_fed_syncs(design)}
    return Bench(design, ends, clocks=clocks, oe_n=power.oe_n)


def _serial(design: Any, baud_error: float, *, drives_cipo: Any) -> dict[str, End]:
    plan, kind = design.plan, link_kind(design.plan.wall)
    if kind == "uart":
        bit_ticks = byte_ticks(plan) / 10 / (1 + baud_error)
        return {"link": UARTEnd(rx=design.rx, tx=design.tx, bit_ticks=bit_ticks)}
    return {"link": SPIEnd(design, cipo=Mux(drives_cipo, design.cipo, 1))} if kind == "spi" else {}


def _video(rgb: Value, de: Value, vsync: Value) -> Player:
    return Player({"rgb": rgb, "de": de, "vsync": vsync}, domain="video")


def _tap(tap: Tap) -> dict[str, End]:
    writes, write = tap.writes, tap.writes.payload
    wires = {name: getattr(tap, name) for name in ("undims", "keeps_awake", "takes_over")}
    wires |= {"valid": writes.valid, "op": write.op, "x": write.x, "y": write.y}
    for colour in write.codes.shape().members:
        wires |= {f"codes_{colour}": write.codes[colour], f"levels_{colour}": write.levels[colour]}
    return {"tap": Player(wires, may_go_on=writes.ready | ~writes.valid)}


def _fed_syncs(design: Any) -> dict[str, End]:
    """On the sync pin; or at the tap, for when the frames that the wall locks to have stopped."""
    sync = design.plan.wall.sync
    if sync and sync.source == "pin":
        # A pin's pulse is wide, and only its rising edge may count.
        return _syncs(design.plan, design.sync, share=1 / 3)
    return _syncs(design.plan, design.tap.sync)


def _syncs(plan: Plan, wire: Value, *, share: float = 0) -> dict[str, End]:
    if plan.wall.sync is None:
        return {}
    period = sync_ticks(plan)
    return {"sync": Pulses(wire, period=period, width=max(1, int(share * period)))}


def sync_ticks(plan: Plan) -> int:
    assert plan.wall.sync is not None
    return round(plan.clock_mhz * 1e6 / plan.wall.sync.hz)
