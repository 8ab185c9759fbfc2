# The navigator, in a real browser.

TOOLS  += tool-chromium
CHECKS += check-navigator

.PHONY: tool-chromium check-navigator

tool-chromium:
	$(call apt,chromium fonts-dejavu-core)

check-navigator: ## drive the navigator in Chromium; AERIAL_SCREENSHOTS=DIR keeps a picture of each screen
	go test -tags judge -count=1 ./testbench/browser
