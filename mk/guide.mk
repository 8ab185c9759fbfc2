# The guide and its storage: XMLTV's validator, real captures, and an operator's full size.

TOOLS            += tool-xmltv
CHECKS           += check-guide
REFERENCE_CHECKS += check-guide-captures
BENCHES          += bench-guide

.PHONY: tool-xmltv check-guide check-guide-captures bench-guide

tool-xmltv:
	$(call apt,xmltv-util)

check-guide: ## judge the XMLTV export by tv_validate_file
	go test -tags judge -run '^TestJudge' ./testbench/guide

check-guide-captures: ## store and export the guides of real broadcasts; needs AERIAL_REFERENCE
	go test -tags judge,reference -count=1 -run '^TestCaptures' ./testbench/guide

bench-guide: ## CPU and memory for YouSee's whole guide, and for ten times that
	go test -run '^$$' -bench YouSee -benchtime 2x -timeout 30m ./testbench/guide
