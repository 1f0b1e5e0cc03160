.PHONY: synth
synth: packages-test-synth ## Place and route for an iCE40, and test the netlists (DESIGNS="memory-4 ..." picks some)
	@python3 -B tb/synth/synth.py $(BUILD)/synth $(DESIGNS) --jobs $(JOBS)

.PHONY: netlist-flips
netlist-flips: packages-test-synth ## Flip every flip-flop and RAM bit of the synthesized hf_axil
	@python3 -B tb/synth/flips.py $(BUILD)/flips $(DESIGNS)

.PHONY: synth-soc
synth-soc: packages-test-synth venv ## The area of the reference SoC with each protection
	@$(VENV)/bin/python -B tb/synth/soc.py $(BUILD)/synth-soc $(DESIGNS)
