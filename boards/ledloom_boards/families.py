"""What differs between FPGA families."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from amaranth import ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import io

from ledloom.description.geometry import ceil_div
from ledloom.hdl.lib.pipeline import delay

from .pll import ECP5PLL, ICE40PLL, PLL


class Tools(NamedTuple):
    """The programs that make a bitstream, in the order that they run."""

    synthesiser: str
    router: str
    packer: str


class Family(ABC):
    """An FPGA family: its cells, its memories and its tools."""

    name: str
    pll: type[PLL]
    io_attrs: Mapping[str, str]
    pulls: Mapping[int, Mapping[str, Any]]
    """The attributes of a pin that should rest at 0 or at 1."""
    unconfigured_level: int
    """Where the pins are weakly pulled before and during configuration."""
    has_input_delay: bool
    tools: Tools
    routed: str
    """The file that the router writes, and the packer makes into ``bitstream``."""
    bitstream: str
    luts: Mapping[str, int]
    """How many LUT4 each kind of cell is."""
    ff_prefix: str
    block_cell: str
    block_shapes: tuple[tuple[int, int], ...]
    """The depths and widths that a block RAM can have."""
    logic_ram_bits: int
    logic_rom_bits: int
    """Yosys builds a memory from logic rather than spend a block RAM on this few bits."""
    blocks: Mapping[str, int]
    """Block RAMs, by a part of the device's name."""

    @property
    def block_bits(self) -> int:
        return max(depth * width for depth, width in self.block_shapes)

    def blocks_for(self, depth: int, width: int, *, is_rom: bool) -> int:
        """How many block RAMs a memory of this shape takes."""
        blocks = min(ceil_div(depth, d) * ceil_div(width, w) for d, w in self.block_shapes)
        logic_bits = self.logic_rom_bits if is_rom else self.logic_ram_bits
        return blocks if depth * width > blocks * logic_bits else 0

    @abstractmethod
    def gated_output(self, m: Module, pin: Any, level: Value, enable: Value, *, rest: int) -> None:
        """Like a ``DDRBuffer``, but it lets the pin go to ``rest`` without needing a clock."""

    @abstractmethod
    def sample(
        self, m: Module, port: io.PortLike, domain: str, delay_ns: float | None
    ) -> tuple[Value, Value]:
        """Inputs as they were at the rising edge of ``domain``, and at the falling edge after it.

        Without ``delay_ns``, the data is delayed as much as the clock is on its way in.
        """


class _ICE40(Family):
    name = "iCE40"
    pll = ICE40PLL
    io_attrs = MappingProxyType({"IO_STANDARD": "SB_LVCMOS"})
    pulls = MappingProxyType({0: {}, 1: {"PULLUP": 1}})  # It has no pull-downs.
    unconfigured_level = 1
    has_input_delay = False
    tools = Tools("yosys", "nextpnr-ice40", "icepack")
    routed, bitstream = "top.asc", "top.bin"
    luts = MappingProxyType({"SB_LUT4": 1})
    ff_prefix, block_cell = "SB_DFF", "SB_RAM40_4K"
    block_shapes = ((256, 16), (512, 8), (1024, 4), (2048, 2))
    logic_ram_bits, logic_rom_bits = 64, 1024
    blocks = MappingProxyType(
        {"UP5K": 30, "UP3K": 20, "8K": 32, "4K": 20, "2K": 20, "1K": 16, "384": 0}
    )

    def gated_output(self, m: Module, pin: Any, level: Value, enable: Value, *, rest: int) -> None:
        m.submodules += Instance(
            "SB_IO",
            p_PIN_TYPE=Const(0b1000_01, 6),  # DDR output with a plain enable
            p_PULLUP=Const(rest, 1),
            io_PACKAGE_PIN=pin,
            i_OUTPUT_CLK=ClockSignal(),
            i_OUTPUT_ENABLE=enable,
            i_D_OUT_0=level,
            i_D_OUT_1=delay(m, level, 1),
        )

    def sample(
        self, m: Module, port: io.PortLike, domain: str, delay_ns: float | None
    ) -> tuple[Value, Value]:
        m.submodules += (buffer := io.DDRBuffer("i", port, i_domain=domain))
        return buffer.i[0], buffer.i[1]


class _ECP5(Family):
    name = "ECP5"
    pll = ECP5PLL
    io_attrs = MappingProxyType({"IO_TYPE": "LVCMOS33"})
    pulls = MappingProxyType({0: {"PULLMODE": "DOWN"}, 1: {"PULLMODE": "UP"}})
    unconfigured_level = 0
    has_input_delay = True
    tools = Tools("yosys", "nextpnr-ecp5", "ecppack")
    routed, bitstream = "top.config", "top.bit"
    luts = MappingProxyType({"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6})
    ff_prefix, block_cell = "TRELLIS_FF", "DP16KD"
    block_shapes = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
    logic_ram_bits, logic_rom_bits = 1536, 2048
    blocks = MappingProxyType({"12F": 32, "25F": 56, "45F": 108, "85F": 208})

    _DELAY_STEP_NS = 0.025

    def gated_output(self, m: Module, pin: Any, level: Value, enable: Value, *, rest: int) -> None:
        clk, registered = ClockSignal(), Signal()
        m.submodules += [
            Instance("ODDRX1F", i_SCLK=clk, i_RST=0, i_D0=level, i_D1=level, o_Q=registered),
            Instance("OBZ", i_I=registered, i_T=~enable, o_O=pin),
        ]

    def sample(
        self, m: Module, port: io.PortLike, domain: str, delay_ns: float | None
    ) -> tuple[Value, Value]:
        setting: dict[str, Any] = {"p_DEL_MODE": "SCLK_ZEROHOLD"}
        if delay_ns is not None:
            setting = self._delay_of(delay_ns)
        m.submodules += (buffer := io.Buffer("i", port))
        clk, delayed, rising, falling = ClockSignal(domain), *(Signal(len(port)) for _ in range(3))
        for pin, late, first, second in zip(buffer.i, delayed, rising, falling, strict=True):
            m.submodules += [
                Instance("DELAYG", **setting, i_A=pin, o_Z=late),
                Instance("IDDRX1F", i_SCLK=clk, i_RST=0, i_D=late, o_Q0=first, o_Q1=second),
            ]
        return rising, falling

    def forward_clock(self, m: Module, port: io.PortLike, domain: str, delay_ns: float) -> None:
        """The clock of ``domain`` on a pin, ``delay_ns`` after the DDR outputs of that domain."""
        level = Signal()
        m.submodules += Instance(
            "ODDRX1F", i_SCLK=ClockSignal(domain), i_RST=0, i_D0=1, i_D1=0, o_Q=level
        )
        if delay_ns:
            early, level = level, Signal()
            m.submodules += Instance("DELAYG", **self._delay_of(delay_ns), i_A=early, o_Z=level)
        m.submodules += (buffer := io.Buffer("o", port))
        m.d.comb += buffer.o.eq(level)

    def _delay_of(self, ns: float) -> dict[str, Any]:
        return {"p_DEL_MODE": "USER_DEFINED", "p_DEL_VALUE": round(ns / self._DELAY_STEP_NS)}


ICE40, ECP5 = _ICE40(), _ECP5()
