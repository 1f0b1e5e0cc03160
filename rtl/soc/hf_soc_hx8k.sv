// Two PicoRV32 cores and a block on the iCE40-HX8K breakout board. Both consoles go to the board's
// serial port at 115,200 baud. No board has run this design; its bitstream's netlist is simulated.
module hf_soc_hx8k #(
    parameter Firmware = "firmware.hex",  // What `holdfast soc --hex` wrote, for RamBytes=4096.
    parameter int WordBits = 32,  // The block's bits in a word: 32 or 64.
    parameter int StickyCells = 0,  // The block's sticky bits.
    parameter int SafeSlots = 0,  // The block's safe bits for each pair of cores.
    parameter int RmwCells = 0,  // The block's RMW cells.
    parameter int WordCells = 256  // The block's words.
) (
    input  logic       clk_i,   // The board's 12 MHz oscillator.
    output logic       uart_o,  // To the board's USB serial port.
    output logic [3:0] leds_o   // Bit c: core c has exited with 0. Bit 2 + c: it has failed.
);

  localparam int Cores = 2;
  localparam logic [3:0] RegConsole = 4'd0, RegExit = 4'd1;

  // The block RAMs of an iCE40 read as zero for some microseconds after configuration.
  logic [8:0] age_q = '0;
  logic rst_n;
  assign rst_n = age_q[8];
  always @(posedge clk_i) if (!rst_n) age_q <= age_q + 1'b1;

  logic [Cores-1:0] valid, ready, bus_error, unused_irq, unused_alarm;
  logic [4*Cores-1:0] register;
  logic [32*Cores-1:0] data;
  logic [31:0] unused_corrections;

  hf_soc #(
      .Cores(Cores),
      .RamBytes(4096),
      .Firmware(Firmware),
      .WordBits(WordBits),
      .StickyCells(StickyCells),
      .SafeSlots(SafeSlots),
      .RmwCells(RmwCells),
      .WordCells(WordCells),
      .Interrupts(1'b0)
  ) soc (
      .clk_i,
      .rst_ni(rst_n),
      .core_rst_ni({Cores{1'b1}}),
      .pause_i({Cores{1'b0}}),
      .message_valid_o(valid),
      .message_register_o(register),
      .message_data_o(data),
      .message_ready_i(ready),
      .bus_error_o(bus_error),
      .block_irq_o(unused_irq),
      .alarm_o(unused_alarm),
      .corrections_o(unused_corrections)
  );

  logic [Cores-1:0] printing, passed_q, failed_q;
  logic uart_ready;
  assign ready  = ~printing | {uart_ready && !printing[0], uart_ready};
  assign leds_o = {failed_q, passed_q & ~failed_q};

  genvar c;
  generate
    for (c = 0; c < Cores; c++) begin : g_core
      logic exiting;
      assign printing[c] = valid[c] && register[4*c+:4] == RegConsole;
      assign exiting = valid[c] && register[4*c+:4] == RegExit;
      always_ff @(posedge clk_i) begin
        passed_q[c] <= rst_n && (passed_q[c] || exiting);
        failed_q[c] <= rst_n && (failed_q[c] || bus_error[c] || (exiting && data[32*c+:32] != '0));
      end
    end
  endgenerate

  hf_soc_uart #(
      .CyclesPerBit(12_000_000 / 115_200)
  ) uart (
      .clk_i,
      .rst_ni (rst_n),
      .valid_i(printing != '0),
      .data_i (printing[0] ? data[7:0] : data[39:32]),
      .ready_o(uart_ready),
      .line_o (uart_o)
  );

endmodule
