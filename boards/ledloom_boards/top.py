"""What the tools are given for a board."""

from typing import Any

from amaranth import Cat, ClockDomain, Module
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io, wiring

from ledloom.hdl.scanout.pins import pin_widths

from .board import HeaderPin
from .clocks import PLLs
from .design import PLL_DOMAINS, BoardDesign, clocks_of
from .fit import Fit
from .pads import VideoPads, WallPads, dark_level, drive
from .pinout import INPUTS
from .rgmii import RGMII
from .sdram_buffers import ECP5SDRAMBuffers

_PULLED_UP = ("sdo", "rx", "cs_n", "led", "button_n")


class Top(wiring.Component):
    """A :class:`BoardDesign` between its PLLs and its pads.

    There are only wires here. Logic belongs in the design, where it is simulated.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        super().__init__({})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fit, wall = self._fit, self._fit.plan.wall
        domains = {n: ClockDomain(n, reset_less=n not in PLL_DOMAINS) for n in clocks_of(fit)}
        m.domains += domains.values()
        m.submodules.plls = plls = PLLs(fit, domains)
        m.submodules.design = design = BoardDesign(fit, ram=fit.storage.ram)

        signals = fit.pinout.signals
        ports = {name: self._request(platform, name, pins) for name, pins in signals.items()}
        m.submodules.pads = pads = WallPads(fit, **{n: ports.pop(n) for n in pin_widths(wall)})
        wiring.connect(m, design.pins, pads.pins)
        m.d.comb += [design.locked.eq(plls.locked), pads.drives_oe.eq(design.drives_oe)]
        if wall.video:
            pins = ports.pop("video_de") + ports.pop("video_vsync") + ports.pop("video_rgb")
            m.submodules.video = video = VideoPads(fit, clk=ports.pop("video_clk"), pins=pins)
            m.d.comb += Cat(design.video_de, design.video_vsync, design.video_rgb).eq(video.sampled)
        if design.has_controls:
            # Open drain, as the chubby75 project asks.
            m.submodules.led = led = io.Buffer("o", ports.pop("led"))
            m.d.comb += [led.o.eq(0), led.oe.eq(design.led)]
        for name, port in ports.items():
            m.submodules[name] = buffer = io.Buffer(port.direction, port)
            signal = getattr(design, name)
            m.d.comb += signal.eq(buffer.i) if name in INPUTS else buffer.o.eq(signal)
            if name == "cipo":
                m.d.comb += buffer.oe.eq(design.drives_cipo)
        if held := fit.pinout.held:
            drive(m, self._request(platform, "held", list(held)), Cat(held.values()))
        if fit.plan.sdram:
            self._add_sdram(m, platform, design)
        if wall.network:
            m.submodules.rgmii = rgmii = RGMII(platform.request("eth_rgmii", dir="-"), wall.network)
            wiring.connect(m, design.wire, rgmii.wire)
        return m

    def _request(self, platform: Any, name: str, pins: list[HeaderPin]) -> Any:
        family = self._fit.board.family
        rests = {"oe_n": dark_level(self._fit), **dict.fromkeys(_PULLED_UP, 1)}
        attrs = Attrs(**family.io_attrs, **(family.pulls[rests[name]] if name in rests else {}))
        names = Pins(" ".join(pin.name for pin in pins), dir="i" if name in INPUTS else "o")
        platform.add_resources([Resource(f"wall_{name}", 0, names, attrs)])
        return platform.request(f"wall_{name}", dir="-")

    def _add_sdram(self, m: Module, platform: Any, design: BoardDesign) -> None:
        assert self._fit.plan.sdram is not None
        pins = platform.request("sdram", dir="-")
        m.submodules.sdram = buffers = ECP5SDRAMBuffers(
            self._fit.plan.sdram.memory,
            **{name: getattr(pins, name) for name in ("clk", "a", "ba", "dq")},
            **{f"{name}_n": ~getattr(pins, name) for name in ("ras", "cas", "we")},
        )
        wiring.connect(m, design.sdram, buffers.pins)
        # Some boards wire these to the levels that they are held at here.
        for name, level in {"cs": 1, "clk_en": 1, "dqm": 0}.items():
            if hasattr(pins, name):
                drive(m, getattr(pins, name), level)
