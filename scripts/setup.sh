#!/bin/bash
# Makes sure that what a make target needs is there: setup.sh build|test|slurm|dist|cross.
# On Debian and Ubuntu it installs what is missing; elsewhere it names it.
set -eu
cd "$(dirname "$0")/.."

go_release=1.26.8
packages=() names=() optional=()

has() { command -v "$1" >/dev/null; }
tagged() { [[ " ${TAGS:-} " =~ [\ ,]$1[\ ,] ]]; }
library() { tagged nopkgconfig || pkg-config --exists "$1" 2>/dev/null; }
python_has() { /usr/bin/python3 -c "import $1" 2>/dev/null; }
installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

# need NAME PACKAGES TEST...: the target cannot run unless the test passes.
need() {
	local name=$1 from=$2
	shift 2
	"$@" || { names+=("$name") && read -ra from <<<"$from" && packages+=("${from[@]}"); }
}

# want PACKAGE TEST...: without it some tests skip.
want() {
	local package=$1
	shift
	"$@" || optional+=("$package")
}

list_needs() {
	need "Go" "golang-go ca-certificates" has go
	need "a C compiler" "gcc libc6-dev" has cc
	tagged nopkgconfig || need "pkg-config" "pkg-config" has pkg-config
	tagged nompi || need "MPI (${MPICC:-mpicc})" "libopenmpi-dev openmpi-bin" has "${MPICC:-mpicc}"
	need "HDF5" "libhdf5-dev hdf5-filter-plugin-blosc-serial?" library hdf5
	need "cfitsio" "libcfitsio-dev" library cfitsio
	case $1 in
	test)
		want mpich has mpirun.mpich
		want libmpich-dev installed libmpich-dev
		want hdf5-filter-plugin-blosc-serial installed hdf5-filter-plugin-blosc-serial
		want python3-h5py python_has h5py
		want python3-scipy python_has scipy
		want chromium has chromium
		;;
	slurm)
		need "MPICH" "libmpich-dev mpich" installed libmpich-dev
		need "SLURM" "slurm-wlm" installed slurm-wlm
		need "MUNGE" "munge" installed munge
		need "PMIx" "libpmix-dev" installed libpmix-dev
		;;
	dist)
		need "git" "git" has git
		need "dpkg-dev" "dpkg-dev" has dpkg-shlibdeps
		;;
	cross) need "a C compiler for arm64" "gcc-aarch64-linux-gnu libc6-dev-arm64-cross" has aarch64-linux-gnu-gcc ;;
	esac
}

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

can_install() { [ -z "${NO_INSTALL:-}" ] && has apt-get && { [ "$(id -u)" = 0 ] || has sudo; }; }

# A package whose name ends in ? is left out where the distribution lacks it.
install_packages() {
	local chosen=() package
	as_root apt-get update -qq || return
	for package in "$@"; do
		if [[ $package != *\? ]] || apt-cache policy "${package%\?}" | grep -q 'Candidate: [0-9]'; then
			chosen+=("${package%\?}")
		fi
	done
	[ ${#chosen[@]} -gt 0 ] || return 0
	echo "Installing ${chosen[*]}" >&2
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${chosen[@]}" >/dev/null
}

give_up() {
	{
		printf 'Missing: %s\n' "${names[@]}"
		echo "On Debian or Ubuntu:  sudo apt-get install ${packages[*]%\?}"
		echo "On Fedora or RHEL:    sudo dnf install golang gcc pkgconf openmpi-devel hdf5-devel cfitsio-devel; module load mpi"
		echo "On a cluster:         module load go gcc openmpi hdf5 cfitsio   (names vary: see docs/cluster.md)"
	} >&2
	exit 1
}

# Any Go can download a newer one as a module, checked against Go's checksum database.
update_go() {
	local wanted have module from
	wanted=$(sed -n 's/^go //p' go.mod)
	have=$(cd / && go env GOVERSION | sed 's/^go//; s/ .*//')
	printf '%s\n' "$wanted" "$have" | sort -VC && return
	echo "Go $have is too old; downloading Go $go_release into .tools/go" >&2
	module=golang.org/toolchain@v0.0.1-go$go_release.$(cd / && go env GOHOSTOS)-$(cd / && go env GOHOSTARCH)
	from=$(cd / && GOFLAGS='' go mod download -json "$module" | sed -n 's/.*"Dir": "\(.*\)",/\1/p')
	[ -n "$from" ] || { echo "Install Go $wanted or later, or load its module." >&2 && exit 1; }
	rm -rf .tools/go .tools/go.new
	mkdir -p .tools
	cp -R "$from" .tools/go.new
	chmod -R u+w .tools/go.new
	chmod -R +x .tools/go.new/bin .tools/go.new/pkg/tool
	# A module's archive cannot hold further go.mod files, so they come renamed.
	find .tools/go.new -name _go.mod -execdir cp _go.mod go.mod ';'
	mv .tools/go.new .tools/go
}

list_needs "${1:-build}"
if [ $((${#packages[@]} + ${#optional[@]})) -gt 0 ] && can_install; then
	install_packages ${packages[@]+"${packages[@]}"} ${optional[@]+"${optional[@]/%/?}"} || true
	hash -r
	packages=() names=() optional=()
	list_needs "${1:-build}"
fi
[ ${#names[@]} = 0 ] || give_up
[ ${#optional[@]} = 0 ] || echo "Some tests will skip for want of: ${optional[*]}" >&2
update_go
