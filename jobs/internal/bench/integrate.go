package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"xicov/io/result"
)

// integrateRun serves `xicov mock`, which writes a survey like the reference's, and `xicov integrate`.
const integrateRun = `[cosmology]
omega_m = 0.31
[mock]
kind = "poisson"
path = "data{id}.h5"
randoms = "randoms.h5"
ra = [-19, 19]
dec = [-15, 15]
z = [0.3, 0.58]
nz = "nz.txt"
fkp = 10000
random_ratio = 3
[data]
path = "data{id}.h5"
sky = ["RA", "DEC", "Z"]
weight = "WEIGHT_FKP"
[randoms]
path = "randoms.h5"
weight = "WEIGHT_FKP"
[bins]
s = { min = 20, max = 200, count = 45 }
[integrate]
xi = "xi.txt"
`

// tabulated returns a text table of f at n even steps from 0 to end.
func tabulated(n int, end float64, f func(float64) float64) []byte {
	var text strings.Builder
	for i := range n + 1 {
		x := end * float64(i) / float64(n)
		fmt.Fprintln(&text, x, f(x))
	}
	return []byte(text.String())
}

func writeIntegrateInputs(dir string) error {
	bell := func(x float64) float64 { return math.Exp(-x * x / 2) }
	density := func(z float64) float64 { return 2e-4 * bell((z-0.42)/0.1) }
	xi := func(r float64) float64 {
		return 1.3*math.Pow(8, 1.5)/(math.Pow(r, 1.5)+math.Pow(3, 1.5))/(1+math.Pow(r/45, 2.2)) + 0.003*bell((r-102)/12)
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "run.toml"), []byte(integrateRun), 0o666),
		os.WriteFile(filepath.Join(dir, "nz.txt"), tabulated(200, 1, density), 0o666),
		os.WriteFile(filepath.Join(dir, "xi.txt"), tabulated(1000, 250, xi), 0o666),
	)
}

// referenceInputs returns the settings that name the reference survey, or nil if no folder is given.
func (o Options) referenceInputs() ([]string, error) {
	folder := cmp.Or(o.Reference, os.Getenv("XICOV_REFERENCE"))
	if folder == "" {
		return nil, nil
	}
	folder, err := filepath.Abs(folder)
	const weight = ".weight=WEIGHT*WEIGHT_FKP"
	return []string{
		"data.path=" + filepath.Join(folder, "catalogs", "survey_data.h5"), "data" + weight,
		"randoms.path=" + filepath.Join(folder, "catalogs", "survey_randoms.h5"), "randoms" + weight,
		"integrate.xi=" + filepath.Join(folder, "gaussian", "xi.txt"),
	}, err
}

// withSettings runs a command on the run file, on one thread.
func (o Options) withSettings(ctx context.Context, command string, settings ...string) (usage, error) {
	return o.command(ctx, 1, append(onRunFile(command, settings), "--threads", "1")...)
}

func onRunFile(command string, settings []string) []string {
	args := []string{command, "run.toml"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

// merit returns a run's R_inv^2 x CPU seconds with R_inv the rms over ways to halve the run.
func (o Options) merit(ctx context.Context, output string, settings ...string) (float64, error) {
	spent, err := o.withSettings(ctx, "integrate", append(settings, "output="+output)...)
	if err != nil {
		return 0, err
	}
	file, err := result.Open(filepath.Join(o.Dir, output))
	if err != nil {
		return 0, err
	}
	defer file.Close()
	rInv := file.Float("covariance@r_inv_typical")
	return rInv * rInv * spent.cpu, file.Err()
}

func integrateSums(ctx context.Context, o Options) ([]Figure, error) {
	inputs, err := o.referenceInputs()
	if err = errors.Join(err, writeIntegrateInputs(o.Dir)); err != nil {
		return nil, err
	}
	survey := "reference survey"
	if o.Quick {
		inputs = []string{"mock.points=2000", "bins.s={min=40,max=200,count=4}", "integrate.batches=32"}
	}
	if o.Quick || inputs == nil {
		o.Log.Infof("the survey is one made like the reference's; for that one give --reference or XICOV_REFERENCE, without --quick")
		survey = "generated survey"
		if _, err := o.withSettings(ctx, "mock", inputs...); err != nil {
			return nil, err
		}
	}
	merit, err := o.merit(ctx, "monopole.h5", append(inputs, "integrate.tolerance=0.01")...)
	if err != nil {
		return nil, err
	}
	shorter := onRunFile("integrate", append(inputs, "integrate.tolerance=0.02"))
	spent, err := o.inTurn(4, o.afresh(ctx, 1, 1, shorter...), o.afresh(ctx, 2, 1, shorter...))
	if err != nil {
		return nil, err
	}
	multipoles, err := o.merit(ctx, "multipoles.h5", append(inputs, "integrate.tolerance=0.025", "bins.mu=100")...)
	if err != nil {
		return nil, err
	}
	memory, err := integrateMemory(ctx, o)
	return append([]Figure{
		{Name: survey + ", 45 bins of s", Value: merit, Unit: "R_inv^2 x CPU s", AtMost: 0.014},
		{Name: survey + ", multipoles 0, 2, 4", Value: multipoles, Unit: "R_inv^2 x CPU s"},
		{Name: "two ranks against one", Value: spent[0].wall / spent[1].wall, Unit: "times the speed, in wall time", AtLeast: 1.85},
	}, memory...), err
}

// integrateMemory runs the first batches over many randoms. The run that
// measures xi and the jackknife has a short reach, which saves time and no memory.
func integrateMemory(ctx context.Context, o Options) ([]Figure, error) {
	const ratio = 200
	randoms := o.size(10_000_000, 20_000)
	if _, err := o.withSettings(ctx, "mock", fmt.Sprint("mock.points=", randoms/ratio), fmt.Sprint("mock.random_ratio=", ratio)); err != nil {
		return nil, err
	}
	given, err := o.withSettings(ctx, "integrate", "integrate.batches=32")
	figures := []Figure{{Name: fmt.Sprintf("peak memory with %d randoms", randoms), Value: given.peak / float64(randoms), Unit: "bytes a random", AtMost: 150}}
	if err != nil || o.Quick {
		return figures, err
	}
	measured, err := o.withSettings(ctx, "integrate", "integrate.batches=32", `integrate.xi=""`, "integrate.xi_max=30",
		"bins.s={min=5,max=30,count=5}", "integrate.shot_noise=jackknife", "jackknife.regions=20")
	return append(figures, Figure{Name: "the same, measuring xi and the jackknife", Value: measured.peak / float64(randoms), Unit: "bytes a random", AtMost: 150}), err
}
