"""A frame store on chip, for a card whose canvas needs the SDRAM."""

from amaranth import Module

from ....planner.bandwidth import Budget
from ...lib.ports import expose
from ..on_chip import OnChipStore
from ..ram import RAM
from ..store import Store
from .tested_memory import TestedMemory, memory_members


class StoreBesideSDRAM(Store):
    """An :class:`OnChipStore` that also has the members of an :class:`SDRAMStore`."""

    def __init__(self, budget: Budget, *, ram: type[RAM], staging_domain: str | None) -> None:
        wall = budget.layout.geometry.wall
        self._store = OnChipStore(wall, ram=ram)
        self._memory = TestedMemory(budget, staging_domain=staging_domain)
        self._members = memory_members(budget, staging_domain)
        super().__init__(wall, columns=self._store.columns, **self._members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store, m.submodules.memory = self._store, self._memory
        expose(m, self._store, self, ("write", "read"))
        expose(m, self._memory, self, self._members)
        return m
