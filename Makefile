# Needs Go and make (GNU make 3.81 will do).

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
FUZZTIME ?= 30s
BENCH ?= .
PREFIX ?= /usr/local
# For each package of tests. The slowest takes about six minutes on two cores.
TEST_TIMEOUT ?= 14m

LDFLAGS = -X harvester/internal/version.release=$(VERSION)
BINARY = bin/harvester$(shell go env GOEXE)
WITHDB = go run ./internal/testdb/withdb
# `make lint` does the vetting.
GOTEST = go test -count=1 -timeout $(TEST_TIMEOUT) -vet=off -parallel 4
# These tests push much data through code that others run too. The race detector would add minutes, and learn nothing.
BULKY = Corpus|Recorded|SizeLimit|LimitsOf|UseIndexes|Repeats|Refusals
BULKY_PACKAGES = $(sort $(dir $(shell grep -rlE '^func Test.*($(BULKY))' --include='*_test.go' ./internal)))
# The tests of e2e that get it: whatever runs side by side, is stopped or loses its database, and the sources that those leave out.
RACED = TestConformance/(getftr|ror|openalex)|Worker|TestServe|Killed|Stopped|TestLost|TestRun|TestSecondRun|TestImportResumes|TestEmbeddedServerThat

.PHONY: help build install demo test test-raced test-plain lint docs chaos bench fuzz dist clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-7s %s\n", $$1, $$2 }' Makefile

build: ## Build bin/harvester
	go build -ldflags '$(LDFLAGS)' -o $(BINARY) ./cmd/harvester

install: build ## Put the binary in PREFIX/bin (PREFIX=/usr/local; DESTDIR= is honoured)
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 $(BINARY) '$(DESTDIR)$(PREFIX)/bin/'

demo: build ## Harvest made-up data from built-in stand-in services, query it and write a report
	@$(BINARY) demo

# Uncached, as Go cannot see that the tests in e2e depend on the binary that they build.
test: ## Run every test against a throwaway PostgreSQL (RACE=1 adds the race detector, and needs a C compiler)
ifdef RACE
	$(WITHDB) $(MAKE) --no-print-directory -j2 test-plain test-raced
else
	$(WITHDB) $(GOTEST) ./...
endif

test-raced:
	$(GOTEST) -race -run '$(RACED)' ./e2e
	$(GOTEST) -race -skip '$(BULKY)' $$(go list ./... | grep -v /e2e)

test-plain:
	$(GOTEST) -skip '$(RACED)' ./e2e
	$(GOTEST) -run '$(BULKY)' $(BULKY_PACKAGES)

lint: ## Check formatting, go.mod and golangci-lint, which includes go vet
	@files=$$("$$(go env GOROOT)/bin/gofmt" -l .) && test -z "$$files" || { echo "Run gofmt -w on:" $$files; exit 1; }
	sh scripts/golangci-lint.sh run ./...
	go mod tidy -diff

docs: ## Regenerate docs/schema from the migrations' comments
	go run ./internal/dictionary/generate docs/schema

chaos: ## Kill a harvest 200 times, and compare its tables with an undisturbed one's
	HARVESTER_TEST_CHAOS_KILLS=200 go test ./e2e -run TestChaos -v -timeout 60m

# Not under withdb, whose server has durability turned off.
bench: ## Run the benchmarks, one at a time: over an hour (BENCH=NAME for one: see docs/performance.md)
	go test ./e2e ./internal/analysis ./internal/idlist -run '^$$' -bench '$(BENCH)' -benchtime 1x -v -p 1 -timeout 150m

fuzz: ## Run each fuzz target in turn (FUZZTIME=30s each)
	$(WITHDB) sh scripts/fuzz.sh '$(FUZZTIME)'

dist: ## Put static archives and SHA256SUMS in dist/ (VERSION=, PLATFORMS=)
	go run ./scripts/dist -version '$(VERSION)' -ldflags '-s -w $(LDFLAGS)' $(PLATFORMS)

clean: ## Remove bin/ and dist/; no warehouse is touched
	rm -rf bin dist
