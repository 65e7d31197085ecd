"""An SDRAM that is started, tested and shared out."""

from amaranth import DomainRenamer, Module, ResetInserter, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ....planner.bandwidth import Budget
from ...lib.staging import StagingPort
from .burst_controller import BurstController
from .pins import SDRAMPins
from .ports import QUEUE_WORDS, BurstPort, PortCrossing, take_turns
from .self_test import HEALTH, MemoryState, SelfTest, has_failed
from .staging import SDRAMStaging
from .sweeper import Sweeper


def memory_members(budget: Budget, staging_domain: str | None) -> dict[str, wiring.Member]:
    """The ports that a store around a :class:`TestedMemory` passes on."""
    members = {"sdram": Out(SDRAMPins(budget.memory)), "memory": Out(HEALTH)}
    if staging_domain and (staging := budget.layout.staging):
        members["staging"] = In(StagingPort(staging))
    return members


class TestedMemory(wiring.Component):
    """Serves fetches first, then staged pictures, and ``port`` last::

        fetches <------------------------+
        staging <------------------------+-> burst controller <-> pins
        port <-----------------+---------+
        self test -> sweeper --+

    After a reset of ``sync``, the test takes up to ``budget.start_ticks``.

    Parameters
    ----------
    staging_domain : str or None
        That of the client of ``staging``, if there is one. A client in ``sync`` may also use a
        memory that has failed, so that its inputs do not stall.

    Members
    -------
    sdram : Out(SDRAMPins(budget.memory))
    memory : Out(HEALTH)
    staging : In(StagingPort(budget.layout.staging))
    fetches : In(BurstPort(part))
        In the domain ``sdram``.
    port : In(BurstPort(part))
        It must not be used before the memory ``is_good``.
    is_good, has_failed : Out(1)
    is_held, is_running : Out(1)
        Clients must be held in reset: in ``sync`` while the first is high, and in ``sdram`` while
        the second is low.
    """

    def __init__(self, budget: Budget, *, staging_domain: str | None) -> None:
        self._budget, self._staging_domain = budget, staging_domain
        port = In(BurstPort(budget.memory.part))
        flags = dict.fromkeys(("is_good", "has_failed", "is_held", "is_running"), Out(1))
        members = memory_members(budget, staging_domain)
        super().__init__({**members, "fetches": port, "port": port, **flags})

    def elaborate(self, platform: object) -> Module:
        outer, m = Module(), Module()
        budget, layout, domain = self._budget, self._budget.layout, self._staging_domain
        controller = BurstController(budget.memory, ports=4 if domain else 2)
        outer.submodules.controller = DomainRenamer("sdram")(controller)
        for name, member in controller.pins.signature.members.items():
            inside, outside = getattr(controller.pins, name), getattr(self.sdram, name)
            if name != "delay":
                outer.d.comb += outside.eq(inside) if member.flow == Out else inside.eq(outside)
        wiring.connect(outer, wiring.flipped(self.fetches), controller.ports[0])

        # A reset may come in the middle of a burst, which must end properly. So the controller
        # carries on, and holds both ends of every queue in reset for far longer than a crossing.
        was_reset = Signal(init=1)
        outer.d.sync += was_reset.eq(0)
        outer.d.comb += self.is_running.eq(controller.is_running)
        outer.submodules += [
            cdc.FFSynchronizer(was_reset, controller.restart, o_domain="sdram"),
            cdc.FFSynchronizer(~self.is_running, self.is_held, init=1, reset_less=False),
        ]
        resets = {"sync": self.is_held, "sdram": ~self.is_running}
        if domain == "net":
            resets["net"] = ~self.staging.is_ready
            outer.submodules += cdc.FFSynchronizer(
                self.is_good, self.staging.is_ready, o_domain="net"
            )
        elif domain:
            outer.d.comb += self.staging.is_ready.eq(self.is_good | self.has_failed)
        outer.submodules.clients = ResetInserter(resets)(m)

        segment_words = layout.columns * layout.quads * layout.group_words
        depth = max(QUEUE_WORDS, 1 << (segment_words - 1).bit_length())
        m.submodules.crossing = crossing = PortCrossing(
            layout.part, domain="sync", bursts=64, writes=depth, reads=depth
        )
        wiring.connect(m, crossing.o, controller.ports[-1])
        take_turns(m, [self._add_test(m, controller, crossing.i), self.port], crossing.i)
        if domain:
            self._add_staging(m, controller, domain)
        return outer

    def _add_test(
        self, m: Module, controller: BurstController, port: wiring.PureInterface
    ) -> wiring.PureInterface:
        m.submodules.test = test = SelfTest(self._budget)
        m.submodules.sweeper = sweeper = Sweeper(self._budget.layout)
        m.submodules += [
            cdc.FFSynchronizer(test.half, controller.half, o_domain="sdram"),
            cdc.FFSynchronizer(test.delay, self.sdram.delay, o_domain="sdram"),
        ]
        m.d.comb += [
            *(getattr(sweeper, n).eq(getattr(test.sweeps, n)) for n in ("valid", "words", "new")),
            *(getattr(test.sweeps, n).eq(getattr(sweeper, n)) for n in ("ready", "moves", "old")),
            self.memory.eq(test.health),
            self.has_failed.eq(has_failed(test.health)),
        ]
        # The last zeros must be in the memory before another port may touch it.
        has_passed = test.health.state == MemoryState.GOOD
        m.d.sync += self.is_good.eq(self.is_good | has_passed & port.is_idle)
        return sweeper.port

    def _add_staging(self, m: Module, controller: BurstController, domain: str) -> None:
        m.submodules.staging = staging = SDRAMStaging(self._budget.layout, domain=domain)
        wiring.connect(m, staging.draws, controller.ports[1])
        wiring.connect(m, staging.copies, controller.ports[2])
        inside, outside = staging.port, self.staging
        for name in ("draws", "reads", "words"):
            wiring.connect(m, getattr(inside, name), wiring.flipped(getattr(outside, name)))
        m.d.comb += [
            inside.flush.eq(outside.flush),
            inside.version.eq(outside.version),
            outside.is_drawn.eq(inside.is_drawn),
        ]
        with m.If(staging.is_merging):
            m.d.comb += [port.bursts.valid.eq(0) for port in controller.ports[2:]]
