"""A Verilog test bench for an exported controller."""

import math

from ...description.sdram import SDRAM
from ...planner import Plan
from ...planner.sdram_timing import CAS_LATENCY
from .export import Ports


def example_bench(plan: Plan, ports: Ports) -> str:
    """Sends a picture if the module takes pixels, and records the pins for ``ledloom replay``."""
    wall = plan.wall
    idle = {"rst": 1, "sdram_rst": 1, "brightness": 255, "rx": 1, "cs_n": 1, "reports_ready": 1}
    lines = ["`timescale 1ns / 1ps", "", "module ledloom_tb;"]
    for name, (is_input, signal) in ports.items():
        kind, value = ("reg", f" = {idle.get(name, 0)}") if is_input else ("wire", "")
        lines.append(f"  {kind} [{len(signal) - 1}:0] {name}{value};")
    levels = "".join(
        f"      pixels_levels_{colour} <= (n * {37 + 16 * index}) % 256;\n"
        for index, colour in enumerate(wall.colours)
    )
    send = f"""\
    for (n = 0; n < {wall.width * wall.height}; n = n + 1) begin
{levels}      pixels_first <= n == 0;
      pixels_last <= n == {wall.width * wall.height - 1};
      pixels_valid <= 1;
      @(posedge clk);
      while (!pixels_ready) @(posedge clk);
    end
    pixels_valid <= 0;
"""
    ticks = 3 * plan.schedule.cycle_ticks + 1000
    start, memory = "    rst <= 0;\n", ""
    if plan.sdram:
        ticks += math.ceil(plan.clock_mhz * 1e6 / plan.sdram.pictures_hz)
        start = "    @(posedge sdram_clk) sdram_rst <= 0;\n    @(posedge clk) rst <= 0;\n"
        start += _wait_for_the_test(plan.sdram.start_ticks, ports)
        memory = _memory(plan.sdram.memory)
    pins = ", ".join(name for name in ports if name.startswith("led_"))
    connections = ",\n".join(f"    .{name}({name})" for name in ports)
    return (
        "\n".join(lines)
        + f"""

  ledloom dut (
{connections}
  );

{_clock("clk", plan.clock_mhz)}{memory}
  integer n;
  initial begin
    $dumpfile("ledloom.vcd");
    $dumpvars(0, {pins});
    repeat (4) @(posedge clk);
{start}{send if "pixels_valid" in ports else ""}    repeat ({ticks}) @(posedge clk);
    $finish;
  end
endmodule
"""
    )


def _clock(name: str, mhz: float) -> str:
    return f"  always #{math.ceil(5e5 / mhz) / 1000} {name} = !{name};\n"


def _wait_for_the_test(start_ticks: int, ports: Ports) -> str:
    if "memory_state" not in ports:
        return f"    repeat ({start_ticks}) @(posedge clk);\n"
    return """\
    while (memory_state == 1) @(posedge clk);
    if (memory_state !== 2) begin
      $display("The SDRAM failed its test: memory_state is %0d", memory_state);
      $finish;
    end
"""


def _memory(sdram: SDRAM) -> str:
    """Its clock, the pads of DQ, and as much of a chip as the store uses."""
    part = sdram.part
    top, column_top = part.width - 1, (part.page_words - 1).bit_length() - 1
    floating, due_bits = f"{part.width}'bz", (CAS_LATENCY - 1) * part.width
    return f"""\
{_clock("sdram_clk", sdram.clock_mhz)}
  // The pads. A real one reads 0 or 1 on a bus that floats, and the test at the start relies on it.
  wire [{top}:0] dq = ram_dq_oe ? ram_dq_o : {floating};
  integer pad;
  always @(dq) for (pad = 0; pad <= {top}; pad = pad + 1) ram_dq_i[pad] = dq[pad] === 1'b1;

  // The {part.name}, with bursts of one word and CAS latency {CAS_LATENCY}. It checks no rule.
  reg [{top}:0] words [0:{part.words - 1}];
  reg [{top}:0] sent = {floating};
  reg [{due_bits - 1}:0] due = {due_bits}'bz;
  integer rows [0:{part.banks - 1}];
  integer at;
  wire [2:0] command = {{ram_ras_n, ram_cas_n, ram_we_n}};
  assign dq = sent;
  always @(posedge ram_clk) begin
    if (sent !== {floating}) sent <= #{part.output_hold_ns:g} {part.width}'bx;
    sent <= #{part.access_ns:g} due[{due_bits - 1} -: {part.width}];
    at = (rows[ram_ba] * {part.banks} + ram_ba) * {part.page_words} + ram_a[{column_top}:0];
    due = {{due, command == 3'b101 ? words[at] : {floating}}};
    if (command == 3'b011) rows[ram_ba] = ram_a;
    if (command == 3'b100) words[at] = dq;
  end
"""
