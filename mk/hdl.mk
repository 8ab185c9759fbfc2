# The FPGA cores: lint, lockstep, mutation and synthesis. CORE=name picks designs of hdl/.
EDA_PACKAGES := yosys=0.69 verilator=5.052
EDA := $(TOOLDIR)/eda/installed-$(subst =,-,$(subst $() ,-,$(EDA_PACKAGES)))
HDLFLOW := go run ./testbench/hdlflow

TOOLS += eda
LINTS += lint-hdl
CHECKS += lockstep

.PHONY: eda nextpnr lint-hdl lockstep mutation synth

eda: $(EDA)
$(EDA):
	hdl/flow/install-eda $(TOOLDIR) $(EDA_PACKAGES)
	touch $@

nextpnr:
	@command -v nextpnr-ecp5 >/dev/null || hdl/flow/install-nextpnr $(TOOLDIR)

lint-hdl: ## lint the RTL with Verilator
	$(HDLFLOW) lint $(CORE)

lockstep: ## compare the RTL with its Go model, cycle by cycle
	models=$$($(HDLFLOW) models $(CORE)) && go test -tags judge -count=1 -timeout 20m -run '^TestLockstep' $$models

mutation: ## alter the RTL, and expect lockstep to notice
	$(HDLFLOW) mutate $(CORE)

synth: eda nextpnr ## area for ECP5 and Xilinx 7, and the clock after place and route
	$(HDLFLOW) synth $(SYNTH) $(CORE)

REFERENCE_CHECKS += test-sim
BENCHES += bench-sim

.PHONY: sim-campaign rtl-campaign curves

test-sim: ## oracle signals of every FFT size through --engine sim
	go test -tags reference -count=1 -run 'OnSim$$' ./testbench/chain

sim-campaign: ## MS1 to MS4 from the oracle through --engine sim, with their cycles
	go test -tags reference,campaign -count=1 -timeout 1h -v -run '^TestGeorgianModesOnSim$$' ./testbench/chain

rtl-campaign: ## a whole T2 frame from the oracle through the RTL; the RTL without its FFT
	go test -tags reference,campaign -count=1 -timeout 1h -v -run 'RTL' ./testbench/chain

curves: ## error rates of the cores beside the cpu engine's; redraws docs/error-rates.png
	go run ./tools/curves -o docs/error-rates.png

bench-sim: ## the model's cycles a second beside Verilator's
	go test -tags campaign -count=1 -timeout 30m -v -run '^TestSpeedBesideVerilator$$' ./testbench/chain
