# The navigator, in a real browser.

TOOLS            += tool-chromium
CHECKS           += check-navigator
REFERENCE_CHECKS += check-navigator-captures

.PHONY: tool-chromium check-navigator check-navigator-captures

tool-chromium:
	$(call apt,chromium fonts-dejavu-core fonts-inter fonts-noto-core)

check-navigator: ## drive the navigator in Chromium; AERIAL_SCREENSHOTS=DIR keeps a picture of each screen
	go test -tags judge -count=1 -timeout 20m ./testbench/internal/browser

check-navigator-captures: ## play real broadcasts in Chromium; needs AERIAL_REFERENCE
	go test -tags judge,reference -count=1 -run '^TestCapture' ./testbench/internal/browser
