# DVB-T2's frames: T2-Lite from GNU Radio, and real gateways' PLPs.

CHECKS           += check-framing
REFERENCE_CHECKS += check-framing-captures

.PHONY: check-framing check-framing-captures

check-framing: ## receive T2-Lite from GNU Radio's transmitter
	go test -tags judge -run '^TestJudge' ./testbench/internal/framing

check-framing-captures: ## receive the L1 and baseband frames of real T2-MI feeds over the air
	go test -tags reference -count=1 -run '^TestReal' ./testbench/internal/framing
