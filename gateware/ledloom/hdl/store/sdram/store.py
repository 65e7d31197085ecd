"""A frame store in SDRAM, put together."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import wiring

from ....planner.bandwidth import Budget
from ....planner.sdram_layout import BUFFERS
from ...lib.payloads import StoreOp
from ...lib.ports import expose
from ..store import Store
from .gatherer import Gatherer
from .plane_writer import PlaneWriter
from .ports import take_turns
from .slot_reader import SlotReader
from .surveyor import Surveyor
from .sweeper import Sweeper
from .tested_memory import TestedMemory, memory_members


class SDRAMStore(Store):
    """A :class:`Store` in SDRAM, which runs in the domains ``sync`` and ``sdram``::

        fetches -> slot reader <---------------+-> tested memory <-> pins
        writes -> gatherer -> plane writer -+  |
                               sweeper -----+--+
                               surveyor ----+

    With a third buffer, writes go on while a picture is waiting; the other operations stall. After
    a reset of ``sync`` it takes nothing for ``budget.start_ticks``. If the memory has then failed
    its test, it takes everything and never has a picture.

    Members
    -------
    sdram, memory, staging
        As those of :class:`TestedMemory`.
    """

    def __init__(self, budget: Budget, *, staging_domain: str | None = None) -> None:
        self._budget, self._layout, self._staging_domain = budget, budget.layout, staging_domain
        members = memory_members(budget, staging_domain)
        super().__init__(budget.layout.geometry.wall, columns=budget.columns, **members)

    def elaborate(self, platform: object) -> Module:
        outer, m = Module(), Module()
        layout, domain = self._layout, self._staging_domain
        outer.submodules.memory = memory = TestedMemory(self._budget, staging_domain=domain)
        expose(outer, memory, self, memory_members(self._budget, domain))
        resets = {"sync": memory.is_held, "sdram": ~memory.is_running}
        outer.submodules.clients = ResetInserter(resets)(m)

        # The addresses of the picture on show, the one that waits or is free, and the back buffer.
        front, spare, *third = (
            Signal(range(layout.part.words), init=number * layout.picture_words)
            for number in range(layout.buffers)
        )
        back = third[0] if third else spare
        self._add_reader(m, memory.fetches, front, spare)
        with m.If(self._add_writers(m, memory, front, back)):
            m.d.sync += [self.write.waiting.eq(1), spare.eq(back), back.eq(spare)]
        return outer

    def _add_reader(
        self, m: Module, port: wiring.PureInterface, front: Signal, spare: Signal
    ) -> None:
        write, fetches, showing = self.write, self.read.fetches, Signal()
        m.submodules.reader = reader = SlotReader(self._layout)
        wiring.connect(m, wiring.flipped(fetches), reader.fetches)
        wiring.connect(m, reader.words, wiring.flipped(self.read.words))
        wiring.connect(m, reader.port, port)
        m.d.comb += [
            write.swapped.eq(
                fetches.valid & fetches.ready & fetches.payload.may_swap & write.waiting
            ),
            reader.is_new.eq(write.swapped),
            reader.picture.eq(front),
            self.read.has_picture.eq(showing | write.waiting),
        ]
        with m.If(write.swapped):
            m.d.sync += [front.eq(spare), spare.eq(front), showing.eq(1), write.waiting.eq(0)]
        with m.If(write.discard & showing):
            m.d.sync += write.waiting.eq(0)

    def _add_writers(self, m: Module, memory: TestedMemory, front: Signal, back: Signal) -> Value:
        """Everything that works on the back buffer. Returns when a commit is taken."""
        layout, ops, port, is_good = self._layout, self.write.ops, memory.port, memory.is_good
        m.submodules.gatherer = gatherer = Gatherer(layout)
        m.submodules.writer = writer = PlaneWriter(layout)
        m.submodules.sweeper = sweeper = Sweeper(layout)
        wiring.connect(m, gatherer.o, writer.i)
        clients = [writer.port, sweeper.port]

        is_write = ops.payload.op == StoreOp.WRITE
        has_room = ~self.write.waiting | (layout.buffers == BUFFERS)
        m.d.comb += [
            gatherer.i.valid.eq(ops.valid & is_write & is_good & has_room),
            gatherer.i.payload.eq(ops.payload),
            gatherer.flush.eq(ops.valid & ~is_write),
            writer.picture.eq(back),
        ]

        def is_due(op: ValueLike) -> Value:
            is_free = is_good & gatherer.is_empty & ~self.write.waiting
            return ops.valid & (ops.payload.op == op) & is_free

        # Until a picture is shown, the front buffer is as black as the test left it.
        m.d.comb += [
            sweeper.valid.eq(is_due(StoreOp.RESTORE)),
            sweeper.source.eq(front),
            sweeper.target.eq(back),
            sweeper.words.eq(layout.picture_words),
            sweeper.new.eq(sweeper.old),
        ]

        # A fetch would overtake writes that are still queued.
        is_committed = is_due(StoreOp.COMMIT) & port.is_idle
        is_done = Mux(is_write, gatherer.i.ready & has_room, sweeper.ready | is_committed)
        if layout.geometry.wall.colour.current_limit_a:
            m.submodules.surveyor = surveyor = Surveyor(layout)
            wiring.connect(m, surveyor.survey, wiring.flipped(self.write.survey))
            m.d.comb += [surveyor.valid.eq(is_due(StoreOp.SURVEY)), surveyor.picture.eq(back)]
            clients.append(surveyor.port)
            is_done |= surveyor.ready
        take_turns(m, clients, port)
        m.d.comb += ops.ready.eq(is_good & is_done | memory.has_failed)
        return is_committed
