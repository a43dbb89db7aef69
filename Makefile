# Every target that compiles first installs the system packages that are missing: see scripts/setup.

VERSION ?= $(shell scripts/version)
LINTER_VERSION := v2.15.0
LINTER := $(shell go env GOPATH 2>/dev/null)/bin/golangci-lint-$(LINTER_VERSION)
# This links OpenCV so that programs start quickly: see docs/building.md.
GO := scripts/with-opencv go

.PHONY: build demo test test-arm64 lint bench coverage paper fixtures promises dist setup clean

build: setup
	$(GO) build -ldflags '-X github.com/mosaic/mosaic/cli.version=$(VERSION)' -o bin/mosaic ./cmd/mosaic

demo: build
	bin/mosaic rotation testdata/frames/1.jpg testdata/frames/2.jpg
	bin/mosaic stitch testdata/frames -o demo.png --force

test: setup
	CGO_ENABLED=0 go test ./ara ./resolution
	TAGS=matprofile $(GO) test -timeout 30m ./...

# Go and GCC fuse multiplications with additions on arm64. These are the tests of everything that bounds a rounding.
test-arm64:
	scripts/setup --arm64
	GOARCH=arm64 CGO_ENABLED=1 CC=aarch64-linux-gnu-gcc go test -timeout 2h -exec 'qemu-aarch64-static -L /usr/aarch64-linux-gnu' \
		./ara ./resolution ./internal/bounds/affine ./internal/bounds/certify ./internal/bounds/edges ./internal/bounds/pose

# The type check is of a plain build, as "go install" makes it.
lint: setup $(LINTER)
	go build ./...
	go vet ./...
	TAGS=matprofile scripts/with-opencv $(LINTER) run

$(LINTER):
	tmp=$$(mktemp -d) && GOBIN=$$tmp go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION) \
		&& mkdir -p $(@D) && mv $$tmp/golangci-lint $@ && rmdir $$tmp

# BENCH holds the options of tools/bench, such as -large.
bench: build bin/peers
	scripts/setup --bench
	$(GO) run ./tools/bench $(BENCH)
	$(if $(BENCH),,go test -run '^$$' -bench . ./ara)

bin/peers: tools/bench/peers/peers.cpp | setup
	mkdir -p bin
	$(CXX) -O2 -std=c++17 $< -o $@ $$(pkg-config --cflags --libs opencv4)

coverage: setup
	$(GO) run ./tools/coverage

paper: setup
	$(GO) run ./tools/paper docs/images

fixtures: setup
	$(GO) run ./tools/fixtures
	$(MAKE) build
	bin/mosaic stitch testdata/ring --crop --scale 0.75 -o docs/images/panorama.jpg --force
	scripts/illustrate

# On a release: saves what later ones must keep.
promises: build
	$(GO) test ./cli -run ReleasesOptions -release "$(CURDIR)/bin/mosaic"

dist: build
	scripts/package $(VERSION)

setup:
	@scripts/setup

clean:
	rm -rf bin dist demo.png
