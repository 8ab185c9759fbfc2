# The operators' requirements.

CHECKS           += conformance conformance-sim
REFERENCE_CHECKS += check-requirements

.PHONY: conformance conformance-sim sabotage check-requirements

conformance: $(AERIAL) ## run every requirement; writes build/conformance.html and .xml
	$(AERIAL) conformance --html build/conformance.html --junit build/conformance.xml
	@# An operator reads the evidence, so it holds no raw Go value.
	! grep -E '[{}]|map\[|&lt;nil' build/conformance.xml

conformance-sim: $(AERIAL) ## the rows about a signal's figures, on the simulated cores
	$(AERIAL) conformance --engine sim --only GE-030,GE-124

sabotage: ## break a rule in each area, and require that its row fails
	go test -tags campaign -count=1 -timeout 30m -v -run Sabotage ./testbench/conformance

check-requirements:
	go test -tags reference -run Reference ./testbench/conformance
