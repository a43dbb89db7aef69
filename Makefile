# Every target that compiles first installs the system packages that are missing: see scripts/setup.

VERSION ?= $(shell scripts/version)
LINTER_VERSION := v2.15.0
LINTER := $(shell go env GOPATH 2>/dev/null)/bin/golangci-lint-$(LINTER_VERSION)
# matprofile counts OpenCV's matrices, for the leak test. peers builds the comparisons with other tools.
TAGS := matprofile,peers

# On Linux, link only the libraries in use, which makes the program start some twenty times as fast.
LEAN_LINK := $(if $(filter Linux,$(shell uname)),-extld "$(CURDIR)/scripts/link")

.PHONY: build demo test lint bench coverage paper fixtures dist setup clean

build: setup
	go build -ldflags '-X main.version=$(VERSION) $(LEAN_LINK)' -o bin/mosaic ./cmd/mosaic

demo: build
	bin/mosaic rotation testdata/frames/1.jpg testdata/frames/2.jpg
	bin/mosaic stitch testdata/frames -o demo.png --force

test: setup
	CGO_ENABLED=0 go test ./ara ./resolution
	go test -tags matprofile -timeout 30m ./...

lint: setup $(LINTER)
	go build -tags $(TAGS) ./...
	go vet -tags $(TAGS) ./...
	$(LINTER) run --build-tags $(TAGS)

$(LINTER):
	tmp=$$(mktemp -d) && GOBIN=$$tmp go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION) \
		&& mkdir -p $(@D) && mv $$tmp/golangci-lint $@ && rmdir $$tmp

bench: build
	go run -tags peers ./internal/cmd/bench
	go test -tags peers -run '^$$' -bench . ./ara ./internal/turn

coverage: setup
	go run ./internal/cmd/coverage

paper: setup
	go run ./internal/cmd/paper docs/images

fixtures: setup
	go run ./internal/cmd/fixtures
	$(MAKE) build
	bin/mosaic stitch testdata/frames --layout bin/frames.json --force
	bin/mosaic render bin/frames.json --region 60,290,1320,300 -o docs/images/mosaic.jpg --force

dist: build
	scripts/package $(VERSION)

setup:
	@scripts/setup

clean:
	rm -rf bin dist demo.png
