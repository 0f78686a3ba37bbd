#!/bin/bash
# Compiles the builds that the tests do not: without MPI and assembly, and for arm64.
set -eu
TAGS="nompi purego" scripts/with-mpi.sh go vet ./...

# Every package is compiled, cgo included, against this machine's headers.
# `go list -export` stops short of linking, which would need the libraries for arm64.
includes="$(pkg-config --cflags hdf5 cfitsio mpi-c) -idirafter /usr/include"
GOARCH=arm64 CGO_ENABLED=1 CC=aarch64-linux-gnu-gcc CGO_CPPFLAGS=$includes \
	go list -export -buildvcs=false -tags nopkgconfig ./... >/dev/null
