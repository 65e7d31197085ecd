// Stand-ins for the cells that have no open simulation model, from Lattice's usage guides.
`timescale 1ns / 1ps

// The PLLs run at the rate that their dividers give, and lose lock and stop when the bench says.
// That is no model of a reference that stops: in Lattice's own, LOCK then stays high.
module pll_stand_in #(parameter real PERIOD = 1) (output reg clock = 0, output reg lock = 0);
  initial #1000 while (!bench.stop) #(PERIOD / 2) clock = !clock;
  initial #3000 lock = 1;
  always @(posedge bench.stop) lock = 0;
endmodule

`ifdef ICE40
module SB_PLL40_PAD (input PACKAGEPIN, RESETB, BYPASS, output PLLOUTGLOBAL, LOCK);
  parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  pll_stand_in #(1000.0 / 12 * (DIVR + 1) / (DIVF + 1) * (1 << DIVQ)) pll (PLLOUTGLOBAL, LOCK);
endmodule
`else
module EHXPLLL (input CLKI, CLKFB, RST, STDBY, output CLKOP, CLKOS, LOCK);
  parameter FEEDBK_PATH = "", CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_ENABLE = "", CLKOP_DIV = 1;
  parameter CLKOP_CPHASE = 0, CLKOS_ENABLE = "", CLKOS_DIV = 1, CLKOS_CPHASE = 0;
  pll_stand_in #(1000.0 / 25 * CLKI_DIV / CLKFB_DIV / CLKOP_DIV * CLKOS_DIV) pll (CLKOS, LOCK);
endmodule

module ODDRX1F (input SCLK, RST, D0, D1, output reg Q = 0);
  reg [2:0] first = 0, second = 0;
  always @(posedge SCLK) {Q, first[1:0], second} <= {first[1:0], D0, second[1:0], D1};
  always @(negedge SCLK) Q <= second[2];
endmodule

module IDDRX1F (input SCLK, RST, D, output reg Q0 = 0, output reg Q1 = 0);
  reg rising = 0, falling = 0;
  always @(posedge SCLK) {Q0, Q1, rising} <= {rising, falling, D};
  always @(negedge SCLK) falling <= D;
endmodule

module DELAYG (input A, output reg Z = 0);
  parameter DEL_MODE = "", DEL_VALUE = 59;  // nextpnr's steps for SCLK_ZEROHOLD
  always @(A) Z <= #(0.025 * DEL_VALUE) A;
endmodule

module DP16KD (
  input CEA, OCEA, CLKA, WEA, RSTA, CSA0, CSA1, CSA2, CEB, OCEB, CLKB, WEB, RSTB, CSB0, CSB1, CSB2,
  input `BITS(ADA, 14), `BITS(ADB, 14), `BITS(DIA, 18), `BITS(DIB, 18),
  output `BITS(DOA, 18), `BITS(DOB, 18)
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "", REGMODE_B = "", GSR = "";
  parameter RESETMODE = "", ASYNC_RESET_RELEASE = "", CSDECODE_A = "", CSDECODE_B = "";
  parameter WRITEMODE_A = "", WRITEMODE_B = "", CLKAMUX = "", CLKBMUX = "";
  parameter [319:0] `INITVAL_PARAMETERS;
  localparam [20479:0] INIT = {`INITVALS};
  wire [13:0] a = {`BITS(ADA, 14)}, b = {`BITS(ADB, 14)};
  wire [35:0] in = {`BITS(DIB, 18), `BITS(DIA, 18)};
  reg [17:0] out_a = 0, out_b = 0;
  assign {`BITS(DOA, 18)} = out_a, {`BITS(DOB, 18)} = out_b;

  // Each word of 18 bits is two bytes of 9. Narrower modes leave out the ninth bits.
  reg cells [0:18431];
  integer n;
  initial for (n = 0; n < 18432; n = n + 1) cells[n] = INIT[n / 18 * 20 + n % 18] === 1'b1;
  function integer place(input [13:0] address, input integer width, input integer k);
    if (width >= 9) place = address / (width / 9 * 8) * width + k;
    else place = (address / width * width + k) * 9 / 8;
  endfunction

  always @(posedge CLKA) if (CEA) begin : port_a
    integer k;
    for (k = 0; k < DATA_WIDTH_A; k = k + 1) begin
      if (DATA_WIDTH_A < 36) out_a[k] <= !RSTA && cells[place(a, DATA_WIDTH_A, k)];
      if (WEA && (DATA_WIDTH_A < 18 || a[k / 9])) cells[place(a, DATA_WIDTH_A, k)] <= in[k];
    end
  end
  always @(posedge CLKB) if (CEB) begin : port_b
    integer k;
    for (k = 0; k < DATA_WIDTH_B; k = k + 1) begin
      if (DATA_WIDTH_B == 36 && k < 18) out_a[k] <= !RSTB && cells[place(b, 36, k)];
      else out_b[k % 18] <= !RSTB && cells[place(b, DATA_WIDTH_B, k)];
      if (WEB && (DATA_WIDTH_B < 18 || b[k / 9])) cells[place(b, DATA_WIDTH_B, k)] <= in[18 + k];
    end
  end
endmodule
`endif
