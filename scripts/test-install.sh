#!/bin/bash
# Installs xicov in each of the three ways, outside the checkout, and runs the
# demo under mpirun from each. Needs the files of `make dist`.
set -eu
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
commit=$(git -C "$checkout" describe --always --exclude='*')

try() {
	local prefix=$work/$1
	"$prefix/bin/xicov" --version | grep -F "$commit"
	test -s "$prefix/share/bash-completion/completions/xicov"
	mpirun -n 2 "$prefix/bin/xicov" demo --quiet "$prefix.demo" >"$prefix.out"
	grep -v '^#' "$prefix.out" >"$prefix.txt" # fails if there are no numbers
	cmp "from a clone.txt" "$prefix.txt"
	echo "ok: installed $1"
}

git clone -q "file://$checkout" clone
make -s -C clone install PREFIX="$work/from a clone"
rm -rf clone
try "from a clone"

tar -xzf "$checkout"/dist/xicov-*.tar.gz
GOPROXY=off GOTOOLCHAIN=local GOMODCACHE=$work/no-modules make -s -C xicov-* install NO_INSTALL=1 PREFIX="$work/from the archive"
rm -rf xicov-*
try "from the archive"

# Unpacking leaves this machine's packages alone; apt says whether the package would install.
apt-get --simulate --no-install-recommends install "$checkout"/dist/xicov_*.deb >/dev/null
dpkg-deb -x "$checkout"/dist/xicov_*.deb package
mv package/usr "from the package"
try "from the package"
