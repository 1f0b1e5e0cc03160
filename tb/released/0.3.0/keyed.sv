// The flipped bit shows only for one value of the input, so a replay needs the same inputs.
module keyed (
    input  logic        clk,
    input  logic        rst,
    input  logic [15:0] d,
    output logic        q
);
  logic held;
  always_ff @(posedge clk) held <= !rst && held;
  assign q = held && d == 16'h65ed;
endmodule
