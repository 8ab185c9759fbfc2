# The operators' requirements.

CHECKS           += conformance
REFERENCE_CHECKS += check-requirements

.PHONY: conformance sabotage check-requirements

conformance: $(AERIAL) ## run every requirement; writes build/conformance.html and .xml
	$(AERIAL) conformance --html build/conformance.html --junit build/conformance.xml

sabotage: ## break a rule in each area, and require that its row fails
	go test -tags campaign -count=1 -timeout 30m -v -run Sabotage ./testbench/conformance

check-requirements:
	go test -tags reference -run Reference ./testbench/conformance
