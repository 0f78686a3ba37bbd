#!/bin/bash
# Tests bin/xicov (Open MPI) and bin/xicov-mpich under a real SLURM: a private
# cluster of two emulated nodes on loopback, which lives in a temporary folder.
set -euo pipefail
repo=$(cd "$(dirname "$0")/.." && pwd)
if [ "$(id -u)" != 0 ]; then
	exec sudo -- "$repo/scripts/test-slurm.sh" # slurmd must be root
fi
# shellcheck source=scripts/slurm-cluster.sh
. "$repo/scripts/slurm-cluster.sh"

fail() {
	tail -n 12 "$cluster"/daemons.log ./*.out examples/*.log 2>/dev/null | cut -c -200 >&2 || true
	echo "FAIL: $*" >&2
	exit 1
}

pass() { echo "ok   ${SECONDS}s  $*"; }

# eventually SECONDS WHAT COMMAND... waits for a command to succeed.
eventually() {
	local end=$((SECONDS + $1)) what=$2
	shift 2
	until "$@"; do
		[ "$SECONDS" -lt "$end" ] || fail "waited in vain for $what"
		sleep 0.1
	done
}

job_has() { [[ $(scontrol --oneliner show job "$1") == *" $2"* ]]; }
job_ended() { [ -z "$(squeue --noheader --jobs="$1")" ]; }
logged() { grep -qs -- "$2" ./*-"$1".out; }
has_checkpoint() { compgen -G "$1.checkpoints/??/[0-9a-f]*" >/dev/null; }

# expect_job ID FIELD... waits for a job's end and checks what scontrol says of it.
expect_job() {
	local job=$1 field
	shift
	eventually 240 "the end of job $job" job_ended "$job"
	for field; do
		job_has "$job" "$field" || fail "job $job lacks $field: $(scontrol --oneliner show job "$job")"
	done
}

expect_log() { logged "$1" "$2" || fail "job $1 did not say \"$2\""; }

# submit PROGRAM OUTPUT [FLAG...] submits the script that xicov sbatch prints.
submit() {
	"$1" sbatch --quiet "$run" --set "output=$2" "${@:3}" >job.sh
	sbatch --parsable job.sh
}

# same_as_unbroken RESULT compares counts and covariance as exported text.
same_as_unbroken() {
	"$openmpi" export --quiet "$1" --format pycorr,covariance --output "$1.text" >/dev/null
	diff -r -I '^#' unbroken.text "$1.text" >/dev/null || fail "$1 differs from the uninterrupted result"
}

make_suite() {
	cat >"$run" <<-'TOML'
		[mock]
		kind = "poisson"
		path = "mocks/mock_{id}.h5"
		count = 24
		slab = [800, 800, 300]
		points = 30000
		[geometry]
		los = "z"
		[data]
		path = "mocks/mock_{id}.h5"
		position = ["x", "y", "z"]
		[randoms]
		uniform = [800, 800, 300]
		[bins]
		mode = "s"
		s = { min = 0, max = 160, count = 4 }
		[covariance]
		ratio = 4
		[sbatch]
		nodes = 2
		tasks_per_node = 2
		cpus_per_task = 1
	TOML
	"$openmpi" mock --quiet "$run"
	"$openmpi" suite --quiet "$run" --set "output=$PWD/unbroken.h5" >unbroken.out 2>&1 || fail "the uninterrupted run"
	"$openmpi" export --quiet unbroken.h5 --format pycorr,covariance --output unbroken.text >/dev/null
}

# A signal stops the job, which requeues itself and ends with the uninterrupted result.
test_requeue() {
	local output=$PWD/requeued-$2.h5 job
	job=$(submit "$1" "$output" --set "suite.ranks_per_mock=$3")
	eventually 120 "a checkpoint of job $job" has_checkpoint "$output"
	scancel --signal=USR1 "$job"
	eventually 30 "job $job to be requeued" job_has "$job" Restarts=1
	expect_job "$job" JobState=COMPLETED ExitCode=0:0 Restarts=1 NumNodes=2
	expect_log "$job" "xicov: stopped by"
	expect_log "$job" "[1-9][0-9]* counted, [1-9][0-9]* reused"
	expect_log "$job" "ranks 4"
	same_as_unbroken "$output"
	pass "$2: stopped by SIGUSR1, requeued, and finished with the uninterrupted result"
}

# start_endless NAME submits a job that would count for hours, and waits until it does.
start_endless() {
	local job
	job=$(submit "$openmpi" "$PWD/$1.h5" "${endless[@]}")
	eventually 60 "job $job to count" logged "$job" counting
	echo "$job"
}

test_cancel() {
	local job
	job=$(start_endless cancelled)
	scancel "$job"
	expect_job "$job" JobState=CANCELLED Restarts=0
	expect_log "$job" "xicov: stopped by"
	[ ! -e ".xicov-status-$job" ] || fail "job $job left its status file"
	pass "a cancelled job stops, and is not requeued"
}

test_killed_rank() {
	local job
	job=$(start_endless killed)
	kill -KILL "$(pgrep --newest --full "^$openmpi .*$PWD/killed.h5")"
	expect_job "$job" JobState=FAILED Restarts=0
	pass "a killed rank ends the job"
}

test_wrong_plugin() {
	local job plugin
	for plugin in none pmix; do
		job=$(submit "$mpich" "$PWD/wrong.h5" --set "sbatch.mpi=$plugin")
		expect_job "$job" JobState=FAILED Restarts=0
		expect_log "$job" "unconnected copies.*srun --mpi=pmi2"
	done
	job=$(submit "$openmpi" "$PWD/wrong.h5" --set sbatch.mpi=none)
	expect_job "$job" JobState=FAILED Restarts=0
	[ ! -e wrong.h5 ] || fail "unconnected copies wrote a result"
	pass "the wrong --mpi is refused"
}

test_memory() {
	local job
	job=$(submit "$openmpi" "$PWD/large.h5" "${endless[@]}" --set sbatch.options=--mem=200M)
	expect_job "$job" JobState=FAILED ExitCode=2:0
	expect_log "$job" "SLURM's --mem allows 200 MiB for 2 ranks"
	pass "a job beyond its --mem is refused"
}

# The examples run in a folder of their own, on a few of the mocks.
prepare_examples() {
	mkdir examples
	ln -s "$(dirname "$run")/mocks" examples/mocks
	sed '/^\[sbatch\]/,$d' "$run" >examples/suite.toml
	printf '[suite]\nmocks = "0-7"\n' >>examples/suite.toml
}

test_examples() {
	timeout 120 "$repo/examples/interactive.sh" examples/suite.toml >interactive.out 2>&1 ||
		fail "examples/interactive.sh"
	expect_job "$(sbatch --parsable "$repo/examples/batch.sh" examples/suite.toml)" JobState=COMPLETED
	# Debian's SLURM has no scrontab, so the entry's options and command go through sbatch.
	sed -e '1i #!/bin/sh' -e "s|^#SCRON|#SBATCH|; s|/path/to/project|$PWD/examples|; s|/path/to/xicov|$openmpi|; s|^0 2 [* ]*||" \
		"$repo/examples/nightly.scrontab" >nightly.sh
	expect_job "$(sbatch --parsable nightly.sh)" JobState=COMPLETED NumNodes=2
	grep -q "8 reused" examples/nightly.log || fail "the nightly job did not reuse the mocks"
	pass "the interactive, batch and nightly examples run"
}

start_cluster
mkdir "$cluster/bin" "$cluster/work"
cd "$cluster/work"
openmpi=$cluster/bin/xicov mpich=$cluster/bin/xicov-mpich
cp "$repo/bin/xicov" "$repo/bin/xicov-mpich" "$cluster/bin"
PATH=$cluster/bin:$PATH
folder="$PWD/it's a \"folder\" \$(of) 100% mocks"
mkdir "$folder"
run="$folder/run #1.toml"
endless=(--set covariance.small_ratio=100)
make_suite
prepare_examples
pass "two nodes are up, and the uninterrupted result is made"

# This job gets no signal. It idles through most of its minute beside the other tests.
timed=$(sbatch --parsable --time=1 --output=timed-%j.out --wrap \
	"sleep 48; exec $(printf '%q ' "$openmpi" suite examples/suite.toml --set output=timed.h5 "${endless[@]}" --threads 1)")

test_requeue "$openmpi" OpenMPI 1
test_requeue "$mpich" MPICH 2
test_cancel
test_killed_rank
test_wrong_plugin
test_memory
expect_job "$timed" ExitCode=75:0
expect_log "$timed" "stopped by the allocation's time limit"
pass "a job stops by itself before its time limit"
test_examples
