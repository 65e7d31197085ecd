"""The whole controller, as one component to embed."""

from amaranth import Module
from amaranth.lib import wiring

from ...planner import Plan
from ..lib.ports import expose
from ..lib.signatures import Tap
from ..store.ram import RAM
from .core import Core, controller_members, store_for


class Controller(wiring.Component):
    """Shows pictures on the wall of ``plan``. The ``sync`` domain must run at ``plan.clock_mhz``.

    The wall is dark from reset until the first picture is complete. Pictures change only between
    grey cycles; while one is waiting for that, both inputs stall. With SDRAM they stall only
    once the next is complete, or at its first write if it is an edit.

    Use one input at a time: a write abandons a frame that is under way, and a frame discards
    writes that were not committed.

    Parameters
    ----------
    plan : :class:`Plan`
    ram : subclass of :class:`RAM`
        The memory to build the frame store from, unless the plan is for SDRAM.

    Members
    -------
    pixels : In(stream.Signature(...))
        Frames in raster order, as ``levels`` with ``first`` on the first pixel and ``last`` on the
        last. A frame of any other length is dropped whole.
    writes : In(stream.Signature(...))
        Changes to the picture on show: ``op`` (a :class:`WriteOp`), ``x``, ``y``, and ``levels`` or
        ``codes``. A write outside the wall is ignored.
    pins : Out(PinsPort(plan))
        For :class:`PinBuffers`.
    cycle_start : Out(1)
        High for the first tick of each grey cycle on ``pins``.
    picture_start : Out(1)
        High with ``cycle_start`` if that cycle shows a new picture.
    waiting : Out(1)
        A committed picture is waiting for its grey cycle.
    scan_request : In(1)
        Asks for a scan. This and the next two exist on a wall with detection or the chain check.
    scanning : Out(1)
        A scan is wanted, under way, or not yet read.
    reports : Out(stream.Signature(...))
        What each scan finds, as records for :func:`decode_scan`.
    gains : In(stream.Signature(...))
        Sets the ``gain`` of ``chip`` on ``lane``. This and ``sleep`` exist if the controller writes
        the chips' registers.
    sleep : In(1)
    brightness : In(8)
        From 0 to 255, linear in light. It exists on a wall with ``colour.brightness`` or a limit.
    sync : In(1)
        High for a tick to start a grey cycle. This and ``locked`` exist on a wall with ``[sync]``.
    locked : Out(1)
    sdram : Out(SDRAMPins(...))
        For :class:`SDRAMBuffers`, in the domain ``sdram``. This and the next two exist if the plan
        is for SDRAM.
    memory : Out(data.StructLayout(...))
        The ``state`` and ``margin`` that its test found, as in the registers.
    late : Out(1)
        High for a tick when a slot has had to wait for it in the dark.
    """

    def __init__(self, plan: Plan, *, ram: type[RAM] = RAM) -> None:
        self.plan, self._ram, self.tap = plan, ram, Tap(plan.wall)
        super().__init__(controller_members(plan))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = Core(self.plan, store_for(self.plan, self._ram), self.tap)
        expose(m, core, self, controller_members(self.plan))
        return m
