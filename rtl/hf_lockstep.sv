// Makes one core of two copies that have the same clock, reset and inputs. Whatever state of one
// copy is upset, nothing wrong gets out: the copies' outputs are compared in the cycle in which they
// appear, and all are held at zero if they differ. The pair is then reset, and starts again.
//
// The comparison has no state, and the reset's counter is triplicated. docs/hardware.md tells how
// to put this around a core.
module hf_lockstep #(
    parameter int Width = 1,  // The outputs of one copy. All zeros must mean that it asks for nothing.
    parameter int ResetCycles = 4  // How long the pair is reset after an alarm: at least 1.
) (
    input  logic clk_i,   // The clock.
    input  logic rst_ni,  // Synchronous reset, which is passed on to the pair.
    output logic rst_no,  // The reset of both copies and of their port, from the cycle after an alarm.

    input  logic [Width-1:0] first_i,   // The outputs of one copy.
    input  logic [Width-1:0] second_i,  // The outputs of the other.
    input  logic [Width-1:0] used_i,    // The outputs that mean something now. A VALID always does.
    output logic [Width-1:0] agreed_o,  // The outputs in use. Zero with an alarm, and in reset.

    input  logic distrust_i,  // Raises the alarm: both copies are being given something wrong.
    output logic alarm_o      // High for one cycle, after which the pair is reset.
);

  localparam int CountBits = $clog2(ResetCycles + 1);

  logic differ;
  assign differ = ((first_i ^ second_i) & used_i) != '0;
  assign alarm_o = rst_no && (differ || distrust_i);
  assign agreed_o = rst_no && !alarm_o ? first_i & used_i : '0;

  logic [CountBits-1:0] left_d, left_q;
  assign left_d = alarm_o ? CountBits'(ResetCycles) : left_q - CountBits'(left_q != '0);
  assign rst_no = rst_ni && left_q == '0;

  hf_state #(
      .Width(CountBits),
      .Tmr  (1'b1)
  ) state (
      .clk_i,
      .rst_ni,
      .d_i(left_d),
      .q_o(left_q)
  );

endmodule
