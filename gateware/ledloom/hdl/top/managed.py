"""A controller with registers, and a choice of sources."""

from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...description.sections.picture import BRIGHTNESS_MAX
from ...planner import Plan
from ..detection.records import RecordKind
from ..lib.payloads import pixel_layout, write_layout
from ..lib.pipeline import rising_edge, timeout
from ..lib.ports import expose
from ..lib.signatures import FeedPort
from ..link.register_port import REGISTER_PORT
from ..link.registers import ADDRESSES, COMMON_REGISTERS, MAGIC, Source, colour_mask, fingerprint
from ..store.sdram.self_test import has_failed
from .core import Core, output_members
from .frame_sync import FrameSync, PushSync, VideoSync
from .source_switch import SourceSwitch

_Fields = dict[str, Signal]


def dimmable(plan: Plan) -> Plan:
    """``plan`` with a dimmer, which the ``brightness`` register needs."""
    if plan.wall.colour.brightness is not None:
        return plan
    return replace(plan, wall=plan.wall.changed({"colour.brightness": BRIGHTNESS_MAX}))


def wall_members(plan: Plan) -> dict[str, wiring.Member]:
    """The ports that everything around a :class:`ManagedController` passes on."""
    is_on_pin = plan.wall.sync and plan.wall.sync.source == "pin"
    return output_members(plan) | ({"sync": In(1)} if is_on_pin else {})


class ManagedController(wiring.Component):
    """``core`` with the link's registers, and a choice of sources that adds a tick of latency.

    Members
    -------
    pins, cycle_start, picture_start, writes, sdram
        As those of :class:`Controller`.
    registers : In(REGISTER_PORT)
    host : In(stream.Signature(pixel_layout(wall)))
    feed : In(FeedPort(wall))
        Video or the network. Whichever of the two is not the source is drained.
    sync : In(1)
        The sync pin, on a wall that has one. It may be asynchronous.
    heard, damaged : In(1)
        High for a tick when a sound or a damaged packet has come.
    hears_host : Out(1)
        The host is the source.
    waiting : Out(1)
        A complete picture has not yet taken over.
    window : Out(32)
        The ``window`` register.
    first_window : In(32)
        With ``stamped``: what that register takes in the first tick after reset.
    shows_pattern : In(1)
        As that of :class:`SourceSwitch`.
    memory_failed : Out(1)
    """

    def __init__(self, core: Core, *, source: Source, stamped: bool = False) -> None:
        self._core, self._plan, self._source = core, core.plan, source
        wall = core.plan.wall
        self._stamps_window = stamped and wall.video is not None
        super().__init__(
            {
                **wall_members(core.plan),
                "registers": In(REGISTER_PORT),
                "host": In(stream.Signature(pixel_layout(wall))),
                "feed": In(FeedPort(wall, placed=core.placed)),
                "writes": In(stream.Signature(write_layout(wall))),
                **dict.fromkeys(("heard", "damaged", "shows_pattern"), In(1)),
                **dict.fromkeys(("hears_host", "waiting", "memory_failed"), Out(1)),
                "window": Out(32),
                "first_window": In(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wall = self._plan.wall
        m.submodules.core = core = self._core
        m.submodules.switch = switch = SourceSwitch(
            self._plan, first=self._source, placed=core.placed
        )
        expose(m, core, self, (*output_members(self._plan), "writes"))
        expose(m, switch, self, ("host", "shows_pattern"))
        wiring.connect(m, wiring.flipped(self.feed.pixels), switch.feed)
        wiring.connect(m, switch.o, core.pixels)
        field = self._add_fields(m)

        stays_lit = (switch.chosen == Source.PATTERN) | core.tap.keeps_awake
        fed = (field["source"] == Source.FEED) & core.picture_start
        is_heard = Mux(field["source"] == Source.FEED, fed, self.heard)
        silent = timeout(
            m, is_heard | stays_lit, round(wall.link.silence_s * 1e6 * self._plan.clock_mhz)
        )
        m.d.sync += [
            core.brightness.eq(Mux(silent & field["blanks"], 0, field["brightness"])),
            field["pictures"].eq(field["pictures"] + core.picture_start),
            field["damaged"].eq(field["damaged"] + self.damaged),
        ]
        m.d.comb += [
            self.hears_host.eq(field["source"] == Source.HOST),
            switch.source.eq(field["source"]),
            core.discard.eq(switch.is_changing),
            self.feed.repeat.eq(switch.repeat),
            self.waiting.eq(core.waiting | switch.o.valid & switch.o.payload.last),
            self.window.eq(Cat(field["window_x"], field["window_y"])),
            field["silent"].eq(silent),
            field["waiting"].eq(core.waiting),
        ]
        if self._stamps_window:
            is_first_tick = Signal(init=1)
            with m.If(is_first_tick):
                m.d.sync += is_first_tick.eq(0)
                m.d.sync += Cat(field["window_x"], field["window_y"]).eq(self.first_window)
        if wall.sync:
            m.d.comb += field["locked"].eq(core.locked)
            if wall.sync.source == "pin":
                m.d.comb += core.sync.eq(rising_edge(m, self.sync))
            else:
                frames = PushSync(self._plan) if wall.sync.source == "push" else VideoSync()
                self._sync_to_frames(m, core, frames, switch.chosen == Source.FEED)
        if wall.sets_gain:
            self._connect_gains(m, core, field)
        if wall.scans:
            self._connect_scans(m, core, field)
        if self._plan.sdram:
            self._connect_sdram(m, core, field)
        return m

    def _is_written(self, register: str) -> Value:
        return self.registers.w_en & (self.registers.w_addr == ADDRESSES[register])

    def _sync_to_frames(self, m: Module, core: Core, frames: FrameSync, shows_feed: Value) -> None:
        m.submodules.frame_sync = frames
        m.d.comb += [
            frames.ends_frame.eq(self.feed.sync),
            frames.beat.eq(self.feed.beat),
            frames.overdue.eq(self.feed.overdue),
            frames.shows_feed.eq(shows_feed),
            frames.is_coming.eq(core.pixels.valid),
            frames.is_on_its_way.eq(core.pixels.valid & core.pixels.payload.last | core.committing),
            *(
                getattr(frames, n).eq(getattr(core, n))
                for n in ("waiting", "awaits_sync", "cycle_start", "locked")
            ),
            core.sync.eq(frames.sync),
            core.is_strict.eq(frames.is_strict),
            self.feed.dropped.eq(frames.dropped),
        ]
        with m.If(frames.discard):
            m.d.comb += core.discard.eq(1)

    def _connect_sdram(self, m: Module, core: Core, field: _Fields) -> None:
        m.d.comb += [
            field["memory"].eq(core.memory.state),
            field["margin"].eq(core.memory.margin),
        ]
        if self._plan.wall.network:
            m.d.sync += self.memory_failed.eq(has_failed(core.memory))
        with m.If(core.late & ~field["late"].all()):
            m.d.sync += field["late"].eq(field["late"] + 1)

    def _connect_gains(self, m: Module, core: Core, field: _Fields) -> None:
        change = core.gains.payload
        is_there = (field["gain_lane"] < self._plan.lanes) & (
            field["gain_chip"] < self._plan.geometry.chips
        )
        m.d.comb += [
            core.sleep.eq(field["sleep"]),
            core.gains.valid.eq(self._is_written("gain") & is_there),
            change.gain.eq(field["gain"]),
            change.lane.eq(field["gain_lane"]),
            change.chip.eq(field["gain_chip"]),
        ]

    def _connect_scans(self, m: Module, core: Core, field: _Fields) -> None:
        reports, record = core.reports, core.reports.payload
        is_complete = record.kind == RecordKind.COMPLETE
        m.d.comb += [
            core.scan_request.eq(self._is_written("scan") & field["start"]),
            # A request that is sent twice must not take two records.
            reports.ready.eq(self._is_written("take") & (field["taken"] == field["number"])),
            field["scanning"].eq(core.scanning),
            field["valid"].eq(reports.valid),
            field["count"].eq(Mux(is_complete, record.lost, record.length)),
            *(field[n].eq(record[n]) for n in ("kind", "pin", "row", "scan", "lane", "chip")),
        ]
        m.d.sync += field["number"].eq(field["number"] + (reports.valid & reports.ready))

    def _add_fields(self, m: Module) -> _Fields:
        """Every field by its name. One that nothing drives keeps the value that it has here."""
        wall, port = self._plan.wall, self.registers
        initial = {
            "magic": MAGIC,
            "width": wall.width,
            "height": wall.height,
            "fingerprint": fingerprint(wall),
            "colours": colour_mask(wall),
            "can_scan": wall.scans,
            "has_gain": wall.sets_gain,
            "has_feed": bool(wall.video or wall.network),
            "source": self._source,
            "brightness": wall.colour.brightness,
            "blanks": wall.link.on_silence == "blank",
            "window_x": wall.video and wall.video.x,
            "window_y": wall.video and wall.video.y,
        }
        lacks = {"sleep": not wall.sets_gain, "window": not wall.video}
        fields: _Fields = {}
        for address, register in enumerate(COMMON_REGISTERS):
            word = Cat(
                fields.setdefault(name, Signal(bits, name=name, init=int(initial.get(name) or 0)))
                for name, bits, _ in register.fields
            )
            if register.access == "w":
                m.d.comb += word.eq(port.w_data)
                continue
            m.d.comb += port.values[address].eq(word)
            if register.access == "rw" and not lacks.get(register.name):
                with m.If(port.w_en & (port.w_addr == address)):
                    m.d.sync += word.eq(port.w_data)
        return fields
