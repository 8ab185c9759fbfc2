# Packages, and what is built against Aerial from outside.

VERSION     ?= $(shell git describe --tags --match 'v[0-9]*' 2>/dev/null | sed 's/^v//; s/-/+/g' | grep . || \
	TZ=UTC git log -1 --date=format-local:%Y%m%d --format=0.0.0+git%cd.%h)
GOVULNCHECK := v1.10.0

TOOLS  += tool-dist
LINTS  += lint-examples
CHECKS += check-examples check-dist

.PHONY: dist govulncheck

tool-dist:
	$(call apt,zip groff-base)

dist: ## archives for each platform, Debian packages and the RTL, in dist/; VERSION= names them
	tools/dist/build dist '$(VERSION)' $(PLATFORMS)

check-dist: dist ## install the Debian package, and from a git URL, and run the demo; needs root or sudo
	tools/dist/check dist

check-examples: $(AERIAL) ## build and run examples/, which is a module of its own
	examples/check $(AERIAL)

lint-examples:
	cd examples && go vet ./... && golangci-lint run && go mod tidy -diff

govulncheck: ## look for known vulnerabilities in what is linked; needs the network
	go run golang.org/x/vuln/cmd/govulncheck@$(GOVULNCHECK) ./...
