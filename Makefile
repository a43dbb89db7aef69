# Every target that compiles first installs the system packages that are missing: see scripts/setup.

VERSION ?= $(shell scripts/version)
LINTER_VERSION := v2.15.0
LINTER := $(shell go env GOPATH 2>/dev/null)/bin/golangci-lint-$(LINTER_VERSION)
# Without OpenCV's static archives, its shared libraries are linked: see docs/building.md.
TAGS = $(if $(filter /%,$(shell $(CXX) -print-file-name=libopencv_core.a)),,-tags sharedopencv)

.PHONY: build demo test lint bench coverage paper fixtures promises dist setup clean

build: setup
	go build $(TAGS) -ldflags '-X github.com/mosaic/mosaic/cli.version=$(VERSION)' -o bin/mosaic ./cmd/mosaic

demo: build
	bin/mosaic rotation testdata/frames/1.jpg testdata/frames/2.jpg
	bin/mosaic stitch testdata/frames -o demo.png --force

test: setup
	CGO_ENABLED=0 go test ./ara ./resolution
	go test $(TAGS) -timeout 30m ./...

lint: setup $(LINTER)
	go build $(TAGS) ./...
	go vet $(TAGS) ./...
	$(LINTER) run $(subst -tags,--build-tags,$(TAGS))

$(LINTER):
	tmp=$$(mktemp -d) && GOBIN=$$tmp go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION) \
		&& mkdir -p $(@D) && mv $$tmp/golangci-lint $@ && rmdir $$tmp

# BENCH holds the options of tools/bench, such as -large.
bench: build bin/peers
	go run $(TAGS) ./tools/bench $(BENCH)
	$(if $(BENCH),,go test -run '^$$' -bench . ./ara)

bin/peers: tools/bench/peers/peers.cpp | setup
	mkdir -p bin
	$(CXX) -O2 -std=c++17 $< -o $@ $$(pkg-config --cflags --libs opencv4)

coverage: setup
	go run $(TAGS) ./tools/coverage

paper: setup
	go run $(TAGS) ./tools/paper docs/images

fixtures: setup
	go run $(TAGS) ./tools/fixtures
	$(MAKE) build
	bin/mosaic stitch testdata/ring --crop --scale 0.75 -o docs/images/panorama.jpg --force

# On a release: saves what later ones must keep.
promises: build
	go run ./tools/api . >tools/api/testdata/release.txt
	go test $(TAGS) ./cli -run ReleasesOptions -release "$(CURDIR)/bin/mosaic"

dist: build
	scripts/package $(VERSION)

setup:
	@scripts/setup

clean:
	rm -rf bin dist demo.png
