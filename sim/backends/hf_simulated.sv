// `hf_fabric` at the size that the simulator uses, behind the registers of its bus masters. With no
// path from an input to the logic, the Verilated code evaluates that logic once a cycle.
module hf_simulated #(
    parameter bit Tmr = 1'b0,  // Triplicate.
    parameter bit Ecc = 1'b0   // Give words check bits, and triplicate the rest.
) (
    input logic clk_i,
    input logic rst_ni,

    // These reach the ports of `hf_fabric` that have their names at the next edge.
    input logic [  15:0] valid_i,
    input logic [  31:0] bank_i,
    input logic [  47:0] op_i,
    input logic [  31:0] mode_i,
    input logic [  31:0] combine_i,
    input logic [ 127:0] skip_i,
    input logic [ 511:0] index_i,
    input logic [1023:0] data_i,
    input logic [1023:0] expected_i,
    input logic [  15:0] tb_hold_i,
    input logic [  63:0] tb_noise_i,
    input logic [ 127:0] tb_last_row_i,
    input logic          fault_i,
    input logic [   2:0] fault_target_i,
    input logic [   1:0] fault_bank_i,
    input logic [   1:0] fault_copy_i,
    input logic [  31:0] fault_index_i,
    input logic [  63:0] fault_mask_i,

    // These are its outputs.
    output logic [  15:0] ready_o,
    output logic [  15:0] error_o,
    output logic [  15:0] lost_o,
    output logic [1023:0] answer_o,
    output logic [  15:0] open_o,
    output logic [  31:0] corrections_o,
    output logic [  31:0] losses_o,
    output logic [  31:0] lost_word_o
);

  logic unused_correcting, unused_losing;
  logic [15:0] valid_q, hold_q;
  logic [31:0] bank_q, mode_q, combine_q;
  logic [47:0] op_q;
  logic [63:0] noise_q;
  logic [127:0] skip_q, last_row_q;
  logic [511:0] index_q;
  logic [1023:0] data_q, expected_q;
  logic fault_q;
  logic [2:0] fault_target_q;
  logic [1:0] fault_bank_q, fault_copy_q;
  logic [31:0] fault_index_q;
  logic [63:0] fault_mask_q;

  always_ff @(posedge clk_i) begin
    valid_q <= valid_i;
    bank_q <= bank_i;
    op_q <= op_i;
    mode_q <= mode_i;
    combine_q <= combine_i;
    skip_q <= skip_i;
    index_q <= index_i;
    data_q <= data_i;
    expected_q <= expected_i;
    hold_q <= tb_hold_i;
    noise_q <= tb_noise_i;
    fault_q <= fault_i;
    if (!rst_ni) last_row_q <= tb_last_row_i;
    if (fault_i) begin
      fault_target_q <= fault_target_i;
      fault_bank_q <= fault_bank_i;
      fault_copy_q <= fault_copy_i;
      fault_index_q <= fault_index_i;
      fault_mask_q <= fault_mask_i;
    end
  end

  // The sizes are `kBankCells` of sim/backends/sites.hpp.
  hf_fabric #(
      .Ports(16),
      .WordBits(64),
      .IndexBits(32),
      .StickyCells(2 ** 20),
      .SafeSlots(1024),
      .RmwCells(2 ** 20),
      .WordCells(2 ** 20),
      .Tmr(Tmr),
      .Ecc(Ecc),
      .TestBench(1'b1)
  ) memory (
      .valid_i(valid_q),
      .bank_i(bank_q),
      .op_i(op_q),
      .mode_i(mode_q),
      .combine_i(combine_q),
      .skip_i(skip_q),
      .correcting_o(unused_correcting),
      .losing_o(unused_losing),
      .index_i(index_q),
      .data_i(data_q),
      .expected_i(expected_q),
      .tb_hold_i(hold_q),
      .tb_noise_i(noise_q),
      .tb_last_row_i(last_row_q),
      .fault_i(fault_q),
      .fault_target_i(fault_target_q),
      .fault_bank_i(fault_bank_q),
      .fault_copy_i(fault_copy_q),
      .fault_index_i(fault_index_q),
      .fault_mask_i(fault_mask_q),
      .*
  );

endmodule
