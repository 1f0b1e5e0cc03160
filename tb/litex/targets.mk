.PHONY: litex
litex: packages-test-litex soc-tools ## Run two VexRiscv cores with caches in LiteX's own simulator
	PYTHONPATH=rtl/litex $(VENV)/bin/python -B tb/litex/test_litex.py $(SOC_TOOL) $(BUILD)/litex --simulate

soak: litex
