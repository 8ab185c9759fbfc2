# `make help` lists the targets. Each part of the project adds its own in mk/.

PREFIX   ?= /usr/local
# Only bash expands the ~ of PREFIX=~/.local.
BINDIR    = $(DESTDIR)$(if $(filter ~%,$(firstword $(PREFIX))),$(HOME)$(PREFIX:~%=%),$(PREFIX))/bin
FUZZTIME ?= 2m
TOOLDIR  := $(CURDIR)/build/tools
AERIAL   := build/aerial
# One way of compiling, so that every target shares the build cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath
export PATH := $(TOOLDIR)/bin:$(PATH)

GOLANGCI_LINT := v2.15.0
TAGS          := reference,judge,campaign
PLATFORMS     := linux/amd64 linux/arm64 linux/arm darwin/arm64 windows/amd64

# $(call apt,PACKAGES) installs those Debian packages that are missing.
apt = .ci/apt $(1)

TOOLS            := tool-lint
LINTS            := lint-go lint-generated lint-platforms
CHECKS           :=
REFERENCE_CHECKS :=
BENCHES          :=

.DEFAULT_GOAL := build
.NOTPARALLEL:
include $(wildcard mk/*.mk)

.PHONY: build demo test install tools lint check judged bench race fuzz help $(AERIAL)
.PHONY: $(TOOLS) $(LINTS) $(CHECKS) $(REFERENCE_CHECKS) $(BENCHES)

build: $(AERIAL) ## build/aerial

$(AERIAL):
	CGO_ENABLED=0 go build -o $@ ./tools/aerial

demo: $(AERIAL) ## put a network on the simulated air and receive it; needs only Go
	$(AERIAL) demo

test: ## the quick tests; need only Go
	go test ./...

install: $(AERIAL) ## install PREFIX/bin/aerial
	install -d "$(BINDIR)"
	install -m 755 $(AERIAL) "$(BINDIR)/aerial"

tools: $(TOOLS) ## install the linters and the outside judges (Debian 12)

check: lint test judged ## lint, the quick tests, and every test against an outside judge

lint: $(LINTS) ## lint the Go and the RTL, and check that generated files are fresh

ifdef AERIAL_REFERENCE
judged: $(CHECKS) $(REFERENCE_CHECKS)
else
judged: $(CHECKS)
	@echo "AERIAL_REFERENCE is not set, so these were left out: $(REFERENCE_CHECKS)"
endif

bench: $(BENCHES) ## measure speed beside the peers

race: ## the quick tests, under the race detector; PKGS= narrows them
	go test -race -timeout 1h $(or $(PKGS),./...)

fuzz: ## run each fuzz target for FUZZTIME, JOBS at a time; PKGS= narrows them
	.ci/fuzz $(FUZZTIME) $(or $(JOBS),$(shell getconf _NPROCESSORS_ONLN)) $(or $(PKGS),./...)

tool-lint:
	golangci-lint version 2>/dev/null | grep -qF "$(GOLANGCI_LINT:v%=%)" || \
		GOBIN=$(TOOLDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT)

lint-go:
	go vet -tags $(TAGS) ./...
	golangci-lint run

lint-generated:
	.ci/fresh go generate ./...
	go mod tidy -diff

lint-platforms:
	for p in $(PLATFORMS); do CGO_ENABLED=0 GOOS=$${p%/*} GOARCH=$${p#*/} go build ./... || exit 1; done

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/\1|\2/p' $(MAKEFILE_LIST) | awk -F'|' '{ printf "  %-22s %s\n", $$1, $$2 }'
