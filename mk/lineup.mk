# The line-up: dvbv5 files against the Linux DVB tools, and real captures.

TOOLS            += tool-dvb
CHECKS           += check-lineup
REFERENCE_CHECKS += check-lineup-captures

.PHONY: tool-dvb check-lineup check-lineup-captures

tool-dvb:
	$(call apt,dvb-tools dtv-scan-tables)

check-lineup: ## read all of dtv-scan-tables, and judge the dvbv5 export by dvb-format-convert
	go test -tags judge -run '^TestJudge' ./testbench/internal/lineup

check-lineup-captures: ## install real broadcasts; needs AERIAL_REFERENCE
	go test -tags judge,reference -count=1 -run '^TestCaptures' ./testbench/internal/lineup
