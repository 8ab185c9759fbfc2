# The Common Interface.

TOOLS            += tool-tshark
CHECKS           += check-module
REFERENCE_CHECKS += check-module-captures

.PHONY: tool-tshark check-module check-module-captures

tool-tshark:
	$(call apt,tshark)

check-module: ## have Wireshark read a conversation with the simulated module
	go test -tags judge -count=1 -run '^TestWireshark' ./testbench/internal/module

check-module-captures: ## the CA PMT of a real broadcast; needs AERIAL_REFERENCE
	go test -tags reference -count=1 -run '^TestCapture' ./testbench/internal/module
