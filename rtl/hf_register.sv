// A register that is loaded in every cycle. With `Tmr` it has three copies and shows their
// majority, so an upset in one copy is never seen and is gone after the next edge.
module hf_register #(
    parameter int Width = 1,  // Bits.
    parameter bit Tmr = 1'b0,  // Triplicate and vote.
    parameter bit TestBench = 1'b0  // Obey the `fault_` inputs.
) (
    input  logic             clk_i,         // The clock.
    input  logic             rst_ni,        // Synchronous reset, to zero.
    input  logic [Width-1:0] d_i,           // The content after the next edge.
    output logic [Width-1:0] q_o,           // The content.
    output logic [2:0]       outvoted_o,    // The copies that differ from `q_o`.
    input  logic             fault_i,       // Time stands still at the next edge: `d_i` is ignored.
    input  logic             fault_hit_i,   // The fault strikes this register.
    input  logic [1:0]       fault_copy_i,  // The copy that the fault strikes.
    input  logic [Width-1:0] fault_mask_i   // The bits that the fault inverts.
);

  genvar c;
  generate
    if (Tmr) begin : g_three
      for (c = 0; c < 3; c++) begin : g_copy
        logic [Width-1:0] q;
        // Synthesis would otherwise merge flip-flops that have the same input.
        (* keep_hierarchy = "yes", dont_touch = "true",
           altera_attribute = "-name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON" *)
        hf_flops #(
            .Width(Width),
            .TestBench(TestBench)
        ) flops (
            .clk_i,
            .rst_ni,
            .d_i,
            .q_o(q),
            .fault_i,
            .fault_hit_i(TestBench && fault_hit_i && fault_copy_i == c),
            .fault_mask_i
        );
      end
      hf_voter #(
          .Width(Width)
      ) voter (
          .a_i(g_copy[0].q),
          .b_i(g_copy[1].q),
          .c_i(g_copy[2].q),
          .voted_o(q_o),
          .outvoted_o
      );
    end else begin : g_one
      hf_flops #(
          .Width(Width),
          .TestBench(TestBench)
      ) flops (
          .clk_i,
          .rst_ni,
          .d_i,
          .q_o,
          .fault_i,
          .fault_hit_i(fault_hit_i && fault_copy_i == 0),
          .fault_mask_i
      );
      assign outvoted_o = '0;
    end
  endgenerate

endmodule
