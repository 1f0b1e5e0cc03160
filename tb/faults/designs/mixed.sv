// One of each way to keep state, for tests that compare a pruned campaign with a plain one.
// It stores 123 bits.
package mixed_pkg;
  typedef struct packed {
    logic valid;
    logic [2:0] code;
  } tag_t;

  function automatic logic [3:0] next(input logic [3:0] value);
    logic [3:0] sum;
    sum = value + 4'd1;
    return sum;
  endfunction
endpackage

interface mixed_bus;
  logic [3:0] data;
endinterface

module mixed_sender (
    input logic clk,
    input logic rst_n,
    input logic [3:0] data_i,
    mixed_bus bus
);
  always_ff @(posedge clk or negedge rst_n) begin  // 4 bits.
    if (!rst_n) bus.data <= '0;
    else bus.data <= mixed_pkg::next(data_i);
  end
endmodule

module mixed (
    input  logic       clk,
    input  logic       rst_n,
    input  logic [3:0] Data,
    input  logic [2:0] address,
    input  logic [2:0] command,
    output logic [3:0] read_o,
    output logic [7:0] other_o,
    output logic       alarm_o
);
  // A reset that is itself a flip-flop: 1 bit.
  logic running_q;
  always_ff @(posedge clk) running_q <= rst_n;

  mixed_bus buses[2] ();
  for (genvar i = 0; i < 2; i++) begin : g_lane
    mixed_sender sender (.clk, .rst_n(running_q), .data_i(Data ^ 4'(i)), .bus(buses[i]));
  end

  // A memory whose indices start at 8, with a parity bit: 40 bits. Its read is not clocked.
  logic [4:0] rows_q[8:15];
  always_ff @(posedge clk) if (command == 0) rows_q[{1'b1, address}] <= {^Data, Data};
  assign read_o = command == 1 ? rows_q[{1'b1, address}][3:0] : '0;
  assign alarm_o = command == 1 && ^rows_q[{1'b1, address}];

  // A table of two dimensions: 16 bits. A word of it is copied now and then: 4 bits.
  logic [3:0] table_q[2][2], copy_q;
  initial table_q = '{'{1, 2}, '{4, 8}};
  task automatic fetch(input logic [1:0] at);
    copy_q <= table_q[at[1]][at[0]];
  endtask
  always_ff @(posedge clk) if (command == 2) fetch(address[1:0]);

  // Neither the loop's counter nor `ones` is stored, but `total` is: 4 bits.
  logic [3:0] total;
  int k;
  always @(posedge clk) begin : count
    logic [3:0] ones;
    ones = 0;
    for (k = 0; k < 4; k++) ones = ones + 4'(Data[k]);
    if (command == 3) total = total + ones;
  end

  // The first stage is a wire: 8 bits. Half of the tag is never set: 3 bits.
  logic [2:0][3:0] stages;
  assign stages[0] = Data;
  for (genvar i = 0; i < 2; i++) always_ff @(posedge clk) stages[i+1] <= stages[i];
  mixed_pkg::tag_t tag_q;
  always_ff @(posedge clk) if (command == 4) tag_q.code <= address;

  // A latch that gates a clock, and what that clock drives: 5 bits.
  logic open_q;
  logic [3:0] gated_q;
  wire gated = clk && open_q;
  always_latch if (!clk) open_q = command == 5;
  always_ff @(posedge gated) gated_q <= Data;

  // The falling edge, and the rising one behind it: 2 bits. Nothing reads the last 32.
  logic early_q, late_q;
  logic [31:0] unread_q;
  always_ff @(negedge clk) early_q <= Data[0];
  always_ff @(posedge clk) {late_q, unread_q} <= {early_q, unread_q + 32'd1};

  always_comb begin
    case (command)
      6: other_o = {copy_q, total};
      7: other_o = {gated_q, late_q, tag_q.code};
      default: other_o = {buses[0].data & buses[1].data, stages[2] & Data};
    endcase
  end
endmodule
