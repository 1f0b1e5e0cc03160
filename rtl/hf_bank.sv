// The cells of one kind, and the two-stage pipeline through which the ports take turns at them.
//
// In one cycle the arbiter picks a waiting port and the RAM fetches its cell. In the next, that
// port's request is executed and answered while the next port's cell is fetched. The request is
// read from the port both times and is stored nowhere else, so no upset in a bank can lose it. If
// the next port fetches the cell that is being written, a bypass gives it the new content.
//
// With `Tmr`, a fetched cell that needed correction is written back, and a cycle in which no port
// waits fetches the next cell in turn for that purpose alone. With `Ecc` too, a word that is beyond
// repair is marked as lost, and every request for it fails until one replaces it whole.
module hf_bank #(
    parameter logic [1:0] Bank = hf_pkg::BankWord,  // The kind of cell.
    parameter int Cells = 256,  // How many; of safe bits, for each pair of ports.
    parameter int Ports = 4,  // Ports: 1 to 16.
    parameter int WordBits = 32,  // Bits in a word.
    parameter int IndexBits = 20,  // Bits in an index.
    parameter bit Tmr = 1'b0,  // Triplicate, vote and scrub.
    parameter bit Ecc = 1'b0,  // With `Tmr`: give the cells check bits in place of copies.
    parameter bit Checks = 1'b1,  // Refuse bad requests. Otherwise the ports must withdraw them.
    parameter bit TestBench = 1'b0  // Obey the `tb_` and `fault_` inputs.
) (
    input  logic clk_i,   // The clock.
    input  logic rst_ni,  // Synchronous reset of everything but the cells.

    input  logic [Ports-1:0] asking_i,  // The ports that have a request for this bank.
    input  logic [Ports-1:0] open_i,  // The ports whose slow access has opened.
    input  logic [Ports-1:0] hold_i,  // The ports whose slow access may not commit yet.
    input  logic [Ports-1:0] corrupted_i,  // The ports whose commit will store `tb_noise_i`.
    input  logic [3*Ports-1:0] op_i,  // Each port's operation: `hf_pkg::Op*`.
    input  logic [2*Ports-1:0] mode_i,  // Each port's mode, `hf_pkg::Mode*`. Only words heed it.
    input  logic [2*Ports-1:0] combine_i,  // What each port's `OpFetchAdd` does: `hf_pkg::Combine*`.
    input  logic [8*Ports-1:0] skip_i,  // The bytes of its word that each port leaves alone.
    input  logic [IndexBits*Ports-1:0] index_i,  // Each port's cell. Of a safe bit: {writer:4, reader:4, slot:10}.
    input  logic [WordBits*Ports-1:0] data_i,  // Each port's operand, or its RMW table.
    input  logic [WordBits*Ports-1:0] expected_i,  // What each port's `cas` compares with.

    output logic [Ports-1:0]     ready_o,       // The port whose access ends in this cycle.
    output logic [Ports-1:0]     error_o,       // The port whose access ends by failing.
    output logic [Ports-1:0]     lost_o,        // The port whose access fails because its word is lost.
    output logic [WordBits-1:0]  answer_o,      // The answer to the access that ends.
    output logic [Ports-1:0]     opening_o,     // The port whose slow access opens in this cycle.
    output logic [Ports-1:0]     corrupting_o,  // The ports whose slow accesses this cycle corrupts.
    output logic [5:0]           corrected_o,   // The copies that the next edge puts right.
    output logic                 losing_o,      // The fetched word is beyond repair, and was not known to be.
    output logic [IndexBits-1:0] row_o,         // The row that has been fetched.

    input  logic [WordBits-1:0] tb_noise_i,  // Decides the outcome of an overlap.
    input  logic [IndexBits-1:0] tb_last_row_i,  // The row after which the scrubber starts again.
    input  logic fault_i,  // At an edge with this high, time stands still and bits are inverted.
    input  logic [2:0] fault_target_i,  // What the fault strikes: `hf_pkg::Fault*`.
    input  logic fault_hit_i,  // The fault strikes this bank.
    input  logic [1:0] fault_copy_i,  // The copy that the fault strikes. 0 without protection.
    input  logic [IndexBits-1:0] fault_index_i,  // The cell that the fault strikes.
    input  logic [63:0] fault_mask_i  // The bits that the fault inverts.
);

  localparam bit IsSafe = Bank == hf_pkg::BankSafe;
  localparam bit IsWord = Bank == hf_pkg::BankWord;
  localparam int Width = IsWord ? WordBits : IsSafe ? 1 : 2;
  localparam int DataBits = IsWord ? WordBits : Bank == hf_pkg::BankRmw ? 8 : 1;
  localparam int PortBits = Ports > 1 ? $clog2(Ports) : 1;
  localparam int CellBits = Cells > 1 ? $clog2(Cells) : 1;
  localparam int RowBits = CellBits + (IsSafe ? 2 * PortBits : 0);
  localparam int ReaderAt = hf_pkg::SafeSlotBits;
  localparam int WriterAt = ReaderAt + hf_pkg::SafePortBits;

  // Safe bits lie slot by slot, so that those in use are close together.
  /* verilator lint_off UNUSEDSIGNAL */
  function automatic logic [RowBits-1:0] row_of(input logic [IndexBits-1:0] at);
    if (IsSafe) row_of = RowBits'({at[CellBits-1:0], at[WriterAt+:PortBits], at[ReaderAt+:PortBits]});
    else row_of = at[RowBits-1:0];
  endfunction
  /* verilator lint_on UNUSEDSIGNAL */

  // Whether the cell exists and is wired to that port.
  function automatic logic reaches(input logic [PortBits-1:0] from, input logic [2:0] operation,
                                   input logic [IndexBits-1:0] at);
    reaches = hf_pkg::cell_exists(Bank, 32'(at), Cells, Ports) && (!IsSafe || hf_pkg::safe_bit_admits(
        4'(at[WriterAt+:PortBits]), 4'(at[ReaderAt+:PortBits]), 4'(from), operation == hf_pkg::OpRead));
  endfunction

  // Yosys makes a multiplier and a barrel shifter of a stride that is not a power of two.
  logic [32*Ports-1:0] indices;
  genvar p;
  generate
    if (IndexBits == 32) begin : g_aligned
      assign indices = index_i;
    end else begin : g_padded
      for (p = 0; p < Ports; p++) begin : g_port
        assign indices[32*p+:32] = 32'(index_i[IndexBits*p+:IndexBits]);
      end
    end
  endgenerate

  // The fault port numbers these bits, so their order is part of the replay format.
  typedef struct packed {
    logic [RowBits-1:0] scrub_row;  // The row that the scrubber fetches next.
    logic [RowBits-1:0] row;  // The row that is in the latch.
    logic [PortBits-1:0] port;  // The port that was chosen last.
    logic scrubbing;  // The latch was filled for the scrubber.
    logic busy;  // The latch was filled for `port`.
  } control_t;
  localparam int ControlBits = RowBits + RowBits + PortBits + 1 + 1;

  control_t control_q;
  logic [PortBits-1:0] port_q;
  assign port_q = control_q.port;

  // The fetched cell.
  logic [Width-1:0] old;
  logic [2:0] latch_corrected;
  logic lost, marked;

  // Faults on the buses last for one cycle.
  logic [DataBits-1:0] data_glitch_q;
  logic [Width-1:0] expected_glitch_q, answer_glitch_q;
  generate
    if (TestBench) begin : g_glitches
      always_ff @(posedge clk_i) begin
        if (!fault_i) {data_glitch_q, expected_glitch_q, answer_glitch_q} <= '0;
        else if (fault_hit_i) begin
          case (fault_target_i)
            hf_pkg::FaultData: data_glitch_q <= data_glitch_q ^ fault_mask_i[DataBits-1:0];
            hf_pkg::FaultExpected: expected_glitch_q <= expected_glitch_q ^ fault_mask_i[Width-1:0];
            hf_pkg::FaultAnswer: answer_glitch_q <= answer_glitch_q ^ fault_mask_i[Width-1:0];
            default: ;
          endcase
        end
      end
    end else begin : g_no_glitches
      assign {data_glitch_q, expected_glitch_q, answer_glitch_q} = '0;
    end
  endgenerate

  // The second stage: execute.

  logic [Ports-1:0] served;
  logic [2:0] op;
  logic [IndexBits-1:0] index;
  assign served = asking_i & Ports'(control_q.busy) << port_q;
  assign op = op_i[3*port_q+:3];
  assign index = indices[32*port_q+:IndexBits];

  logic known, slow, replaces, stores;
  logic [Width-1:0] content, answer;
  hf_execute #(
      .Bank(Bank),
      .Width(Width),
      .DataBits(DataBits),
      .TestBench(TestBench)
  ) execute (
      .op_i(op),
      .mode_i(mode_i[2*port_q+:2]),
      .combine_i(combine_i[2*port_q+:2]),
      .skip_i(skip_i[8*port_q+:8]),
      .data_i(data_i[WordBits*port_q+:DataBits] ^ data_glitch_q),
      .expected_i(expected_i[WordBits*port_q+:Width] ^ expected_glitch_q),
      .old_i(old),
      .known_o(known),
      .slow_o(slow),
      .replaces_o(replaces),
      .stores_o(stores),
      .new_o(content),
      .answer_o(answer)
  );

  logic disturbed;
  logic [Width-1:0] disturbed_answer;
  logic [Ports-1:0] corrupts;
  generate
    if (TestBench && Bank != hf_pkg::BankRmw) begin : g_overlap
      hf_overlap #(
          .Bank(Bank),
          .Ports(Ports),
          .WordBits(WordBits),
          .IndexBits(IndexBits),
          .Width(Width)
      ) overlap (
          .others_i(served != '0 ? asking_i & open_i & ~served : '0),
          .mode_i,
          .index_i,
          .data_i,
          .served_op_i(op),
          .served_index_i(index),
          .old_i(old),
          .noise_i(tb_noise_i[Width-1:0]),
          .disturbed_o(disturbed),
          .answer_o(disturbed_answer),
          .corrupts_o(corrupts)
      );
    end else begin : g_no_overlap
      assign {disturbed, disturbed_answer, corrupts} = '0;
    end
  endgenerate

  // Apart from the block below, where Icarus Verilog 11 would let the banks wake each other for ever.
  logic allowed;
  assign allowed = !Checks || (TestBench && served == '0) ? 1'b1 : known && reaches(port_q, op, index);

  logic commits;
  logic [Width-1:0] stored, answered;
  always_comb begin
    {ready_o, error_o, lost_o, opening_o, corrupting_o, commits, answered} = '0;
    stored = content;
    if (served != '0) begin
      if (!allowed) begin
        ready_o = served;
        error_o = served;
      end else if (lost && !replaces) begin
        ready_o = served;
        error_o = served;
        lost_o  = served;
      end else if (slow && (served & open_i & ~hold_i) == '0) begin
        opening_o  = served;
        corrupting_o = corrupts != '0 ? corrupts | served : '0;
      end else begin
        ready_o = served;
        corrupting_o = corrupts;
        commits = stores && !disturbed;
        answered = disturbed ? disturbed_answer : answer;
        if (TestBench && slow && (served & corrupted_i) != '0) stored = tb_noise_i[Width-1:0];
      end
    end
  end
  assign answer_o = WordBits'(Width'(answered ^ answer_glitch_q));

  logic fetched;
  logic [2:0] stale, control_outvoted;
  assign fetched = control_q.busy || control_q.scrubbing;
  assign stale = fetched ? latch_corrected : '0;
  assign corrected_o = {stale, control_outvoted};
  assign losing_o = fetched && lost && !marked;
  assign row_o = IndexBits'(control_q.row);

  // The first stage: choose and fetch.

  // The port that is being served comes last in turn, so the arbiter need not wait to hear of it.
  logic [Ports-1:0] waiting;
  logic busy_d, scrubbing_d;
  logic [PortBits-1:0] port_d;
  logic [RowBits-1:0] row_d, scrub_row_d, row_q, scrub_row_q;
  assign row_q = control_q.row;
  assign scrub_row_q = control_q.scrub_row;
  assign waiting = asking_i & ~(open_i & hold_i);
  assign busy_d = (waiting & ~served) != '0;
  assign scrubbing_d = Tmr && !busy_d;

  hf_arbiter #(
      .Ports(Ports),
      .PortBits(PortBits)
  ) arbiter (
      .waiting_i(waiting),
      .last_i(port_q),
      .next_o(port_d)
  );

  always_comb begin
    row_d = row_q;
    scrub_row_d = Tmr ? scrub_row_q : '0;
    // Only the fault port can tell which row an idle bank names.
    if (busy_d || !(Tmr || TestBench)) begin
      row_d = row_of(indices[32*port_d+:IndexBits]);
    end else if (Tmr) begin
      row_d = scrub_row_q;
      scrub_row_d = TestBench && scrub_row_q >= tb_last_row_i[RowBits-1:0] ? '0 : scrub_row_q + 1'b1;
    end
  end

  hf_register #(
      .Width(ControlBits),
      .Tmr(Tmr),
      .TestBench(TestBench)
  ) control (
      .clk_i,
      .rst_ni,
      .d_i({scrub_row_d, row_d, port_d, scrubbing_d, busy_d}),
      .q_o(control_q),
      .outvoted_o(control_outvoted),
      .fault_i,
      .fault_hit_i(fault_hit_i && fault_target_i == hf_pkg::FaultControl),
      .fault_copy_i,
      .fault_mask_i(ControlBits'(fault_mask_i))
  );

  // An upset of a cell reaches the latch too if that holds the cell, so that it strikes before the
  // access of the same cycle, however early the cell was fetched.
  logic fault_cell, fault_latch;
  assign fault_cell = fault_hit_i && fault_target_i == hf_pkg::FaultCell;
  assign fault_latch = fault_cell ? row_of(fault_index_i) == row_q
                                  : fault_hit_i && fault_target_i == hf_pkg::FaultLatch;

  hf_storage #(
      .Width(Width),
      .RowBits(RowBits),
      .Tmr(Tmr),
      .Ecc(Ecc),
      .TestBench(TestBench)
  ) storage (
      .clk_i,
      .rst_ni,
      .write_i(commits || stale != '0 || losing_o),
      .write_row_i(row_q),
      .write_data_i(commits || !Tmr ? stored : old),
      .write_lost_i(lost && !commits),
      .fetch_i(busy_d || scrubbing_d),
      .fetch_row_i(row_d),
      .latch_o(old),
      .corrected_o(latch_corrected),
      .lost_o(lost),
      .marked_o(marked),
      .fault_i,
      .fault_cell_i(fault_cell),
      .fault_latch_i(fault_latch),
      .fault_copy_i,
      .fault_row_i(row_of(fault_index_i)),
      .fault_mask_i(fault_mask_i[Width-1:0])
  );

  logic unused;
  assign unused = ^{tb_noise_i, tb_last_row_i, fault_mask_i};

endmodule
