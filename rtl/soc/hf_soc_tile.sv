// What one core of the reference SoC has to itself: a RAM at address 0, and the system registers at
// 0x8000_0000, which docs/firmware.md lists. Every access takes two cycles, unless it is held up.
//
// A store to a system register is also sent out as a message. The console, a core's exit and the marks
// of its operations are such messages, and the design around the SoC acts on those that it knows.
module hf_soc_tile #(
    parameter int RamBytes = 4096,  // A multiple of 4.
    parameter Firmware = "",  // A file for $readmemh with the RAM's first words, or empty.
    parameter bit Timer = 1'b1,  // Have a timer. Without it, `timer_o` stays low.
    parameter bit Protected = 1'b0,  // Use `hf_coded_ram`, and triplicate the registers.
    parameter int Cpu = 0  // What the CPU register reads.
) (
    input logic clk_i,  // The clock.
    input logic rst_ni, // Synchronous reset, with the core. The RAM keeps its content.

    input  logic        valid_i,    // The core asks for an access, and does so until `ready_o`.
    input  logic [31:0] address_i,  // The byte address. Bits 1:0 are ignored.
    input  logic [ 3:0] strobes_i,  // The bytes to store; none for a load.
    input  logic [31:0] data_i,     // The data of a store.
    output logic        ready_o,    // The access ends in this cycle.
    output logic [31:0] data_o,     // The answer to a load, with `ready_o`.
    output logic        error_o,    // With `ready_o`: there is nothing at the address.
    output logic        lost_o,     // With `ready_o`: the word in the RAM is beyond repair.

    input  logic        pause_i,   // No access starts in this cycle.
    input  logic [31:0] cycles_i,  // What the CYCLES register reads.
    output logic        timer_o,   // The timer has run out. The next store to TIMER lowers it.

    output logic        message_valid_o,     // A store to a system register is offered.
    output logic [ 3:0] message_register_o,  // The register's offset, divided by 4.
    output logic [31:0] message_data_o,      // The data of that store.
    input  logic        message_ready_i      // The message is taken. The core waits until then.
);

  localparam int Words = RamBytes / 4;
  localparam int WordBits = $clog2(Words);
  localparam logic [25:0] SystemPage = 26'h200_0000;
  localparam logic [3:0] RegCycles = 4'd3, RegTimer = 4'd4, RegCpu = 4'd5;

  logic start, in_ram, in_system;
  assign start = rst_ni && valid_i && !ready_o && !pause_i;
  assign in_ram = address_i >> (WordBits + 2) == 0 && (2 ** WordBits == Words || address_i < RamBytes);
  assign in_system = address_i[31:6] == SystemPage;

  assign message_valid_o = start && in_system && strobes_i != '0;
  assign message_register_o = address_i[5:2];
  assign message_data_o = data_i;

  logic [WordBits-1:0] word;
  logic [31:0] from_ram;
  assign word = address_i[2+:WordBits];

  generate
    if (Protected) begin : g_coded
      hf_coded_ram #(
          .Words(Words),
          .Rows (Firmware)
      ) ram (
          .clk_i,
          .rst_ni,
          .start_i(start && in_ram),
          .index_i(word),
          .strobes_i,
          .commit_i(valid_i),
          .data_i,
          .data_o(from_ram),
          .lost_o
      );
    end else begin : g_plain
      // A store's answer is not used, so it does not matter what a word reads while it is written.
      (* no_rw_check *)
      logic [31:0] ram_q[Words];
      initial if (Firmware != "") $readmemh(Firmware, ram_q);

      logic [31:0] latch_q;
      always @(posedge clk_i) begin
        if (start && in_ram) begin
          if (strobes_i[0]) ram_q[word][7:0] <= data_i[7:0];
          if (strobes_i[1]) ram_q[word][15:8] <= data_i[15:8];
          if (strobes_i[2]) ram_q[word][23:16] <= data_i[23:16];
          if (strobes_i[3]) ram_q[word][31:24] <= data_i[31:24];
        end
        latch_q <= ram_q[word];
      end
      assign from_ram = latch_q;
      assign lost_o   = 1'b0;
    end
  endgenerate

  logic ready_d, error_d, at_cycles, at_cpu, was_ram_q, was_cycles_q, was_cpu_q;
  assign ready_d = start && (!message_valid_o || message_ready_i);
  assign error_d = start && !in_ram && !in_system;
  assign at_cycles = in_system && message_register_o == RegCycles;
  assign at_cpu = in_system && message_register_o == RegCpu;
  hf_state #(
      .Width(5),
      .Tmr  (Protected)
  ) response (
      .clk_i,
      .rst_ni,
      .d_i({ready_d, error_d, in_ram, at_cycles, at_cpu}),
      .q_o({ready_o, error_o, was_ram_q, was_cycles_q, was_cpu_q})
  );
  assign data_o = was_ram_q ? from_ram : was_cycles_q ? cycles_i : was_cpu_q ? Cpu : '0;

  generate
    if (Timer) begin : g_timer
      // A store to TIMER sets the cycles that are left; 0 stops it.
      logic [31:0] left_d, left_q;
      assign left_d = message_valid_o && message_register_o == RegTimer ? data_i : left_q - 32'(left_q > 1);
      hf_state #(
          .Width(32),
          .Tmr  (Protected)
      ) timer (
          .clk_i,
          .rst_ni,
          .d_i(left_d),
          .q_o(left_q)
      );
      assign timer_o = left_q == 1;
    end else begin : g_no_timer
      assign timer_o = 1'b0;
    end
  endgenerate

endmodule
