# Conditional access: the judges of the ciphers, and DVB-CSA2 beside libdvbcsa.

TOOLS   += tool-dvbcsa
BENCHES += bench-csa

tool-dvbcsa:
	$(call apt,gcc libc6-dev libdvbcsa-dev openssl)

bench-csa: ## the speed of descrambling beside libdvbcsa's
	go test -tags judge -run '^$$' -bench Descramble -benchtime 100x ./testbench/dvbcsa
