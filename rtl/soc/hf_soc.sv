// The reference SoC: RISC-V cores with no atomic instructions, each with a private RAM and its own port
// of one Holdfast block. All run the same firmware. docs/firmware.md has the memory map.
//
// With `Lockstep` no one flip of a stored bit gets through. Each CPU has a twin behind `hf_lockstep`,
// and every bit outside those pairs is voted or coded.
//
// Core c owns the c-th slice of each vector.
module hf_soc #(
    parameter int Cores = 2,  // Cores: 1 to 8.
    parameter int RamBytes = 4096,  // Each core's RAM: a multiple of 4.
    parameter Firmware = "",  // A file for $readmemh with each RAM's first words, or empty.
    parameter int WordBits = 32,  // The block's bits in a word: 32 or 64.
    parameter int StickyCells = 0,  // The block's sticky bits.
    parameter int SafeSlots = 0,  // The block's safe bits for each pair of cores.
    parameter int RmwCells = 0,  // The block's RMW cells.
    parameter int WordCells = 256,  // The block's words.
    // A value from a command line has 32 bits.
    /* verilator lint_off WIDTH */
    parameter bit Vex = 1'b0,  // VexRiscv on Wishbone, in place of PicoRV32 on AXI4-Lite.
    parameter bit Interrupts = 1'b1,  // Give each core a timer, and let it take interrupts.
    parameter bit Tmr = 1'b0,  // Triplicate the block.
    parameter bit Ecc = 1'b0,  // As `Tmr`, but the block's words have check bits in place of copies.
    parameter bit Lockstep = 1'b0  // Pair each core, protect the rest, and have `Ecc`. `Firmware` has check bits.
    /* verilator lint_on WIDTH */
) (
    input logic             clk_i,        // The clock.
    input logic             rst_ni,       // Synchronous reset of everything but RAMs and cells.
    input logic [Cores-1:0] core_rst_ni,  // Resets one core and its port. Otherwise tie it high.
    input logic [Cores-1:0] pause_i,      // Holds up a core's RAM, and so the core. Otherwise tie it low.

    output logic [   Cores-1:0] message_valid_o,     // A store to a system register is offered.
    output logic [ 4*Cores-1:0] message_register_o,  // The register's offset, divided by 4.
    output logic [32*Cores-1:0] message_data_o,      // The data of that store.
    input  logic [   Cores-1:0] message_ready_i,     // The message is taken. The core waits until then.

    output logic [Cores-1:0] bus_error_o,   // A core's access ends with an error in this cycle.
    output logic [Cores-1:0] block_irq_o,   // The block's interrupt for each core: a word is lost.
    output logic [Cores-1:0] alarm_o,       // With `Lockstep`, for one cycle: the core is about to be reset.
    output logic [     31:0] corrections_o  // What the block has put right. It wraps.
);

  localparam int AddressBits = hf_map_pkg::AddressBits;
  localparam int Copies = Lockstep ? 2 : 1;
  localparam int TileBits = 1 + 32 + 4 + 32;  // What a CPU sends to its tile.

  logic [31:0] cycles_q;
  hf_state #(
      .Width(32),
      .Tmr  (Lockstep)
  ) cycles (
      .clk_i,
      .rst_ni,
      .d_i(cycles_q + 32'd1),
      .q_o(cycles_q)
  );

  // Between each CPU and its tile.
  logic [Cores-1:0] running, valid, ready, timer, lost, tile_error, block_error;
  logic [32*Cores-1:0] address, written, answer;
  logic [4*Cores-1:0] strobes;
  assign bus_error_o = tile_error | block_error;

  // Between each CPU and the block, on either bus.
  logic [AddressBits*Cores-1:0] block_address;
  logic [32*Cores-1:0] block_answer;

  genvar c;
  generate
    if (!Lockstep) begin : g_no_pairs
      logic unused;
      assign unused  = ^lost;
      assign running = core_rst_ni & {Cores{rst_ni}};
      assign alarm_o = '0;
    end

    for (c = 0; c < Cores; c++) begin : g_tile
      hf_soc_tile #(
          .RamBytes(RamBytes),
          .Firmware(Firmware),
          .Timer(Interrupts),
          .Protected(Lockstep),
          .Cpu(Vex ? 1 : Interrupts ? 0 : 2)
      ) tile (
          .clk_i,
          .rst_ni(running[c]),
          .valid_i(valid[c]),
          .address_i(address[32*c+:32]),
          .strobes_i(strobes[4*c+:4]),
          .data_i(written[32*c+:32]),
          .ready_o(ready[c]),
          .data_o(answer[32*c+:32]),
          .error_o(tile_error[c]),
          .lost_o(lost[c]),
          .pause_i(pause_i[c]),
          .cycles_i(cycles_q),
          .timer_o(timer[c]),
          .message_valid_o(message_valid_o[c]),
          .message_register_o(message_register_o[4*c+:4]),
          .message_data_o(message_data_o[32*c+:32]),
          .message_ready_i(message_ready_i[c])
      );
    end

    if (Vex) begin : g_wishbone
      localparam int OutputBits = TileBits + 1 + 1 + 4 + AddressBits;
      logic [Cores-1:0] cyc, we, ack, unused_stall;
      logic [4*Cores-1:0] sel;

      for (c = 0; c < Cores; c++) begin : g_core
        // What comes out of each copy of the CPU.
        logic [32*Copies-1:0] cpu_address, cpu_data;
        logic [AddressBits*Copies-1:0] cpu_adr;
        logic [4*Copies-1:0] cpu_strobes, cpu_sel;
        logic [Copies-1:0] cpu_valid, cpu_cyc, cpu_we;
        logic [OutputBits-1:0] first, agreed;
        assign first = {
          cpu_valid[0], cpu_address[0+:32], cpu_strobes[0+:4], cpu_data[0+:32],
          cpu_cyc[0], cpu_we[0], cpu_sel[0+:4], cpu_adr[0+:AddressBits]
        };
        assign {
          valid[c], address[32*c+:32], strobes[4*c+:4], written[32*c+:32],
          cyc[c], we[c], sel[4*c+:4], block_address[AddressBits*c+:AddressBits]
        } = agreed;

        hf_soc_vexriscv core (
            .clk_i,
            .rst_ni(running[c]),
            .timer_i(timer[c]),
            .block_irq_i(block_irq_o[c]),
            .valid_o(cpu_valid[0]),
            .address_o(cpu_address[0+:32]),
            .strobes_o(cpu_strobes[0+:4]),
            .data_o(cpu_data[0+:32]),
            .ready_i(ready[c]),
            .data_i(answer[32*c+:32]),
            .cyc_o(cpu_cyc[0]),
            .we_o(cpu_we[0]),
            .adr_o(cpu_adr[0+:AddressBits]),
            .sel_o(cpu_sel[0+:4]),
            .dat_i(block_answer[32*c+:32]),
            .end_i(ack[c] || block_error[c])
        );

        if (Lockstep) begin : g_pair
          (* keep_hierarchy = "yes", dont_touch = "true",
             altera_attribute = "-name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON" *)
          hf_soc_vexriscv twin (
              .clk_i,
              .rst_ni(running[c]),
              .timer_i(timer[c]),
              .block_irq_i(block_irq_o[c]),
              .valid_o(cpu_valid[1]),
              .address_o(cpu_address[32+:32]),
              .strobes_o(cpu_strobes[4+:4]),
              .data_o(cpu_data[32+:32]),
              .ready_i(ready[c]),
              .data_i(answer[32*c+:32]),
              .cyc_o(cpu_cyc[1]),
              .we_o(cpu_we[1]),
              .adr_o(cpu_adr[AddressBits+:AddressBits]),
              .sel_o(cpu_sel[4+:4]),
              .dat_i(block_answer[32*c+:32]),
              .end_i(ack[c] || block_error[c])
          );

          logic storing;
          logic [OutputBits-1:0] second, used;
          assign second = {
            cpu_valid[1], cpu_address[32+:32], cpu_strobes[4+:4], cpu_data[32+:32],
            cpu_cyc[1], cpu_we[1], cpu_sel[4+:4], cpu_adr[AddressBits+:AddressBits]
          };
          assign storing = cpu_strobes[0+:4] != '0 || (cpu_cyc[0] && cpu_we[0]);
          assign used = {
            1'b1, {32{cpu_valid[0]}}, 4'hF, {32{storing}},
            1'b1, {(1 + 4 + AddressBits) {cpu_cyc[0]}}
          };

          hf_lockstep #(
              .Width(OutputBits)
          ) lockstep (
              .clk_i,
              .rst_ni(rst_ni && core_rst_ni[c]),
              .rst_no(running[c]),
              .first_i(first),
              .second_i(second),
              .used_i(used),
              .agreed_o(agreed),
              .distrust_i(lost[c]),
              .alarm_o(alarm_o[c])
          );
        end else begin : g_single
          assign agreed = first;
        end
      end

      hf_wishbone #(
          .Ports(Cores),
          .WordBits(WordBits),
          .StickyCells(StickyCells),
          .SafeSlots(SafeSlots),
          .RmwCells(RmwCells),
          .WordCells(WordCells),
          .Tmr(Tmr),
          .Ecc(Ecc || Lockstep)
      ) block (
          .clk_i,
          .rst_ni,
          .port_rst_ni(running),
          .cyc_i(cyc),
          .stb_i(cyc),
          .we_i(we),
          .adr_i(block_address),
          .dat_i(written),
          .sel_i(sel),
          .dat_o(block_answer),
          .ack_o(ack),
          .err_o(block_error),
          .stall_o(unused_stall),
          .irq_o(block_irq_o),
          .corrections_o
      );
    end else begin : g_axi
      localparam int OutputBits = TileBits + 5;
      logic [Cores-1:0] awvalid, awready, wvalid, wready, bvalid, bready;
      logic [Cores-1:0] arvalid, arready, rvalid, rready;
      logic [2*Cores-1:0] bresp, rresp;

      for (c = 0; c < Cores; c++) begin : g_core
        // What comes out of each copy of the CPU.
        logic [32*Copies-1:0] cpu_address, cpu_data;
        logic [4*Copies-1:0] cpu_strobes;
        logic [Copies-1:0] cpu_valid, cpu_awvalid, cpu_wvalid, cpu_bready, cpu_arvalid, cpu_rready;
        logic [OutputBits-1:0] first, agreed;
        assign first = {
          cpu_valid[0], cpu_address[0+:32], cpu_strobes[0+:4], cpu_data[0+:32],
          cpu_awvalid[0], cpu_wvalid[0], cpu_bready[0], cpu_arvalid[0], cpu_rready[0]
        };
        assign {
          valid[c], address[32*c+:32], strobes[4*c+:4], written[32*c+:32],
          awvalid[c], wvalid[c], bready[c], arvalid[c], rready[c]
        } = agreed;

        hf_soc_picorv32 #(
            .Interrupts(Interrupts)
        ) core (
            .clk_i,
            .rst_ni(running[c]),
            .timer_i(timer[c]),
            .block_irq_i(block_irq_o[c]),
            .valid_o(cpu_valid[0]),
            .address_o(cpu_address[0+:32]),
            .strobes_o(cpu_strobes[0+:4]),
            .data_o(cpu_data[0+:32]),
            .ready_i(ready[c]),
            .data_i(answer[32*c+:32]),
            .awvalid_o(cpu_awvalid[0]),
            .awready_i(awready[c]),
            .wvalid_o(cpu_wvalid[0]),
            .wready_i(wready[c]),
            .bvalid_i(bvalid[c]),
            .bready_o(cpu_bready[0]),
            .arvalid_o(cpu_arvalid[0]),
            .arready_i(arready[c]),
            .rdata_i(block_answer[32*c+:32]),
            .rvalid_i(rvalid[c]),
            .rready_o(cpu_rready[0])
        );

        if (Lockstep) begin : g_pair
          (* keep_hierarchy = "yes", dont_touch = "true",
             altera_attribute = "-name PRESERVE_REGISTER ON; -name DONT_MERGE_REGISTER ON" *)
          hf_soc_picorv32 #(
              .Interrupts(Interrupts)
          ) twin (
              .clk_i,
              .rst_ni(running[c]),
              .timer_i(timer[c]),
              .block_irq_i(block_irq_o[c]),
              .valid_o(cpu_valid[1]),
              .address_o(cpu_address[32+:32]),
              .strobes_o(cpu_strobes[4+:4]),
              .data_o(cpu_data[32+:32]),
              .ready_i(ready[c]),
              .data_i(answer[32*c+:32]),
              .awvalid_o(cpu_awvalid[1]),
              .awready_i(awready[c]),
              .wvalid_o(cpu_wvalid[1]),
              .wready_i(wready[c]),
              .bvalid_i(bvalid[c]),
              .bready_o(cpu_bready[1]),
              .arvalid_o(cpu_arvalid[1]),
              .arready_i(arready[c]),
              .rdata_i(block_answer[32*c+:32]),
              .rvalid_i(rvalid[c]),
              .rready_o(cpu_rready[1])
          );

          logic asking, storing;
          logic [OutputBits-1:0] second, used;
          assign second = {
            cpu_valid[1], cpu_address[32+:32], cpu_strobes[4+:4], cpu_data[32+:32],
            cpu_awvalid[1], cpu_wvalid[1], cpu_bready[1], cpu_arvalid[1], cpu_rready[1]
          };
          // BREADY or RREADY is high for as long as a transfer to the block lasts.
          assign asking = cpu_valid[0] || cpu_bready[0] || cpu_rready[0];
          assign storing = asking && cpu_strobes[0+:4] != '0;
          assign used = {1'b1, {(32 + 4) {asking}}, {32{storing}}, 5'b11111};

          hf_lockstep #(
              .Width(OutputBits)
          ) lockstep (
              .clk_i,
              .rst_ni(rst_ni && core_rst_ni[c]),
              .rst_no(running[c]),
              .first_i(first),
              .second_i(second),
              .used_i(used),
              .agreed_o(agreed),
              .distrust_i(lost[c]),
              .alarm_o(alarm_o[c])
          );
        end else begin : g_single
          assign agreed = first;
        end
        assign block_address[AddressBits*c+:AddressBits] = address[32*c+:AddressBits];
        assign block_error[c] = (bvalid[c] && bresp[2*c+:2] != '0) || (rvalid[c] && rresp[2*c+:2] != '0);
      end

      hf_axil_irq #(
          .Ports(Cores),
          .WordBits(WordBits),
          .StickyCells(StickyCells),
          .SafeSlots(SafeSlots),
          .RmwCells(RmwCells),
          .WordCells(WordCells),
          .Tmr(Tmr),
          .Ecc(Ecc || Lockstep)
      ) block (
          .clk_i,
          .rst_ni,
          .port_rst_ni(running),
          .awaddr_i(block_address),
          .awvalid_i(awvalid),
          .awready_o(awready),
          .wdata_i(written),
          .wstrb_i(strobes),
          .wvalid_i(wvalid),
          .wready_o(wready),
          .bresp_o(bresp),
          .bvalid_o(bvalid),
          .bready_i(bready),
          .araddr_i(block_address),
          .arvalid_i(arvalid),
          .arready_o(arready),
          .rdata_o(block_answer),
          .rresp_o(rresp),
          .rvalid_o(rvalid),
          .rready_i(rready),
          .irq_o(block_irq_o),
          .corrections_o
      );
    end
  endgenerate

endmodule
