package e2e

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const checkedSurvey = `
output = "out.h5"
[cosmology]
omega_m = 0.31
[mock]
path = "mock_{id}.h5"
count = 3
ra = [100, 130]
dec = [0, 20]
z = [0.4, 0.6]
points = 15000
cell = 25
bias = 2
randoms = "randoms.h5"
random_ratio = 25
[data]
path = "mock_{id}.h5"
sky = ["RA", "DEC", "Z"]
select = "Z > 0.45"
[randoms]
path = "randoms.h5"
[bins]
mode = "s"
s = { min = 0, max = 40, count = 4 }
`

func TestCheckPredictsThePairs(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", checkedSurvey)
	xicov(t, dir, "mock", "run.toml").ok()
	for _, c := range []struct{ job, sets string }{
		{"xi", "data.path=mock_0.h5 randoms.split_above=20"},
		{"xi", "data.path=mock_0.h5 bins={mode='theta',theta=[0.1,0.5]} randoms.split=5"},
		{"suite", "covariance.small_ratio=2"},
		{"suite", "covariance.method=sample"},
	} {
		args := []string{"run.toml"}
		for set := range strings.FieldsSeq(c.sets) {
			args = append(args, "--set", set)
		}
		var predicted struct {
			Job       string
			Pairs     float64
			CoreHours float64 `json:"core_hours"`
		}
		if err := json.Unmarshal([]byte(xicov(t, dir, append([]string{"check", "--json"}, args...)...).ok().stdout), &predicted); err != nil {
			t.Fatal(err)
		}
		xicov(t, dir, append([]string{c.job}, args...)...).ok()
		var counted float64
		file := openResult(t, dir, "out.h5")
		for _, name := range []string{"DD", "DR", "RR"} {
			for _, pairs := range file.Int64s("counts/" + name + "/npairs") {
				counted += float64(pairs)
			}
		}
		// With split_above the split pairs of the first bins are counted, but not kept: 2% of all.
		if predicted.Job != c.job || math.Abs(predicted.Pairs/counted-1) > 0.1 || !(predicted.CoreHours > 0) {
			t.Errorf("%s: predicted %+v, counted %.4g pairs", c.sets, predicted, counted)
		}
	}
}

func TestCheckFindsFaultsWithoutCounting(t *testing.T) {
	dir := slabFolder(t)
	xicov(t, dir, "check", "run.toml").ok().prints("job: xi", "core-hours", "memory per rank", "50 per galaxy in 50 parts", "with split = 1: 17.2 times the cost")
	xicov(t, dir, "check", "run.toml", "--set", "data.position=['x','y','zed']").exits(2, "mock_0.h5", "zed")
	xicov(t, dir, "check", "run.toml", "--set", "data.select=x < 0").exits(2, "x < 0")
	xicov(t, dir, "check", "run.toml", "--set", "output=mock_1.h5/out.h5").exits(2, "mock_1.h5")
	for _, command := range []string{"check", "xi"} {
		xicov(t, dir, command, "run.toml", "--set", "data.position=['x - 250','y','z']", "--set", "output=shifted.h5").exits(2, "outside the cuboid")
	}
	xicov(t, dir, "check", "run.toml", "--job", "show").exits(2, "--job")
	xicov(t, dir, "check", "run.toml", "--set", "data.path=none_{id}.h5").exits(2, "no file matches")
	if err := os.Truncate(filepath.Join(dir, "mock_2.h5"), 3000); err != nil {
		t.Fatal(err)
	}
	mpirun(t, dir, 2, "check", "run.toml", "--set", "data.path=mock_{id}.h5").exits(2, "leave out 1 mock", "mock_2.h5").prints("mocks: 2")
	if left, _ := filepath.Glob(filepath.Join(dir, "*out*")); left != nil {
		t.Errorf("check left %v", left)
	}
}

// fakeSlurm puts stand-ins for SLURM's commands first on the path. Its srun notes
// its arguments and fails as when it has killed a task that was about to exit.
func fakeSlurm(t *testing.T, p *process, status, state string) *process {
	bin := t.TempDir()
	for name, body := range map[string]string{
		"sinfo":    "echo 'debug 2 8 4000 30:00'; echo 'main* 100 128 250000 2-00:00:00'",
		"srun":     `printf '%s\0' "$@" >srun.args; echo ` + status + ` >"$XICOV_STATUS_FILE"; exit 143`,
		"squeue":   "echo " + state,
		"scontrol": `echo "scontrol $*"`,
	} {
		if err := os.Chmod(writeFile(t, bin, name, "#!/bin/bash\n"+body+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	p.Env = append(p.Env, "PATH="+bin+":"+os.Getenv("PATH"), "SLURM_CONF="+os.DevNull)
	return p
}

func TestSbatchScriptKeepsTextAsTextAndRequeuesOn75(t *testing.T) {
	dir := slabFolder(t)
	name := "it's \"$(touch hacked)\" `x`\r\n#SBATCH -N9 é.toml"
	run, set := writeFile(t, dir, name, slabRun), "data.select=x >= 0 && y != 1e9"
	script := fakeSlurm(t, command(t, dir, 0, "sbatch", name, "--set", set, "--set", "sbatch.requeues=2"), "", "").finish(t).ok()
	script.prints("#SBATCH --nodes=1\n", "#SBATCH --signal=USR1@", "#SBATCH --requeue\n", "#SBATCH --mem=")
	writeFile(t, dir, "job.sh", script.stdout)
	for _, c := range []struct {
		status, state, restarts string
		exit                    int
		requeued                bool
	}{
		{"75", "RUNNING", "1", 75, true}, {"75", "RUNNING", "2", 75, false}, {"75", "COMPLETING", "0", 75, false}, {"3", "RUNNING", "0", 3, false},
	} {
		job := fakeSlurm(t, program(t, dir, "bash", "job.sh"), c.status, c.state)
		job.Env = append(job.Env, "SLURM_JOB_ID=7", "SLURM_RESTART_COUNT="+c.restarts)
		if o := job.finish(t).exits(c.exit); strings.Contains(o.stdout, "scontrol requeue 7") != c.requeued {
			t.Errorf("%+v: %s", c, o)
		}
	}
	noted, _ := os.ReadFile(filepath.Join(dir, "srun.args"))
	args := strings.Split(string(noted), "\x00")
	if i := slices.Index(args, "xi"); i < 0 || !slices.Equal(args[i:], []string{"xi", run, "--set", set, "--threads", "1", ""}) {
		t.Errorf("srun got %q", args)
	}
}

func TestSbatchFitsThePartition(t *testing.T) {
	dir := slabFolder(t)
	sbatch := func(sets ...string) outcome {
		args := []string{"sbatch", "run.toml"}
		for _, set := range sets {
			args = append(args, "--set", set)
		}
		return fakeSlurm(t, command(t, dir, 0, args...), "", "").finish(t)
	}
	// 2e8 randoms take about 16 GiB.
	sbatch("covariance.ratio=10000", "sbatch.partition=debug").exits(2, "does not fit", "3.9 GiB each")
	sbatch("sbatch.partition=debug", "sbatch.tasks_per_node=9").exits(2, "9 CPUs", "has 8")
	sbatch("sbatch.account=a b").exits(2, "sbatch.account")
	sbatch("sbatch.time=soon").exits(2, "sbatch.time")
	sbatch("sbatch.nodes=3", "sbatch.time=90", "sbatch.qos=long", "sbatch.setup=module load x").ok().
		prints("--nodes=3\n", "--ntasks-per-node=32\n", "--cpus-per-task=4\n", "--time=01:30:00\n", "--qos=long\n", "\nmodule load x\n")
}
