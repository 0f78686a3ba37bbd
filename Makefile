# See README.md. Settings: MPICC (the MPI compiler wrapper), TAGS (nompi, nopkgconfig),
# PREFIX and DESTDIR, and NO_INSTALL=1, which forbids installing system packages.

VERSION := 1.0.0
# A source archive has no git history, but a COMMIT file.
COMMIT := $(shell cat COMMIT 2>/dev/null || git describe --always --dirty --exclude='*' 2>/dev/null || echo unknown)
PREFIX ?= /usr/local
MPICC ?= mpicc
TAGS ?=
LINTER := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

export MPICC TAGS NO_INSTALL
export PATH := $(CURDIR)/.tools/go/bin:$(CURDIR)/.tools/bin:$(PATH)

WITH_MPI := scripts/with-mpi.sh
BUILD := go build -ldflags '-X xicov/internal/cli.version=$(VERSION) -X xicov/internal/cli.commit=$(COMMIT)'
GENERATORS := $(patsubst %/go.mod,%,$(wildcard */_asm/go.mod))

.PHONY: build demo test test-slurm test-install validate lint generate check-generated check-portable install uninstall dist clean
.NOTPARALLEL:

build:
	@scripts/setup.sh build
	$(WITH_MPI) $(BUILD) -o bin/xicov .

demo: build
	bin/xicov demo

test:
	@scripts/setup.sh test
	@$(MAKE) --no-print-directory build
	XICOV_BIN='$(CURDIR)/bin/xicov' $(WITH_MPI) go test -timeout 15m ./...

test-slurm: build
	@scripts/setup.sh slurm
	MPICC=mpicc.mpich $(WITH_MPI) $(BUILD) -o bin/xicov-mpich .
	MPICC=mpicc.mpich $(WITH_MPI) go test ./comm/...
	scripts/test-slurm.sh

test-install: dist
	scripts/test-install.sh

validate: build
	$(WITH_MPI) go run ./validate $(ARGS)

lint:
	@scripts/setup.sh build
	@command -v golangci-lint >/dev/null || CGO_ENABLED=0 GOFLAGS= GOBIN='$(CURDIR)/.tools/bin' go install $(LINTER)
	@unformatted=$$(git ls-files '*.go' | xargs gofmt -l); [ -z "$$unformatted" ] || { echo "needs gofmt: $$unformatted"; exit 1; }
	$(WITH_MPI) go build ./...
	$(WITH_MPI) go vet ./...
	$(WITH_MPI) golangci-lint run
	for module in $(GENERATORS); do (cd $$module && go vet . && golangci-lint run) || exit 1; done

generate:
	for module in $(GENERATORS); do (cd $$module && go run .) || exit 1; done

check-generated: generate
	git diff --exit-code --stat -- '*_amd64.s' '*_amd64.go'

check-portable:
	@scripts/setup.sh cross
	scripts/check-portable.sh

install: build
	scripts/install.sh '$(DESTDIR)$(PREFIX)'

uninstall:
	scripts/install.sh '$(DESTDIR)$(PREFIX)' remove

dist: build
	@scripts/setup.sh dist
	scripts/dist.sh $(VERSION) $(COMMIT)

clean:
	rm -rf bin dist
