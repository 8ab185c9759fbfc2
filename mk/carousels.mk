# Carousels, applications and update signalling.

REFERENCE_CHECKS += check-carousel-captures

.PHONY: check-carousel-captures

check-carousel-captures: ## read real carousels, AITs and update signalling; needs AERIAL_REFERENCE
	go test -tags reference -count=1 -run 'Broadcast' ./internal/dvb/dsmcc ./internal/host/inspect
