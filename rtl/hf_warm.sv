// A flag that is zero when the device is configured, as the cells are, and that no reset clears. So
// it tells firmware whether the cells may have been used.
module hf_warm #(
    parameter bit Tmr = 1'b0  // Triplicate and vote.
) (
    input  logic clk_i,  // The clock.
    input  logic set_i,  // Sets the flag for good.
    output logic warm_o  // The flag.
);

  logic d;
  assign d = warm_o || set_i;

  genvar c;
  generate
    if (Tmr) begin : g_three
      logic [2:0] copies, unused_outvoted;
      for (c = 0; c < 3; c++) begin : g_copy
        (* keep_hierarchy = "yes", dont_touch = "true",
           altera_attribute = "-name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON" *)
        hf_warm_flop flop (
            .clk_i,
            .d_i(d),
            .q_o(copies[c])
        );
      end
      hf_voter voter (
          .a_i(copies[0]),
          .b_i(copies[1]),
          .c_i(copies[2]),
          .voted_o(warm_o),
          .outvoted_o(unused_outvoted)
      );
    end else begin : g_one
      hf_warm_flop flop (
          .clk_i,
          .d_i(d),
          .q_o(warm_o)
      );
    end
  endgenerate

endmodule
