// hf_soc, with what `holdfast soc` watches of each core brought out. The CPU is PicoRV32, unless
// HF_CPU_vexriscv is defined. It changes nothing in the SoC, but that with HF_DIRECTED a replay can say
// when the timers run out and what CYCLES reads.
module hf_soc_probe #(
    // These are the parameters of hf_soc.
    parameter int Cores = 2,
    parameter int RamBytes = 4096,
    parameter int WordBits = 32,
    parameter int StickyCells = 0,
    parameter int SafeSlots = 0,
    parameter int RmwCells = 0,
    parameter int WordCells = 256,
    parameter int Tmr = 0,
    parameter int Ecc = 0,
    parameter int Lockstep = 0
) (
    input logic             clk_i,        // The clock.
    input logic             rst_ni,       // Resets the whole SoC.
    input logic [Cores-1:0] core_rst_ni,  // Resets one core and its port.
    input logic [Cores-1:0] pause_i,      // Holds up one core.
`ifdef HF_DIRECTED
    input logic             directed_i,   // The next two stand in for the SoC's own, from the next cycle.
    input logic [Cores-1:0] timers_i,     // The timers' interrupts.
    input logic [     31:0] clock_i,      // What CYCLES reads.
`endif

    output logic [31:0] events_o [Cores],  // See `Probe` in interface.hpp.
    output logic [31:0] pc_o     [Cores],  // The instruction that causes the events.
    output logic [31:0] address_o[Cores],  // The address of the access.
    output logic [31:0] data_o   [Cores],  // What the access stores or loads.
    output logic [31:0] retired_o[Cores],  // The instruction that has ended.
    output logic [31:0] result_o [Cores],  // What it wrote to a register, if it did.
    output logic [31:0] corrections_o      // What the block has put right.
);

  logic [Cores-1:0] bus_error, lost_word, alarm, unused_valid;
  logic [4*Cores-1:0] unused_register;
  logic [32*Cores-1:0] unused_data;

  hf_soc #(
      .Cores(Cores),
      .RamBytes(RamBytes),
      .WordBits(WordBits),
      .StickyCells(StickyCells),
      .SafeSlots(SafeSlots),
      .RmwCells(RmwCells),
      .WordCells(WordCells),
`ifdef HF_CPU_vexriscv
      .Vex(1'b1),
`endif
      .Tmr(Tmr != 0),
      .Ecc(Ecc != 0),
      .Lockstep(Lockstep != 0)
  ) soc (
      .clk_i,
      .rst_ni,
      .core_rst_ni,
      .pause_i,
      .message_valid_o(unused_valid),
      .message_register_o(unused_register),
      .message_data_o(unused_data),
      .message_ready_i({Cores{1'b1}}),
      .bus_error_o(bus_error),
      .block_irq_o(lost_word),
      .alarm_o(alarm),
      .corrections_o
  );

`ifdef HF_DIRECTED
  logic directed_q;
  always @(posedge clk_i) begin
    directed_q <= directed_i;
    if (directed_i) force soc.cycles_q = clock_i;
    else if (directed_q) release soc.cycles_q;
  end
  for (genvar c = 0; c < Cores; c++) begin : g_timer
    always @(posedge clk_i) begin
      if (directed_i) force soc.g_tile[c].tile.timer_o = timers_i[c];
      else if (directed_q) release soc.g_tile[c].tile.timer_o;
    end
  end
`endif

  typedef struct packed {
    logic access, store, trap, retire;
    logic [31:0] pc, address, data, retired, result;
  } seen_t;

  // HF_WATCH fills a `seen_t` from one CPU.
`ifdef HF_CPU_vexriscv
  localparam logic [31:0] Ebreak = 32'h0010_0073;  // This core would pass over it.
  `define HF_CORE soc.g_wishbone.g_core[c]
  `define HF_WATCH(CPU, seen) \
    logic [31:0] accessing_q, retired_q; \
    logic [1:0] byte_q; \
    always_ff @(posedge clk_i) begin \
      if (CPU.dBus_cmd_valid && CPU.dBus_cmd_ready) begin \
        accessing_q <= CPU.decode_to_execute_PC; \
        byte_q <= CPU.dBus_cmd_payload_address[1:0]; \
      end \
      if (CPU.reset) retired_q <= '0; \
      else if (CPU.lastStageIsFiring) retired_q <= CPU.lastStagePc; \
    end \
    logic access, store, trap; \
    assign access = CPU.dBusWishbone_CYC && CPU.dBusWishbone_ACK; \
    assign store = access && CPU.dBusWishbone_WE; \
    assign trap = CPU.CsrPlugin_hadException \
               || (CPU.lastStageIsFiring && CPU.lastStageInstruction == Ebreak); \
    assign {seen.access, seen.store, seen.trap} = {access, store, trap}; \
    assign seen.pc = trap ? CPU.lastStagePc : access ? accessing_q : retired_q; \
    assign seen.address = access ? {CPU.dBusWishbone_ADR, byte_q} : {CPU.iBusWishbone_ADR, 2'b00}; \
    assign seen.retire = CPU.lastStageIsFiring; \
    assign {seen.retired, seen.result} = {CPU.lastStagePc, CPU.lastStageRegFileWrite_payload_data}; \
    assign seen.data = store ? CPU.dBusWishbone_DAT_MOSI : CPU.dBusWishbone_DAT_MISO;
`else
  // This core shows only when an instruction begins, so that is when the one before it ends.
  `define HF_CORE soc.g_axi.g_core[c]
  `define HF_WATCH(CPU, seen) \
    logic ends, store, access; \
    assign ends = CPU.mem_valid && CPU.mem_ready; \
    assign store = ends && CPU.mem_wstrb != '0; \
    assign access = store || (ends && !CPU.mem_instr); \
    assign {seen.access, seen.store, seen.trap} = {access, store, CPU.trap}; \
    assign seen.pc = CPU.reg_pc; \
    assign seen.address = {CPU.mem_addr[31:2], access ? CPU.reg_op1[1:0] : 2'b00}; \
    logic began_q, under_way_q, writes; \
    logic [31:0] begun_q, written_q; \
    assign writes = CPU.cpuregs_write && CPU.irq_state == '0; \
    always_ff @(posedge clk_i) begin \
      began_q <= CPU.launch_next_insn; \
      under_way_q <= CPU.resetn && (under_way_q || CPU.launch_next_insn); \
      if (began_q) begun_q <= CPU.reg_pc; \
      if (writes) written_q <= CPU.cpuregs_wrdata; \
    end \
    assign seen.retire = under_way_q && CPU.launch_next_insn; \
    assign {seen.retired, seen.result} = {begun_q, writes ? CPU.cpuregs_wrdata : written_q}; \
    assign seen.data = store ? CPU.mem_wdata : CPU.mem_rdata;
`endif

  for (genvar c = 0; c < Cores; c++) begin : g_core
    seen_t first;
    if (1) begin : g_first
      `HF_WATCH(`HF_CORE.core.cpu, first)
    end

    logic [3:0] events;
    logic retire;
    if (Lockstep != 0) begin : g_pair
      seen_t second;
      `HF_WATCH(`HF_CORE.g_pair.twin.cpu, second)

      // What one copy does alone has no effect. If their program counters differ, an odd one says so.
      logic live, unused;
      assign live = soc.running[c] && !alarm[c];
      assign events = {4{live}} & {
        first.trap && second.trap, bus_error[c], first.store && second.store, first.access && second.access
      };
      assign pc_o[c] = live ? first.pc | 32'(first.pc != second.pc) : '0;
      assign retire = live && first.retire && second.retire;
      assign unused = ^{second.address, second.data, second.retired, second.result};
    end else begin : g_single
      assign events  = {first.trap, bus_error[c], first.store, first.access};
      assign pc_o[c] = first.pc;
      assign retire  = first.retire;
    end
    assign events_o[c] = 32'({retire, alarm[c], lost_word[c], events});
    assign address_o[c] = first.address;
    assign data_o[c] = first.data;
    assign retired_o[c] = first.retired;
    assign result_o[c] = first.result;
  end
  `undef HF_WATCH
  `undef HF_CORE

endmodule
