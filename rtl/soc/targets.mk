FIRMWARE ?= sw/examples/firmware/counter.c
SOC_TOOL = $(BUILD)/holdfast

.PHONY: soc soc-tools bitstream
soc-tools: packages-test-soc venv configure
	@$(COMPILE) --target holdfast_tool

soc: soc-tools ## Run C firmware with standard atomics on RISC-V cores that have none
	$(SOC_TOOL) soc sw/examples/firmware/counter.c --model counter
	$(SOC_TOOL) soc sw/examples/firmware/tickets.cpp -DROUNDS=20 --model counter --restart 20

bitstream: packages-bitstream soc-tools ## Build FIRMWARE into a two-core iCE40-HX8K bitstream, and simulate it
	$(VENV)/bin/python rtl/soc/bitstream.py --tool $(SOC_TOOL) --folder $(BUILD)/bitstream $(FIRMWARE)
	$(VENV)/bin/python tb/soc/simulate_bitstream.py $(BUILD)/bitstream/hf_soc_hx8k.bin \
	  $(if $(filter file,$(origin FIRMWARE)),--expect "100 tickets")
