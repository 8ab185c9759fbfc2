.PHONY: fec-campaign
fec-campaign: ## Find the thresholds of the demapper and decoders, and look for an error floor (minutes)
	go test -tags campaign -count 1 -timeout 30m -v -run '^TestCampaign' ./phy/engine/cpu
