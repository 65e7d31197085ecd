"""Gives each signal its pins."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from amaranth.build import Subsignal

from ledloom import Wall, WallError
from ledloom.description.geometry import ceil_div
from ledloom.hdl.scanout.pins import pin_widths
from ledloom.hdl.top.linked import link_kind

from .board import Board, HeaderPin
from .limits import TooManyPortsError

VIDEO_INPUTS = ("video_clk", "video_de", "video_vsync", "video_rgb")
INPUTS = ("sdo", "rx", "sck", "cs_n", "copi", "sync", "button_n", *VIDEO_INPUTS)

_LINK_PINS = {"uart": ("rx", "tx"), "spi": ("sck", "cs_n", "copi", "cipo")}
_BUSES = ("sdi", "sdo", "row", "video_rgb")
_NEED_IO_REGISTERS = ("clk", "oe_n", "sdo", *VIDEO_INPUTS)
_HUB75_LANES = 6
_ROW_LINES = "ABCDEFGH"


@dataclass(frozen=True)
class Pinout:
    """The pins of each signal, and those that are held at a level."""

    signals: dict[str, list[HeaderPin]]
    held: dict[HeaderPin, int]

    @classmethod
    def of(cls, wall: Wall, board: Board, *, uses_sdram: bool = False) -> "Pinout":
        """Raises :class:`WallError` for too few pins, and for a pin that is unknown or taken."""
        widths, pins = _widths(wall), _PinOwners(board)
        pins.reserve(board.facts.default_clk, "the oscillator")
        if wall.network:
            pins.reserve("eth_rgmii", "Ethernet")
        if uses_sdram:
            pins.reserve("sdram", "the SDRAM")

        for signal, width in widths.items():
            if names := getattr(wall.pins, signal):
                if len(names) != width:
                    problem = f"must name {width} pins, not {len(names)}"
                    if signal == "row" and len(names) < width:
                        problem += f": {_row_lines_needed(wall)}"
                    raise WallError(f"pins.{signal}", problem)
                pins.give(signal, [HeaderPin(name, name) for name in names])
        for signal, usual in _usual_pins(wall, board).items():
            is_wanted = signal in widths and signal not in pins.signals
            if is_wanted and len(pins.unused(usual)) >= widths[signal]:
                pins.give(signal, pins.unused(usual)[: widths[signal]])
            elif is_wanted and signal == "row" and len(usual) < widths[signal]:
                raise _too_few_row_lines(wall, board)
        rest = {signal: width for signal, width in widths.items() if signal not in pins.signals}
        if sum(rest.values()) > (free := len(pins.unused(board.free))):
            raise _too_few_pins(wall, board, rest, free)
        for signal, width in rest.items():
            pins.give(signal, pins.unused(board.free)[:width])

        # With a network there is no UART, whose pins these are. One named under [pins] wins.
        if wall.network and board.controls and len(pins.unused(board.controls)) == 2:
            for signal, pin in zip(("led", "button_n"), board.controls, strict=True):
                pins.give(signal, [pin])
                widths[signal] = 1

        # A HUB75 buffer whose input floats may drive a pin that the panel grounds.
        held = dict.fromkeys(pins.unused(pin for each in board.hub75.values() for pin in each), 0)
        held |= dict.fromkeys(pins.unused(board.held_high), 1)
        return cls({name: pins.signals[name] for name in widths}, held)

    @property
    def wiring(self) -> dict[str, str]:
        """Where each signal leaves the board."""
        return {
            f"{name}[{bit}]" if name in _BUSES else name: pin.label
            for name, pins in self.signals.items()
            for bit, pin in enumerate(pins)
        }


class _PinOwners:
    """Who has which of a board's pins so far."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._owners: dict[str | None, str] = {}
        self.signals: dict[str, list[HeaderPin]] = {}

    def reserve(self, resource: str, owner: str) -> None:
        names = _pin_names(self._board.facts.lookup(resource))
        self._owners |= {self._board.ball(name): owner for name in names}

    def give(self, signal: str, pins: list[HeaderPin]) -> None:
        for pin in pins:
            if (ball := self._board.ball(pin.name)) is None:
                problem = f'{self._board.name} has no pin "{pin.name}"; check it'
                raise WallError(f"pins.{signal}", problem)
            if ball in self._owners:
                problem = f"{pin.label} is taken by {self._owners[ball]}; use another"
                raise WallError(f"pins.{signal}", problem)
            if ball in self._board.without_io_register and signal in _NEED_IO_REGISTERS:
                problem = f"the tools cannot use the I/O register of {pin.label}; use another"
                raise WallError(f"pins.{signal}", problem)
            self._owners[ball] = signal
        self.signals[signal] = pins

    def unused(self, pins: Iterable[HeaderPin]) -> list[HeaderPin]:
        return [pin for pin in pins if self._board.ball(pin.name) not in self._owners]


def _pin_names(resource: Any) -> Iterator[str]:
    for part in resource.ios:
        yield from _pin_names(part) if isinstance(part, Subsignal) else getattr(part, "names", ())


def _widths(wall: Wall) -> dict[str, int]:
    widths = pin_widths(wall) | dict.fromkeys(_LINK_PINS.get(link_kind(wall), ()), 1)
    if wall.video:
        widths |= dict.fromkeys(VIDEO_INPUTS, 1) | {"video_rgb": 3 * wall.video.bits}
    return widths | ({"sync": 1} if wall.sync and wall.sync.source == "pin" else {})


def _usual_pins(wall: Wall, board: Board) -> dict[str, list[HeaderPin]]:
    usual = {signal: list(pins) for signal, pins in {**board.hub75, **board.preferred}.items()}
    if "sdi" in usual:
        # Each port starts on a connector of its own.
        lanes = wall.panel_map.lanes
        stride = ceil_div(lanes, _HUB75_LANES) * _HUB75_LANES
        usual["sdi"] = [pin for index, pin in enumerate(usual["sdi"]) if index % stride < lanes]
    if uart := board.facts.resources.get(("uart", 0)):
        for part in uart.ios:
            name = part.ios[0].names[0]
            usual[part.name] = [HeaderPin(f"the board's serial port ({name})", name)]
    return usual


def _row_lines_needed(wall: Wall) -> str:
    panel = wall.panel
    if panel.row_driver == "binary":
        return f"a panel of 1/{panel.scan} scan has the lines A to {_ROW_LINES[panel.row_pins - 1]}"
    return f'1/{panel.scan} scan with row_driver = "{panel.row_driver}" has {panel.row_pins} lines'


def _too_few_row_lines(wall: Wall, board: Board) -> WallError:
    lines = len(board.hub75["row"])
    return WallError(
        "panel.scan",
        f"{_row_lines_needed(wall)}, and the connectors of {board.name} have no "
        f"{_ROW_LINES[lines]} line; check it, or name all {wall.panel.row_pins} in pins.row",
    )


def _too_few_pins(wall: Wall, board: Board, wanted: dict[str, int], free: int) -> WallError:
    if board.is_buffered and (inputs := [signal for signal in wanted if signal in INPUTS]):
        key = {"sdo": "detection", "sync": "sync.source"}.get(inputs[0])
        key = key or ("video" if inputs[0] in VIDEO_INPUTS else "link.kind")
        return WallError(
            key,
            f"needs inputs ({', '.join(inputs)}), and the connectors of {board.name} only drive "
            "outwards; do without, or name pins under [pins] on a card that you have altered",
        )
    if "sdi" in board.hub75 and "sdi" in wanted:
        connectors, ports = len(board.hub75["sdi"]) // _HUB75_LANES, len(wall.port_panels)
        needed = ports * ceil_div(wall.panel_map.lanes, _HUB75_LANES)
        problem = f"the wall needs {needed} HUB75 connectors, and {board.name} has {connectors}"
        return TooManyPortsError("layout.ports", problem)
    needs = ", ".join(f"{signal} {width}" for signal, width in wanted.items())
    problem = f"{sum(wanted.values())} pins are needed ({needs}), and {board.name} has {free} free"
    if board.free and "sdi" in wanted and len(wall.port_panels) > 1:
        return TooManyPortsError("layout.ports", problem)
    return WallError("pins", f"{problem}; name pins for them under [pins], or use another board")
