"""What every controller is made of."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.sections.picture import BRIGHTNESS_MAX
from ...planner import Plan
from ..lib.payloads import pixel_layout, write_layout
from ..lib.ports import expose
from ..lib.signatures import Tap
from ..pixels.way_in import WayIn
from ..scanout.pins import PinsPort
from ..scanout.way_out import WayOut
from ..store.on_chip import OnChipStore
from ..store.ram import RAM
from ..store.sdram.beside import StoreBesideSDRAM
from ..store.sdram.pins import SDRAMPins
from ..store.sdram.self_test import HEALTH
from ..store.sdram.store import SDRAMStore
from ..store.store import Store
from .maintenance import Maintenance, maintenance_members


def store_for(plan: Plan, ram: type[RAM], *, has_canvas: bool = False) -> Store:
    """In SDRAM if the plan says so. There it lends room to DDP's canvas, or else to the way in."""
    if plan.sdram is None:
        return OnChipStore(plan.wall, ram=ram)
    domain = "net" if has_canvas else "sync" if plan.tour else None
    if not plan.sdram.has_store:
        return StoreBesideSDRAM(plan.sdram, ram=ram, staging_domain=domain)
    return SDRAMStore(plan.sdram, staging_domain=domain)


def output_members(plan: Plan) -> dict[str, wiring.Member]:
    """The ports that everything around a :class:`Core` passes on."""
    members = {"pins": Out(PinsPort(plan)), "cycle_start": Out(1), "picture_start": Out(1)}
    return members | ({"sdram": Out(SDRAMPins(plan.sdram.memory))} if plan.sdram else {})


def controller_members(plan: Plan) -> dict[str, wiring.Member]:
    """The ports that :class:`Controller` describes."""
    wall = plan.wall
    members = {
        "pixels": In(stream.Signature(pixel_layout(wall))),
        "writes": In(stream.Signature(write_layout(wall))),
        **output_members(plan),
        "waiting": Out(1),
        **maintenance_members(plan),
    }
    if wall.dims:
        brightness = wall.colour.brightness
        members["brightness"] = In(8, init=BRIGHTNESS_MAX if brightness is None else brightness)
    if wall.sync:
        members |= {"sync": In(1), "locked": Out(1)}
    return members | ({"memory": Out(HEALTH), "late": Out(1)} if plan.sdram else {})


class Core(wiring.Component):
    """A way in, ``store`` and a way out, and beside them whatever talks to the chips in pauses.

    It has the ports of :class:`Controller`, and four for a source that cannot wait. Its
    ``pixels`` may be ``placed``, as for :class:`WayIn`.

    Members
    -------
    committing, discard
        As those of :class:`WayIn`.
    awaits_sync, is_strict
        As those of :class:`WayOut`.
    """

    def __init__(self, plan: Plan, store: Store, tap: Tap, *, placed: bool = False) -> None:
        self.plan, self.tap, self._store, self.placed = plan, tap, store, placed
        pixels = {"pixels": In(stream.Signature(pixel_layout(plan.wall, placed=placed)))}
        extra = {"committing": Out(1), "discard": In(1), "awaits_sync": Out(1), "is_strict": In(1)}
        super().__init__(controller_members(plan) | pixels | extra)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, wall = self.plan, self.plan.wall
        shared = wall.scans or wall.writes_registers
        m.submodules.way_in = way_in = WayIn(plan, placed=self.placed)
        m.submodules.store = store = self._store
        m.submodules.way_out = way_out = WayOut(plan, columns=store.columns, shared=shared)
        wiring.connect(m, way_in.store, store.write)
        wiring.connect(m, way_out.store, store.read)
        m.d.comb += way_out.limit.eq(way_in.limit)

        expose(m, way_in, self, ("pixels", "writes", "waiting", "committing", "discard"))
        expose(m, way_out, self, ("pins", "cycle_start", "picture_start", "awaits_sync"))
        if wall.dims:
            expose(m, way_out, self, ("brightness",))
        if wall.sync:
            expose(m, way_out, self, ("sync", "locked", "is_strict"))
        if plan.tour and not self.placed:
            wiring.connect(m, way_in.staging, store.staging)
        if plan.sdram:
            expose(m, store, self, ("sdram", "memory"))
            expose(m, way_out, self, ("late",))
        if shared:
            m.submodules.maintenance = maintenance = Maintenance(plan)
            wiring.connect(m, maintenance.pauses, way_out.pauses)
            expose(m, maintenance, self, maintenance_members(plan))

        with m.If(self.tap.undims):
            m.d.comb += [way_out.brightness.eq(BRIGHTNESS_MAX), way_out.limit.eq(BRIGHTNESS_MAX)]
        with m.If(self.tap.takes_over):
            wiring.connect(m, self.tap.writes, way_in.writes)
            m.d.comb += [self.pixels.ready.eq(1), way_in.pixels.valid.eq(0)]
            m.d.comb += way_in.discard.eq(0)
        with m.If(self.tap.sync):
            m.d.comb += way_out.sync.eq(1)
        return m
