# Conditional access: the judges of the ciphers, and DVB-CSA2 beside libdvbcsa.

TOOLS            += tool-dvbcsa
CHECKS           += check-ca
REFERENCE_CHECKS += check-ca-captures
BENCHES          += bench-csa

tool-dvbcsa:
	$(call apt,gcc libc6-dev libdvbcsa-dev openssl)

bench-csa: ## the speed of descrambling beside libdvbcsa's
	go test -tags judge -run '^$$' -bench Descramble -benchtime 100x ./testbench/dvbcsa

check-ca: ## judge the ciphers by libdvbcsa and OpenSSL
	go test -tags judge ./testbench/dvbcsa

check-ca-captures: ## descramble a real broadcast, and find another's ECMs; needs AERIAL_REFERENCE
	go test -tags reference -run 'Capture|Real' ./testbench/internal/access
	go test -tags reference -run ClearTwin ./tools/cli
