// A bank's cells, and their protection. With `Tmr` there are three RAMs: a write goes to all, and a
// fetch shows their majority. With `Ecc` there is one, whose rows have check bits. Writing a
// repaired cell back is left to the bank.
module hf_storage #(
    parameter int Width = 2,  // Bits in a cell.
    parameter int RowBits = 10,  // There are 2 ** RowBits cells.
    parameter bit Tmr = 1'b0,  // Triplicate and vote.
    parameter bit Ecc = 1'b0,  // Use `hf_secded`, whatever `Tmr` is.
    parameter bit TestBench = 1'b0  // Obey `rst_ni` and the `fault_` inputs.
) (
    input  logic clk_i,   // The clock.
    input  logic rst_ni,  // Clears the latch, so that simulated runs repeat exactly.

    input  logic               write_i,       // Write a cell at the next edge.
    input  logic [RowBits-1:0] write_row_i,   // The cell to write.
    input  logic [Width-1:0]   write_data_i,  // The content to write.
    input  logic               write_lost_i,  // With `Ecc`, write the mark of a lost word in place of the content.
    input  logic               fetch_i,       // Fetch a cell at the next edge.
    input  logic [RowBits-1:0] fetch_row_i,   // The cell to fetch.
    output logic [Width-1:0]   latch_o,       // What the last fetch found, after correction.
    output logic [2:0]         corrected_o,   // The copies that differ from `latch_o`. `Ecc` uses bit 0.
    output logic               lost_o,        // The fetched cell is beyond repair, and `latch_o` means nothing.
    output logic               marked_o,      // The fetched cell has the mark of a lost word.

    input  logic               fault_i,        // Time stands still at the next edge: no write and no fetch.
    input  logic               fault_cell_i,   // The fault strikes a cell.
    input  logic               fault_latch_i,  // The fault strikes the latch.
    input  logic [1:0]         fault_copy_i,   // The copy that the fault strikes. With `Ecc`, 1 is the check bits.
    input  logic [RowBits-1:0] fault_row_i,    // The cell that the fault strikes.
    input  logic [Width-1:0]   fault_mask_i    // The bits that the fault inverts.
);

  genvar c;
  generate
    if (Ecc) begin : g_coded
      localparam int CheckBits = hf_pkg::check_bits(Width);
      logic [Width+CheckBits-1:0] written, fetched, struck;
      assign struck = {
        fault_copy_i == 2'd1 ? fault_mask_i[CheckBits-1:0] : {CheckBits{1'b0}},
        fault_copy_i == 2'd0 ? fault_mask_i : {Width{1'b0}}
      };
      hf_ram #(
          .Width(Width + CheckBits),
          .RowBits(RowBits),
          .Guarded(1'b1),
          .TestBench(TestBench)
      ) ram (
          .write_data_i(written),
          .latch_o(fetched),
          .fault_mask_i(struck),
          .*
      );
      logic corrected;
      hf_secded #(
          .Width(Width),
          .CheckBits(CheckBits)
      ) code (
          .word_i(write_data_i),
          .mark_i(write_lost_i),
          .row_o(written),
          .row_i(fetched),
          .word_o(latch_o),
          .corrected_o(corrected),
          .lost_o,
          .marked_o
      );
      assign corrected_o = {2'b00, corrected};
    end else if (Tmr) begin : g_three
      for (c = 0; c < 3; c++) begin : g_copy
        logic [Width-1:0] latch;
        // Synthesis would otherwise give the three RAMs one bypass register.
        (* keep_hierarchy = "yes", dont_touch = "true",
           altera_attribute = "-name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON" *)
        hf_ram #(
            .Width(Width),
            .RowBits(RowBits),
            .TestBench(TestBench)
        ) ram (
            .latch_o(latch),
            .fault_cell_i(TestBench && fault_cell_i && fault_copy_i == c),
            .fault_latch_i(TestBench && fault_latch_i && fault_copy_i == c),
            .*
        );
      end
      hf_voter #(
          .Width(Width)
      ) voter (
          .a_i(g_copy[0].latch),
          .b_i(g_copy[1].latch),
          .c_i(g_copy[2].latch),
          .voted_o(latch_o),
          .outvoted_o(corrected_o)
      );
      assign {lost_o, marked_o} = '0;
    end else begin : g_one
      hf_ram #(
          .Width(Width),
          .RowBits(RowBits),
          .TestBench(TestBench)
      ) ram (
          .fault_cell_i (fault_cell_i && fault_copy_i == 0),
          .fault_latch_i(fault_latch_i && fault_copy_i == 0),
          .*
      );
      assign {corrected_o, lost_o, marked_o} = '0;
    end
  endgenerate

  logic unused;
  assign unused = write_lost_i;

endmodule
