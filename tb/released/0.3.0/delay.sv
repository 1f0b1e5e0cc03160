// A byte that is two cycles late, with no protection.
module delay (
    input  logic       clk,
    input  logic       rst,
    input  logic [7:0] d,
    output logic [7:0] q
);
  logic [7:0] held;
  always_ff @(posedge clk) {q, held} <= rst ? '0 : {held, d};
endmodule
