# The manual.

TOOLS  += tool-curl
CHECKS += check-guides

tool-curl:
	$(call apt,curl)

check-guides: ## run the commands of the four guides, but for those that need hardware
	go test -tags judge -count=1 -timeout 20m -run Guides ./testbench/manual
