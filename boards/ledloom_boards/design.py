"""All the logic on a board. `build` puts it between PLLs and pads, and `simulate` runs it."""

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ledloom import RAM, LinkedController
from ledloom.hdl.lib.ports import expose
from ledloom.hdl.top.linked import link_kind, link_members
from ledloom.hdl.top.managed import wall_members

from .controls import PatternButton, StatusLED
from .ethernet import NET_MHZ, Ethernet
from .ethernet.frames import WIRE
from .fit import Fit
from .rgmii import WIRE_MHZ
from .stamp import StampReader

PLL_DOMAINS = ("sync", "sdram", "net")
"""The others get their clocks from outside, and have no reset."""

_FLUSH_TICKS = 8
"""Until the I/O cell's registers hold what the controller sent."""


def clocks_of(fit: Fit) -> dict[str, float]:
    """The design's clock domains, and their rates in MHz."""
    plan, clocks = fit.plan, {"sync": fit.plan.clock_mhz}
    if plan.sdram:
        clocks["sdram"] = plan.sdram.memory.clock_mhz
    if plan.wall.network:
        clocks |= {"net": NET_MHZ, "eth": WIRE_MHZ}
    return clocks | ({"video": plan.wall.video.clock_mhz} if plan.wall.video else {})


class BoardDesign(wiring.Component):
    """The stamp, Ethernet, LED and button, a :class:`LinkedController`, resets, and OE's guard.

    Its domains are those of :func:`clocks_of`, and its only vendor cells are those of ``ram``.

    Members
    -------
    locked : In(1)
        All PLLs are locked. It may be asynchronous.
    drives_oe : Out(1)
        While this is low, OE must be left to its resistor. It falls with ``locked``, and needs no
        clock for that. But a PLL whose reference stops may still say that it is locked.
    pins, cycle_start, picture_start, sdram, sync, rx, tx, sck, cs_n, copi, cipo
        As those of :class:`LinkedController`.
    drives_cipo : Out(1)
    video_de, video_vsync, video_rgb : In
        With ``[video]``: its pins, as they were sampled.
    wire : Out(WIRE)
        With ``[network]``.
    led : Out(1)
    button_n : In(1)
        If it ``has_controls``: high while the LED is lit, and while the button is not pressed.
    """

    def __init__(self, fit: Fit, *, ram: type[RAM]) -> None:
        self.plan, self._clocks, wall = fit.plan, clocks_of(fit), fit.plan.wall
        self._controller = LinkedController(fit.plan, ram=ram, stamped=fit.is_stamped, on_card=True)
        self.tap = self._controller.tap
        self.stamp = StampReader() if fit.is_stamped else None
        self._passed_on = wall_members(fit.plan) | link_members(wall)
        members = {"locked": In(1), "drives_oe": Out(1), **self._passed_on}
        if link_kind(wall) == "spi":
            members["drives_cipo"] = Out(1)
        if wall.video:
            rgb = In(3 * wall.video.bits)
            members |= {"video_de": In(1), "video_vsync": In(1), "video_rgb": rgb}
        self.has_controls = "led" in fit.pinout.signals
        if self.has_controls:
            members |= {"led": Out(1), "button_n": In(1, init=1)}
        super().__init__(members | ({"wire": Out(WIRE)} if wall.network else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall = self.plan.wall
        m.submodules.controller = controller = self._controller
        expose(m, controller, self, self._passed_on)
        if link_kind(wall) == "spi":
            m.d.comb += self.drives_cipo.eq(~self.cs_n)
        if wall.video:
            self._connect_video(m, wall.video.bits)
        ethernet = None
        if wall.network:
            m.submodules.ethernet = ethernet = Ethernet(wall.network)
            expose(m, ethernet, self, ("wire",))
            wiring.connect(m, ethernet.udp_rx, controller.udp_rx)
            wiring.connect(m, controller.udp_tx, ethernet.udp_tx)
            wiring.connect(m, ethernet.events, controller.frames)
            if self.has_controls:
                self._add_controls(m, ethernet)

        is_unsafe = Signal()
        m.submodules.guard = cdc.AsyncFFSynchronizer(~self.locked, is_unsafe, stages=_FLUSH_TICKS)
        m.d.comb += self.drives_oe.eq(~is_unsafe)
        may_run = self.locked
        if self.stamp is not None:
            may_run = may_run & self._add_stamp(m, self.stamp, ethernet)
        for domain in PLL_DOMAINS:
            if domain in self._clocks:
                m.submodules += cdc.ResetSynchronizer(~may_run, domain=domain)
        return m

    def _connect_video(self, m: Module, bits: int) -> None:
        video = self._controller.video
        m.d.video += [video.de.eq(self.video_de), video.vsync.eq(self.video_vsync)]
        for index, colour in enumerate((video.r, video.g, video.b)):
            # Repeating the bits makes their highest value full scale.
            m.d.video += colour.eq(self.video_rgb.word_select(index, bits).replicate(8)[-8:])

    def _add_controls(self, m: Module, ethernet: Ethernet) -> None:
        m.submodules.led = led = DomainRenamer("net")(StatusLED(clock_hz=NET_MHZ * 1e6))
        m.submodules.button = button = PatternButton(clock_hz=self.plan.clock_mhz * 1e6)
        m.d.comb += [
            led.received.eq(ethernet.events.received),
            led.bad_checksum.eq(ethernet.events.bad_checksum),
            led.memory_failed.eq(self._controller.memory_failed),
            self.led.eq(led.is_lit),
            button.button_n.eq(self.button_n),
            self._controller.shows_pattern.eq(button.shows_pattern),
        ]

    def _add_stamp(self, m: Module, reader: StampReader, ethernet: Ethernet | None) -> Value:
        """Returns whether the stamp has been read. All else waits in reset for that."""
        m.domains.stamp = domain = ClockDomain(local=True)
        m.d.comb += domain.clk.eq(ClockSignal())
        # On sync's own clock: in Amaranth's simulator, a copy of that copy would see locked early.
        m.submodules += cdc.AsyncFFSynchronizer(~self.locked, domain.rst)
        m.submodules.stamp = DomainRenamer("stamp")(reader)
        stamp = reader.stamp
        if ethernet is None:
            m.d.comb += self._controller.first_window.eq(Cat(stamp.window_x, stamp.window_y))
        else:
            m.d.comb += [ethernet.ip.eq(stamp.ip), ethernet.mac.eq(stamp.mac)]
            m.d.comb += self._controller.ddp_offset.eq(stamp.ddp_offset)
        return reader.is_ready
