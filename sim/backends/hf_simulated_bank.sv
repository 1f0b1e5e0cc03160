// `hf_fabric` with one bank, four ports and no faults, behind the registers of its bus masters. It
// is several times as quick to simulate as `hf_simulated`.
module hf_simulated_bank #(
    parameter logic [1:0] Bank = hf_pkg::BankWord  // The kind of cell.
) (
    input logic clk_i,
    input logic rst_ni,

    // These reach the ports of `hf_fabric` that have their names at the next edge.
    input logic [  3:0] valid_i,
    input logic [ 11:0] op_i,
    input logic [  7:0] mode_i,
    input logic [  7:0] combine_i,
    input logic [127:0] index_i,
    input logic [255:0] data_i,
    input logic [255:0] expected_i,
    input logic [  3:0] tb_hold_i,
    input logic [ 63:0] tb_noise_i,

    // These are its outputs. Every port has the one bank's answer.
    output logic [ 3:0] ready_o,
    output logic [ 3:0] error_o,
    output logic [ 3:0] open_o,
    output logic [63:0] answer_o
);

  localparam int Cells = 2 ** 16;  // `kSmallBankCells` of sim/backends/rtl_banks.cpp.

  logic [3:0] valid_q, hold_q;
  logic [7:0] mode_q, combine_q;
  logic [11:0] op_q;
  logic [63:0] noise_q;
  logic [127:0] index_q;
  logic [255:0] data_q, expected_q;

  always_ff @(posedge clk_i) begin
    valid_q <= valid_i;
    op_q <= op_i;
    mode_q <= mode_i;
    combine_q <= combine_i;
    index_q <= index_i;
    data_q <= data_i;
    expected_q <= expected_i;
    hold_q <= tb_hold_i;
    noise_q <= tb_noise_i;
  end

  logic [191:0] unused_answers;
  logic [31:0] unused_corrections, unused_losses, unused_lost_word;
  logic [3:0] unused_lost;
  logic unused_correcting, unused_losing;

  hf_fabric #(
      .Ports(4),
      .WordBits(64),
      .IndexBits(32),
      .StickyCells(Bank == hf_pkg::BankSticky ? Cells : 0),
      .SafeSlots(Bank == hf_pkg::BankSafe ? 1024 : 0),
      .RmwCells(Bank == hf_pkg::BankRmw ? Cells : 0),
      .WordCells(Bank == hf_pkg::BankWord ? Cells : 0),
      .TestBench(1'b1)
  ) memory (
      .valid_i(valid_q),
      .bank_i({4{Bank}}),
      .op_i(op_q),
      .mode_i(mode_q),
      .combine_i(combine_q),
      .skip_i('0),
      .index_i(index_q),
      .data_i(data_q),
      .expected_i(expected_q),
      .lost_o(unused_lost),
      .answer_o({unused_answers, answer_o}),
      .corrections_o(unused_corrections),
      .correcting_o(unused_correcting),
      .losses_o(unused_losses),
      .losing_o(unused_losing),
      .lost_word_o(unused_lost_word),
      .tb_hold_i(hold_q),
      .tb_noise_i(noise_q),
      .tb_last_row_i('0),
      .fault_i(1'b0),
      .fault_target_i('0),
      .fault_bank_i('0),
      .fault_copy_i('0),
      .fault_index_i('0),
      .fault_mask_i('0),
      .*
  );

endmodule
