#!/bin/bash
# Runs a Go command with cgo set up for $MPICC and the build tags in $TAGS.
set -eu

tags=$(echo "${TAGS:-}" | tr ' ' ,)
export GOFLAGS="${GOFLAGS:-} -buildvcs=false${tags:+ -tags=$tags}" CGO_ENABLED=1
if [[ ,$tags, != *,nompi,* ]]; then
	CC=$(command -v "${MPICC:-mpicc}")
	# After `module swap` the same wrapper can mean another MPI. Go's cache cannot
	# tell, and would link stale objects, unless the flags change too.
	library=$({ "$CC" -show 2>/dev/null || true; } | cksum | cut -d' ' -f1)
	export CC CGO_CPPFLAGS="${CGO_CPPFLAGS:-} -DXICOV_MPI_ID=$library"
fi
exec "$@"
