"""Counts what happens to a receiving card's traffic, for the link's replies."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import cdc, data, wiring
from amaranth.lib.wiring import In, Out

from .registers import TRAFFIC_REGISTERS

COUNTS = data.StructLayout(
    {field.name: field.bits for register in TRAFFIC_REGISTERS for field in register.fields}
)

FRAME_EVENTS = wiring.Signature(
    dict.fromkeys(("received", "bad_checksum", "overflowed", "rejected"), Out(1))
)
"""Each is high for a clock of the domain ``net``, for one Ethernet frame."""


class TrafficCounters(wiring.Component):
    """Counts in the domain ``net``, so that no event is missed however slow the shift clock is.

    ``counts`` follows within about six clocks of each domain.

    Members
    -------
    frames : In(FRAME_EVENTS)
    rejected, overflowed, skipped : In(1)
        Those of :class:`DDPReceiver`.
    hold : In(1)
        Keeps ``counts`` as it is, while it is read a byte at a time.
    counts : Out(COUNTS)
    """

    frames: In(FRAME_EVENTS)
    rejected: In(1)
    overflowed: In(1)
    skipped: In(1)
    hold: In(1)
    counts: Out(COUNTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        live, snapshot, frames = Signal(COUNTS), Signal(COUNTS), self.frames
        m.d.net += live.frames.eq(live.frames + frames.received)
        faults = {
            "bad_checksums": frames.bad_checksum,
            "overflows": frames.overflowed + self.overflowed,
            "rejected": frames.rejected + self.rejected,
            "skipped": self.skipped,
        }
        # These stop at their highest value, as a count that came round to zero would hide a fault.
        for name, events in faults.items():
            step = Signal.like(events, name=f"{name}_step")
            total = live[name] + step
            m.d.net += [step.eq(events), live[name].eq(Mux(total[-1], -1, total))]

        # The snapshot stands still from each answer until the next request.
        request, answer, request_seen, answer_seen = (Signal() for _ in range(4))
        m.submodules.request = cdc.FFSynchronizer(request, request_seen, o_domain="net")
        m.submodules.answer = cdc.FFSynchronizer(answer, answer_seen)
        with m.If(request_seen != answer):
            m.d.net += Cat(snapshot, answer).eq(Cat(live, request_seen))
        with m.If(answer_seen == request):
            m.d.sync += request.eq(~request)
            with m.If(~self.hold):
                m.d.sync += self.counts.eq(snapshot)
        return m
