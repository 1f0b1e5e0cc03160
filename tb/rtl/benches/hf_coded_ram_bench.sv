// hf_coded_ram against a golden memory, while single bits of its rows and its latch flip. Then the
// scrubber must repair every row, and two flips in one row must be reported.
module hf_coded_ram_bench #(
    parameter int Words = 5
);
  `include "bench.svh"

  logic start_i = 0, commit_i = 0, lost_o;
  logic [$clog2(Words)-1:0] index_i = 0;
  logic [3:0] strobes_i = 0;
  logic [31:0] data_i = 0, data_o;

  hf_coded_ram #(.Words(Words)) dut (.*);

  logic [31:0] golden[Words];
  integer row_flips = 0, latch_flips = 0;

  function automatic logic [38:0] any_bit;
    any_bit = 39'b1 << below(39);
  endfunction

  function automatic logic is_sound(input integer word);
    is_sound = dut.ram_q[word][31:0] == golden[word];
  endfunction

  // The inputs change in the second cycle, as a core's may.
  task automatic access (input integer word, input logic [3:0] strobes, input logic commit,
                         input logic [38:0] latch_flip, input logic lost);
    {start_i, index_i, strobes_i} = {1'b1, $clog2(Words)'(word), strobes};
    tick();
    {start_i, index_i, strobes_i} = {1'b0, $clog2(Words)'(below(Words)), 4'(below(16))};
    {commit_i, data_i} = {commit, $random(seed)};
    dut.latch_q = dut.latch_q ^ latch_flip;
    #1;
    `EXPECT("lost_o", lost_o, lost);
    if (!lost && strobes == 0) `EXPECT("data_o", data_o, golden[word]);
    for (int b = 0; b < 4; b++) if (commit && !lost && strobes[b]) golden[word][8*b+:8] = data_i[8*b+:8];
    tick();
  endtask

  task automatic flip_row(input integer word, input logic [38:0] mask);
    dut.ram_q[word] = dut.ram_q[word] ^ mask;
  endtask

  initial begin
    for (int word = 0; word < Words; word++) {dut.ram_q[word], golden[word]} = '0;
    reset();
    repeat (3000) begin
      integer word, target;
      word   = below(Words);
      target = below(3);
      if (target == 0 && is_sound(word)) begin
        flip_row(word, 39'b1 << below(32));
        row_flips++;
      end
      repeat (below(2)) tick();
      word = below(Words);
      if (!is_sound(word)) target = 0;
      if (target == 1) latch_flips++;
      access (word, below(2) == 0 ? 4'(below(16)) : 4'h0, below(8) != 0, target == 1 ? any_bit() : '0, 0);
      `EXPECT("that the row is written back", is_sound(word), 1'b1);
    end
    `REACHED("a flip in a row", row_flips);
    `REACHED("a flip in the latch", latch_flips);

    // A second flip would lose any row that had not been repaired, in its check bits too.
    repeat (100) begin
      repeat (Words + 2) tick();
      for (int word = 0; word < Words; word++) flip_row(word, any_bit());
    end
    repeat (Words + 2) tick();
    for (int word = 0; word < Words; word++) access (word, 4'h0, 1, '0, 0);

    flip_row(1, 39'b101);
    repeat (Words + 2) tick();
    access (1, 4'h0, 1, '0, 1);
    access (1, 4'h3, 1, '0, 1);
    access (1, 4'h0, 1, '0, 1);
    access (1, 4'hF, 1, '0, 0);
    access (1, 4'h0, 1, '0, 0);
    $display("PASS");
  end
endmodule
