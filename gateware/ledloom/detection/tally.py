"""Counts the failed probes of each output on one row, and lists those that failed twice."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..chips import OUTPUTS
from ..planner import Plan
from .records import RecordKind, finding_layout


class Tally(wiring.Component):
    """
    Members
    -------
    valid : In(1)
    failed : In(lanes)
        A read of the chains is an unbroken run of these, far end first.
    kind, row, last_pin : In
        The check that is being made. It has ``last_pin + 1`` bits a chip.
    trusted : In(lanes)
        Lanes whose findings are listed.
    list : In(1)
        Go through the counts and clear them.
    busy : Out(1)
    findings : Out(stream.Signature(finding_layout(plan.geometry), always_ready=True))
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "valid": In(1),
                "failed": In(plan.lanes),
                "kind": In(RecordKind),
                "row": In(range(plan.geometry.rows)),
                "last_pin": In(range(OUTPUTS)),
                "trusted": In(plan.lanes),
                "list": In(1),
                "busy": Out(1),
                "findings": Out(stream.Signature(finding_layout(plan.geometry), always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        geometry, finding = self._plan.geometry, self.findings.payload
        layout = data.StructLayout({"once": geometry.lanes, "twice": geometry.lanes})
        m.submodules.counts = counts = memory.Memory(
            shape=layout, depth=geometry.positions, init=[]
        )
        read, write = counts.read_port(), counts.write_port()

        position = Signal(range(geometry.positions))
        failed = Signal.like(self.failed)
        m.d.comb += read.addr.eq(position)
        m.d.sync += [write.addr.eq(position), write.en.eq(0), failed.eq(self.failed)]

        panel_chip = Signal(range(geometry.panel_chips))
        pending = Signal(geometry.lanes)
        m.d.comb += [finding.kind.eq(self.kind), finding.row.eq(self.row), self.busy.eq(1)]

        with m.FSM():
            with m.State("count"):
                m.d.comb += [
                    self.busy.eq(0),
                    write.data.once.eq(read.data.once | failed),
                    write.data.twice.eq(read.data.twice | read.data.once & failed),
                ]
                m.d.sync += [
                    position.eq(Mux(self.valid, position + 1, 0)),
                    write.en.eq(self.valid),
                    finding.chip.eq(geometry.chips - 1),
                    finding.pin.eq(self.last_pin),
                    panel_chip.eq(geometry.panel_chips - 1),
                ]
                with m.If(self.list):
                    m.next = "fetch"

            with m.State("fetch"):
                m.d.sync += write.en.eq(1)
                m.next = "mask"

            with m.State("mask"):
                wanted = self._has_led(Cat(finding.pin, panel_chip)) | -(
                    self.kind == RecordKind.HEAT
                )
                m.d.sync += [
                    pending.eq(read.data.twice & self.trusted & wanted),
                    finding.lane.eq(0),
                ]
                m.next = "emit"

            with m.State("emit"):
                m.d.comb += self.findings.valid.eq(pending[0])
                m.d.sync += [pending.eq(pending >> 1), finding.lane.eq(finding.lane + 1)]
                with m.If(pending[1:] == 0):
                    m.d.sync += [position.eq(position + 1), finding.pin.eq(finding.pin - 1)]
                    m.next = "fetch"
                    with m.If(finding.pin == 0):
                        m.d.sync += [
                            finding.pin.eq(self.last_pin),
                            finding.chip.eq(finding.chip - 1),
                            panel_chip.eq(Mux(panel_chip, panel_chip, geometry.panel_chips) - 1),
                        ]
                        with m.If(finding.chip == 0):
                            m.d.sync += position.eq(0)
                            m.next = "count"
        return m

    def _has_led(self, panel_output: Value) -> Value:
        """For each lane, whether this output has an LED on this row. A bare one reads as open."""
        wall, geometry = self._plan.wall, self._plan.geometry
        full_rows = wall.panel.height - (geometry.bands - 1) * geometry.rows
        in_full_row = self.row < full_rows
        leds = Mux(
            in_full_row, geometry.row_leds(wall, 0), geometry.row_leds(wall, geometry.rows - 1)
        )
        bands = [lane // geometry.group_lanes % geometry.bands for lane in range(geometry.lanes)]
        lacks_rows = [wall.panel.wiring == "hub75" and band == geometry.bands - 1 for band in bands]
        has_row = Cat(in_full_row if lacks else Const(1) for lacks in lacks_rows)
        return Mux(panel_output < leds, has_row, 0)
