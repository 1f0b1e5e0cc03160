// Whatever one copy puts out, hf_lockstep passes on the sound copy's outputs or nothing. The alarm
// rises exactly when it must, and the reset follows for the stated cycles.
module lockstep_proof (
    input logic       clk,
    input logic       rst_n,
    input logic [3:0] sound,
    input logic [3:0] upset,
    input logic       upset_is_first,
    input logic       distrust
);

  localparam int ResetCycles = 3;

  // Bit 3 is a VALID for the others, and the first copy says what is in use, even if it is upset.
  logic [3:0] first, second, agreed;
  logic running, alarm;
  assign {first, second} = upset_is_first ? {upset, sound} : {sound, upset};
  hf_lockstep #(
      .Width(4),
      .ResetCycles(ResetCycles)
  ) dut (
      .clk_i(clk),
      .rst_ni(rst_n),
      .rst_no(running),
      .first_i(first),
      .second_i(second),
      .used_i({1'b1, {3{first[3]}}}),
      .agreed_o(agreed),
      .distrust_i(distrust),
      .alarm_o(alarm)
  );

  logic was_reset = 1'b0;
  logic [ResetCycles-1:0] alarms;
  always_ff @(posedge clk) begin
    if (!rst_n) was_reset <= 1'b1;
    alarms <= rst_n ? {alarms[ResetCycles-2:0], alarm} : '0;
  end

  logic [3:0] meant, claimed;
  assign meant   = sound[3] ? sound : '0;
  assign claimed = upset[3] ? upset : '0;

  always_comb begin
    if (was_reset) begin
      nothing_wrong_gets_out : assert (agreed == (running && !alarm ? meant : '0));
      alarm_is_exact : assert (alarm == (running && (claimed != meant || distrust)));
      reset_follows_an_alarm : assert (running == (rst_n && alarms == '0));

      ignores_unused_outputs : cover (running && !alarm && sound != upset);
      ends_a_reset : cover (alarms[ResetCycles-1]);
    end
  end

endmodule
