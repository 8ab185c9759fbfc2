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
