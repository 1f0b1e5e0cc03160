// A core's private RAM of 32-bit words, in which no one flip shows: not in a row, not in the latch
// and not in the control. A row is a word with the check bits of `hf_secded` above it.
//
// An access fetches its row in the first cycle. In the second a load is answered, and a store puts
// its bytes into the corrected word. In every other cycle a scrubber fetches the next row, so that
// flips do not gather in what is seldom read, such as the code and data that a restart needs.
// Whichever finds a flip writes the row back. Neither ever delays an access.
module hf_coded_ram #(
    parameter int Words = 1024,  // Words: at least 2.
    parameter Rows = ""  // A file for $readmemh with the rows of 39 bits, or empty.
) (
    input logic clk_i,  // The clock.
    input logic rst_ni, // Synchronous reset. The rows keep their content.

    input  logic                     start_i,    // An access starts. The next cycle is its second, and starts none.
    input  logic [$clog2(Words)-1:0] index_i,    // The word, with `start_i`.
    input  logic [              3:0] strobes_i,  // The bytes to store, with `start_i`; none for a load.
    input  logic                     commit_i,   // In the second cycle: the store is still wanted.
    input  logic [             31:0] data_i,     // In the second cycle: the data of a store.
    output logic [             31:0] data_o,     // In the second cycle: the answer to a load.
    output logic                     lost_o      // In the second cycle: the access needs a word that is beyond repair.
);

  localparam int IndexBits = $clog2(Words);
  localparam int CheckBits = hf_pkg::check_bits(32);

  typedef struct packed {
    logic accessing;  // The latch has the row of an access.
    logic current;  // The latch has a row that was not being written when it was fetched.
    logic [3:0] strobes;  // The bytes that the access stores.
    logic [IndexBits-1:0] fetched;  // The row in the latch.
    logic [IndexBits-1:0] next;  // The row that the scrubber fetches next.
  } state_t;
  localparam int StateBits = 1 + 1 + 4 + 2 * IndexBits;
  state_t d, q;

  logic [32+CheckBits-1:0] latch_q, row;
  logic [31:0] merged, taken;
  logic corrected, lost, unused_marked;
  hf_secded #(
      .Width(32),
      .CheckBits(CheckBits)
  ) code (
      .word_i(merged),
      .mark_i(1'b0),
      .row_o(row),
      .row_i(latch_q),
      .word_o(data_o),
      .corrected_o(corrected),
      .lost_o(lost),
      .marked_o(unused_marked)
  );
  assign lost_o = q.accessing && lost && q.strobes != 4'hF;

  logic [IndexBits-1:0] fetching;
  assign fetching = start_i ? index_i : q.next;

  // An access that fetches the row which the scrubber would repair finds the flip for itself.
  logic storing, same_row, write;
  assign storing = q.strobes != '0 && commit_i;
  assign taken = storing ? {{8{q.strobes[3]}}, {8{q.strobes[2]}}, {8{q.strobes[1]}}, {8{q.strobes[0]}}} : '0;
  assign merged = data_i & taken | data_o & ~taken;
  assign same_row = fetching == q.fetched;
  assign write = rst_ni && (storing ? !lost_o : q.current && corrected && !(start_i && same_row));

  assign d.accessing = start_i;
  assign d.current = !(write && same_row);
  assign d.strobes = start_i ? strobes_i : '0;
  assign d.fetched = fetching;
  assign d.next = start_i ? q.next : q.next == IndexBits'(Words - 1) ? '0 : q.next + 1'b1;

  hf_state #(
      .Width(StateBits),
      .Tmr  (1'b1)
  ) state (
      .clk_i,
      .rst_ni,
      .d_i(d),
      .q_o(q)
  );

  // What a block RAM reads from a row that is being written is undefined, and is not used.
  (* no_rw_check *)
  logic [32+CheckBits-1:0] ram_q[Words];
  initial if (Rows != "") $readmemh(Rows, ram_q);

  always @(posedge clk_i) begin
    if (write) ram_q[q.fetched] <= row;
    latch_q <= ram_q[fetching];
  end

endmodule
