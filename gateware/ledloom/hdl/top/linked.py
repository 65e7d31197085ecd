"""A controller that a host can talk to."""

from amaranth import DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...description.wall import Wall
from ...errors import WallError
from ...planner import Plan
from ..inputs.discovery import DDPDiscovery
from ..inputs.network import DDPReceiver
from ..inputs.video import VIDEO, VideoInput
from ..lib.datagrams import DATAGRAMS
from ..lib.ports import expose
from ..lib.signatures import Tap
from ..link.endpoint import Endpoint
from ..link.registers import Source
from ..link.spi import SPI
from ..link.traffic import FRAME_EVENTS, TrafficCounters
from ..link.uart import UART
from ..link.udp import UDPTunnel
from ..store import on_chip
from ..store.ram import RAM
from .core import Core, store_for
from .managed import ManagedController, dimmable, wall_members

_BIT_TICKS_MIN = 6
_USUAL_BAUDS = (1_000_000, 115_200, 9600, 1200, 300)


def baud_of(wall: Wall) -> int:
    """The wall's rate, or else the fastest usual one. That leaves room for a PLL to round down."""
    most = wall.driver.clock_mhz * 1e6 / _BIT_TICKS_MIN
    if wall.link.baud and wall.link.baud > most:
        problem = f"needs a faster clock; at {wall.driver.clock_mhz:g} MHz use at most {most:.0f}"
        raise WallError("link.baud", problem)
    return wall.link.baud or next(baud for baud in _USUAL_BAUDS if baud <= 0.95 * most)


def link_kind(wall: Wall) -> str:
    return "udp" if wall.network else wall.link.kind


def link_members(wall: Wall) -> dict[str, wiring.Member]:
    """The pins of a UART or SPI link."""
    return {
        "uart": {"rx": In(1, init=1), "tx": Out(1, init=1)},
        "spi": {"sck": In(1), "cs_n": In(1, init=1), "copi": In(1), "cipo": Out(1)},
    }.get(link_kind(wall), {})


def pixel_ticks(plan: Plan, ram: type[RAM]) -> float:
    """How long the plan's store takes to write a pixel."""
    return plan.sdram.pixel_ticks if plan.sdram else on_chip.pixel_ticks(plan.wall, ram)


class LinkedController(wiring.Component):
    """A :class:`Controller` with the test pattern, the wall's link, and its video or network input.

    Pictures take a tick longer to the store than in a :class:`Controller`.

    Parameters
    ----------
    plan, ram
        As for :class:`Controller`.
    stamped : bool
        Take what differs between the tiles of a canvas from ports, not from the wall.
    on_card : bool
        With ``[network]``: add the ports for the rest of a receiving card. Without them, each
        datagram counts as a frame.

    Members
    -------
    pins, cycle_start, picture_start, sdram
        As those of :class:`Controller`.
    rx, tx
        With a UART link.
    sck, cs_n, copi, cipo
        With an SPI link. Drive the pin from ``cipo`` only while ``cs_n`` is low.
    udp_rx, udp_tx : DATAGRAMS
        With ``[network]``: the link and DDP, in the domain ``net``.
    video : In(VIDEO)
        With ``[video]``, in the domain ``video``.
    sync : In(1)
        With ``sync.source = "pin"``. Its rising edge counts, and it may be asynchronous.
    ddp_offset, first_window : In(32)
        With ``stamped``, and ``[network]`` or ``[video]``: ``network.ddp_offset``, and the
        ``window`` register's first value. They must be steady from the end of reset.
    frames : In(FRAME_EVENTS)
        With ``on_card``: what the Ethernet interface has to add to the counters.
    shows_pattern : In(1)
        With ``on_card``: as that of :class:`SourceSwitch`.
    memory_failed : Out(1)
        With ``on_card``: the SDRAM has failed its test.
    """

    def __init__(
        self, plan: Plan, *, ram: type[RAM] = RAM, stamped: bool = False, on_card: bool = False
    ) -> None:
        self.plan, self._ram, wall = dimmable(plan), ram, plan.wall
        self._bit_ticks = plan.clock_mhz * 1e6 / baud_of(wall) if link_kind(wall) == "uart" else 0
        if plan.sdram and link_kind(wall) in ("uart", "spi"):
            self._refuse_a_link_that_outruns(plan.sdram.pixel_ticks)
        members = wall_members(plan) | link_members(wall)
        self._stamped, self.tap = stamped, Tap(wall)
        if stamped and (wall.network or wall.video):
            members["ddp_offset" if wall.network else "first_window"] = In(32)
        if wall.network:
            members |= {"udp_rx": In(DATAGRAMS), "udp_tx": Out(DATAGRAMS)}
        self._on_card = on_card and wall.network is not None
        if self._on_card:
            members |= {"frames": In(FRAME_EVENTS), "shows_pattern": In(1), "memory_failed": Out(1)}
        super().__init__(members | ({"video": In(VIDEO)} if wall.video else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall, budget = self.plan.wall, self.plan.sdram
        source = Source.PATTERN if wall.link.at_start == "pattern" else Source.HOST
        source = Source.FEED if wall.video or wall.network else source
        canvas = budget.layout.staging if budget and budget.layout.has_canvas else None
        store = store_for(self.plan, self._ram, has_canvas=bool(canvas))
        core = Core(self.plan, store, self.tap, placed=bool(canvas and canvas.tour))
        managed = ManagedController(core, source=source, stamped=self._stamped)
        m.submodules.managed = managed
        expose(m, managed, self, wall_members(self.plan))

        if self._on_card:
            expose(m, managed, self, ("shows_pattern", "memory_failed"))
        if link_kind(wall) != "none":
            endpoint = self._add_link(m, managed)
        if wall.video:
            ticks = pixel_ticks(self.plan, self._ram)
            m.submodules.video = feed = VideoInput(self.plan, pixel_ticks=ticks)
            wiring.connect(m, wiring.flipped(self.video), feed.video)
            m.d.comb += feed.window.eq(managed.window)
            if self._stamped:
                m.d.comb += managed.first_window.eq(self.first_window)
        if wall.network:
            m.submodules.ddp = feed = DDPReceiver(wall, in_sdram=canvas)
            if canvas:
                wiring.connect(m, feed.staging, store.staging)
            m.d.comb += [feed.i.valid.eq(self.udp_rx.valid), feed.i.payload.eq(self.udp_rx.payload)]
            if self._stamped:
                m.d.comb += feed.offset.eq(self.ddp_offset)
            self._add_counters(m, feed, endpoint)
        if wall.video or wall.network:
            wiring.connect(m, feed.o, managed.feed)
        return m

    def _refuse_a_link_that_outruns(self, pixel_ticks: float) -> None:
        """A link cannot pause inside a picture, and some wirings are slow to write to SDRAM."""
        wall = self.plan.wall
        byte_ticks = pixel_ticks / len(wall.colours)
        problem = "brings pixels faster than this wiring can be written to SDRAM"
        if link_kind(wall) == "spi" and byte_ticks > 8 * _BIT_TICKS_MIN:
            raise WallError("link.kind", f'"spi" {problem}; use "uart"')
        if link_kind(wall) == "uart" and byte_ticks > 10 * self._bit_ticks:
            most = int(10 * self.plan.clock_mhz * 1e6 / byte_ticks)
            raise WallError("link.baud", f"{baud_of(wall)} {problem}; use at most {most}")

    def _add_counters(self, m: Module, ddp: DDPReceiver, endpoint: Endpoint) -> None:
        m.submodules.counters = counters = TrafficCounters()
        if self._on_card:
            expose(m, counters, self, ("frames",))
        else:
            m.d.comb += counters.frames.received.eq(self.udp_rx.valid & self.udp_rx.payload.last)
        m.d.comb += [
            counters.rejected.eq(ddp.rejected),
            counters.overflowed.eq(ddp.overflowed),
            counters.skipped.eq(ddp.skipped),
            counters.hold.eq(endpoint.is_replying),
            endpoint.counts.eq(counters.counts),
        ]

    def _add_link(self, m: Module, managed: ManagedController) -> Endpoint:
        kind = link_kind(self.plan.wall)
        if kind == "udp":
            wire = UDPTunnel()
            wiring.connect(m, wiring.flipped(self.udp_rx), wire.rx)
            m.submodules.discovery = discovery = DomainRenamer("net")(DDPDiscovery(self.plan.wall))
            m.d.comb += discovery.rx.valid.eq(self.udp_rx.valid)
            m.d.comb += discovery.rx.payload.eq(self.udp_rx.payload)
            wiring.connect(m, wire.tx, discovery.others)
            wiring.connect(m, discovery.tx, wiring.flipped(self.udp_tx))
        else:
            wire = UART(bit_ticks=self._bit_ticks) if kind == "uart" else SPI()
        expose(m, wire, self, link_members(self.plan.wall))

        m.submodules.wire, m.submodules.endpoint = wire, (endpoint := Endpoint(self.plan.wall))
        wiring.connect(m, wire.o, endpoint.i)
        wiring.connect(m, endpoint.o, wire.i)
        wiring.connect(m, endpoint.registers, managed.registers)
        wiring.connect(m, endpoint.pixels, managed.host)
        m.d.comb += [
            managed.heard.eq(endpoint.heard),
            managed.damaged.eq(endpoint.damaged),
            endpoint.hears_host.eq(managed.hears_host),
            endpoint.waiting.eq(managed.waiting),
        ]
        return endpoint
