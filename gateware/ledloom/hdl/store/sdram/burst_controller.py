"""Starts an SDRAM, refreshes it, and carries out bursts."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ....description.sdram import SDRAM
from ....planner.sdram_layout import QUAD
from ....planner.sdram_timing import CAS_LATENCY, READ_HALVES, BurstTiming
from ....planner.slot_timing import ticks_for
from .pins import SDRAMPins
from .ports import BurstPort, burst_layout

_ALL_BANKS = 1 << 10
_MODE = CAS_LATENCY << 4
"""Bursts of one word. Every word gets a command of its own, so any length and stride will do."""

_EARLIEST_READ = CAS_LATENCY + 1
"""From a READ on ``pins`` to the first clock in which its word could be on ``dq_i``."""


class _Command(enum.Enum, shape=3):  # type: ignore[call-arg]
    """RAS, CAS and WE, from the lowest bit."""

    MODE = 0b000
    PRECHARGE = 0b010
    REFRESH = 0b100
    ACTIVATE = 0b110
    WRITE = 0b001
    READ = 0b101
    NOP = 0b111


class BurstController(wiring.Component):
    """Serves its ports one burst at a time, as :class:`BurstTiming` draws them.

    A refresh goes first, and then the lowest port. Each burst closes its row, so none costs more
    than that, whatever came before. An address is the column, then the bank, then the row. A word
    is on ``r`` from six to twelve clocks after its READ is issued, by ``half``.

    Members
    -------
    ports : In(BurstPort(part)).array(ports)
        Bursts never stall: ``w`` must be valid and ``r`` ready. ``is_idle`` is not driven.
    pins : Out(SDRAMPins(sdram))
        All but ``delay``.
    half : In(range(READ_HALVES))
        When to sample the words that are read, in half clocks.
    restart : In(1)
        Lower ``is_running`` until the part's start-up time after this. Refreshes go on.
    is_running : Out(1)
        The memory may be used.
    """

    def __init__(self, sdram: SDRAM, *, ports: int) -> None:
        self._sdram, self._timing = sdram, BurstTiming.of(sdram)
        super().__init__(
            {
                "ports": In(BurstPort(sdram.part)).array(ports),
                "pins": Out(SDRAMPins(sdram)),
                "half": In(range(READ_HALVES)),
                "restart": In(1),
                "is_running": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        part, timing, pins = self._sdram.part, self._timing, self.pins
        is_refresh_due, has_waited = self._add_timers(m)
        has_mode = Signal()
        m.d.sync += self.is_running.eq(has_mode & has_waited)

        # Waits are rows of ones that shift out, which is faster than counting.
        longest = max(timing.to_write, timing.recovery, timing.to_open, timing.refresh)
        wait, stays_open = Signal(longest), Signal(timing.open_min)
        first_refreshes = Signal(part.start_refreshes, init=(1 << part.start_refreshes) - 1)
        command = Cat(pins.ras_n, pins.cas_n, pins.we_n)
        m.d.sync += [wait.eq(wait >> 1), stays_open.eq(stays_open >> 1), command.eq(_Command.NOP)]

        def after(clocks: int) -> int:
            return (1 << clocks - 1) - 1

        burst = Signal(burst_layout(part), reset_less=True)
        owner = Signal(len(self.ports), reset_less=True)
        column_bits = (part.page_words - 1).bit_length()
        column, page = burst.address[:column_bits], burst.address[column_bits:]
        is_last, moves, will_move = Signal(reset_less=True), Signal(), Signal()
        asks = Cat(port.bursts.valid for port in self.ports)
        m.d.sync += [port.bursts.ready.eq(0) for port in self.ports]
        bank, last_bank = page[: len(pins.ba)], Signal.like(pins.ba, reset_less=True)
        has_next, closes_last = Signal(), Signal()
        m.d.sync += [last_bank.eq(pins.ba), has_next.eq(0), closes_last.eq(0)]

        def choose() -> None:
            for number, port in reversed(list(enumerate(self.ports))):
                with m.If(port.bursts.valid | (number == len(self.ports) - 1)):
                    m.d.sync += [burst.eq(port.bursts.payload), owner.eq(1 << number)]

        def open_row(to_write: int) -> None:
            m.d.sync += [
                command.eq(_Command.ACTIVATE),
                Cat(pins.ba, pins.a).eq(page),
                wait.eq(Mux(burst.writes, after(to_write), after(timing.to_read))),
                stays_open.eq(after(timing.open_min)),
                is_last.eq(burst.last == 0),
                Cat(port.bursts.ready for port in self.ports).eq(owner),
            ]
            m.next = "move"

        with m.FSM():
            with m.State("power up"), m.If(has_waited):
                m.d.sync += [command.eq(_Command.PRECHARGE), pins.a.eq(_ALL_BANKS)]
                m.d.sync += wait.eq(after(timing.to_open - 1))
                m.next = "choose"

            with m.State("choose"):
                choose()
                with m.If(~wait[0]):
                    with m.If(is_refresh_due | first_refreshes[0]):
                        m.next = "refresh"
                    with m.Elif(~has_mode):
                        m.next = "set mode"
                    with m.Elif(asks.any()):
                        m.next = "open"

            with m.State("refresh"):
                m.d.sync += [command.eq(_Command.REFRESH), wait.eq(after(timing.refresh - 1))]
                m.d.sync += [is_refresh_due.eq(0), first_refreshes.eq(first_refreshes >> 1)]
                m.next = "choose"

            with m.State("set mode"):
                m.d.sync += [command.eq(_Command.MODE), pins.a.eq(_MODE), pins.ba.eq(0)]
                m.d.sync += has_mode.eq(1)
                m.next = "choose"

            with m.State("open"):
                open_row(timing.to_write)

            with m.State("move"):
                m.d.comb += [moves.eq(~wait[0]), will_move.eq(~wait[1])]
                with m.If(closes_last):
                    m.d.sync += [command.eq(_Command.PRECHARGE), Cat(pins.ba, pins.a).eq(last_bank)]
                with m.If(moves):
                    m.d.sync += [
                        command.eq(Mux(burst.writes, _Command.WRITE, _Command.READ)),
                        Cat(pins.ba, pins.a).eq(Cat(bank, column)),
                        column.eq(column + Mux(burst.strides, QUAD, 1)),
                        burst.last.eq(burst.last - 1),
                        is_last.eq(burst.last == 1),
                    ]
                    with m.If(is_last):
                        m.d.sync += wait.eq(Mux(burst.writes, after(timing.recovery), 0))
                        m.next = "close"

            with m.State("close"):
                with m.If(wait[0]):
                    choose()
                    m.d.sync += has_next.eq(asks.any() & ~is_refresh_due & timing.overlaps)
                with m.Elif(has_next & (bank != pins.ba)):
                    open_row(timing.to_read)
                    m.d.sync += closes_last.eq(1)
                with m.Elif(~stays_open[0]):
                    m.d.sync += [command.eq(_Command.PRECHARGE), wait.eq(after(timing.to_open - 1))]
                    m.next = "choose"

        self._add_writes(m, owner, moves & burst.writes, will_move & burst.writes)
        self._add_reads(m, Mux(moves & ~burst.writes, owner, 0))
        return m

    def _add_timers(self, m: Module) -> tuple[Signal, Value]:
        """Returns a flag that each refresh interval sets, and whether start-up is over."""
        interval = self._timing.refresh_interval
        clocks, is_refresh_due = Signal(range(-1, interval), init=interval - 2), Signal()
        # Both count down to their sign bits.
        intervals = ticks_for(self._sdram.part.start_ns, interval * self._sdram.clock_ns)
        left = Signal(range(-1, intervals + 1), init=intervals)
        m.d.sync += clocks.eq(clocks - 1)
        with m.If(clocks[-1]):
            m.d.sync += [clocks.eq(interval - 2), is_refresh_due.eq(1), left.eq(left - ~left[-1])]
        with m.If(self.restart):
            m.d.sync += left.eq(intervals)
        return is_refresh_due, left[-1]

    def _add_writes(self, m: Module, owner: Signal, writes: Value, will_write: Value) -> None:
        word, wrote = Const(0, self._sdram.part.width), Signal()
        for is_owner, port in zip(owner, self.ports, strict=True):
            word |= Mux(is_owner, port.w.payload, 0)
            m.d.comb += port.w.ready.eq(writes & is_owner)
        m.d.sync += [
            self.pins.dq_o.eq(word),
            wrote.eq(writes),
            self.pins.dq_oe.eq(will_write | wrote),
        ]

    def _add_reads(self, m: Module, reader: Value) -> None:
        """The mark of the port that reads travels beside the memory, and meets its word."""
        marks = [Signal(len(self.ports)) for _ in range(_EARLIEST_READ + READ_HALVES // 2)]
        m.d.sync += Cat(marks).eq(Cat(reader, marks))
        word = Signal(self._sdram.part.width, reset_less=True)
        m.d.sync += [
            word.eq(self.pins.dq_i[self.half[0]]),
            Cat(port.r.valid for port in self.ports).eq(
                Array(marks[_EARLIEST_READ:])[self.half[1:]]
            ),
        ]
        m.d.comb += [port.r.payload.eq(word) for port in self.ports]
