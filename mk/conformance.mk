# The operators' requirements.

CHECKS           += conformance
REFERENCE_CHECKS += check-requirements

.PHONY: conformance check-requirements

conformance: $(AERIAL) ## run every requirement; writes build/conformance.html and .xml
	$(AERIAL) conformance --html build/conformance.html --junit build/conformance.xml

check-requirements:
	go test -tags reference -run Reference ./testbench/conformance
