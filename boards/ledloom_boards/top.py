"""The whole design on a board."""

from typing import Any

from amaranth import ClockDomain, Module
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import wiring

from ledloom import Controller, MovingPattern, PinBuffers

from .fit import Fit


class Top(wiring.Component):
    """The PLL, the test pattern, the controller and its pins."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        super().__init__({})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fit, plan = self._fit, self._fit.plan

        m.domains.sync = sync = ClockDomain()
        fit.pll.drive(m, platform, sync)

        ports = {}
        for name, pins in fit.pins.items():
            names = " ".join("{}_{}:{}".format(*pin.connector, pin.name) for pin in pins)
            family, direction = fit.board.family, "i" if name == "sdo" else "o"
            attrs = Attrs(**family.io_attrs, **(family.pull_up if name == "sdo" else {}))
            platform.add_resources([Resource(f"wall_{name}", 0, Pins(names, dir=direction), attrs)])
            ports[name] = platform.request(f"wall_{name}", dir="-")

        m.submodules.pattern = pattern = MovingPattern(plan)
        m.submodules.controller = controller = Controller(plan, ram=fit.ram)
        m.submodules.buffers = buffers = PinBuffers(plan, **ports)
        wiring.connect(m, pattern.pixels, controller.pixels)
        wiring.connect(m, controller.pins, buffers.pins)
        return m
