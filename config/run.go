// Package config turns a run file into validated settings.
//
// Each key is declared once, as a struct field whose tags give its name (toml),
// help, default, allowed words (of) and bounds (min, above, max; inf:"ok" admits
// infinity). Decoding, the resolved run file and the manual's tables all come
// from these declarations. Defaults that depend on other keys, and checks
// between keys, are in each table's resolve method.
package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// The jobs that read a run file.
const (
	JobXi        = "xi"
	JobSuite     = "suite"
	JobIntegrate = "integrate"
	JobAnalytic  = "analytic"
	JobMock      = "mock"
	JobFit       = "fit"
)

// Run is a run file with its defaults filled in and its paths made absolute.
// A table held by pointer is nil when the file leaves it out.
type Run struct {
	Output Path  `toml:"output" help:"The result file. Default: NAME.JOB.h5 beside the run file NAME.toml."`
	Seed   int64 `toml:"seed" default:"1" help:"Seed of every random draw."`

	Geometry   Geometry   `toml:"geometry" help:"The periodic box, if any, and the line of sight."`
	Cosmology  *Cosmology `toml:"cosmology" help:"Turns redshifts into distances. Needed with sky; there is no default."`
	Data       *Catalog   `toml:"data" help:"The galaxies, or a suite of mocks."`
	Randoms    *Randoms   `toml:"randoms" help:"The randoms. A periodic box needs none."`
	Shifted    *Catalog   `toml:"shifted" help:"The shifted randoms of a reconstructed catalogue."`
	Data2      *Catalog   `toml:"data2" help:"A second tracer."`
	Randoms2   *Randoms   `toml:"randoms2" help:"The second tracer's randoms."`
	Shifted2   *Catalog   `toml:"shifted2" help:"The second tracer's shifted randoms."`
	Bins       Bins       `toml:"bins" help:"What is counted."`
	Pairs      Pairs      `toml:"pairs" help:"Weights and cuts that belong to a pair rather than to its members."`
	Statistic  Statistic  `toml:"statistic" help:"The data vector whose covariance is wanted."`
	Basis      *Basis     `toml:"basis" help:"Makes xi and suite use the continuous estimator."`
	Covariance Covariance `toml:"covariance" help:"How the covariance is estimated."`
	Jackknife  Jackknife  `toml:"jackknife" help:"The regions of a jackknife."`
	Suite      Suite      `toml:"suite" help:"How xicov suite shares out and keeps its work."`
	Mock       Mock       `toml:"mock" help:"The catalogues that xicov mock writes."`
	Integrate  Integrate  `toml:"integrate" help:"The Monte-Carlo sums of xicov integrate."`
	Analytic   Analytic   `toml:"analytic" help:"The disconnected covariance of xicov analytic."`
	Fit        Fit        `toml:"fit" help:"The BAO fit of xicov fit."`
	Sbatch     Sbatch     `toml:"sbatch" help:"The batch script that xicov sbatch prints."`

	// Job is the job that the settings were resolved for.
	Job string
	// File is the absolute path of the run file; it is empty after Parse.
	File string

	dir      string
	counted  bool            // the pairs have been counted, so [basis] cannot refine the bins
	given    map[string]bool // dotted keys and table names
	set      map[string]bool // the keys that came from --set
	replaced map[string]bool // those among them that changed a value of the file
	active   map[string]bool // the tables that Job reads
}

// Given reports whether the run file or --set names a key ("bins.mu") or a table ("bins").
// A resolved run names every key that has a default.
func (r *Run) Given(key string) bool { return r.given[key] }

// Overridden reports whether --set names the key.
func (r *Run) Overridden(key string) bool { return r.set[key] }

// Abs returns path as the run file means it: relative to the file's folder.
func (r *Run) Abs(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	if strings.Contains(path, `\`) && !strings.Contains(path, "/") { // written on Windows, unless a file has that very name
		if _, err := os.Lstat(filepath.Join(r.dir, path)); err != nil {
			path = strings.ReplaceAll(path, `\`, "/")
		}
	}
	return filepath.Join(r.dir, path)
}

// resolve fills in and checks the tables that the job reads. The others are left as
// decoded, so that one run file can serve several jobs.
func (r *Run) resolve() error {
	measures := r.Job != JobMock
	steps := []struct {
		table   string
		read    bool
		resolve func(*Run) error
	}{
		{"geometry", true, r.Geometry.resolve},
		{"cosmology", r.Cosmology != nil, r.Cosmology.resolve},
		{"basis", measures && r.Basis != nil, r.Basis.resolve},
		{"bins", measures, r.Bins.resolve},
		{"data", measures, (*Run).resolveCatalogs},
		{"pairs", measures && (r.Given("pairs") || r.Data != nil && r.Data.BitWeights != nil || r.Data2 != nil && r.Data2.BitWeights != nil), r.Pairs.resolve},
		{"statistic", measures, r.Statistic.resolve},
		{"covariance", measures, r.Covariance.resolve},
		{"jackknife", r.Job == JobIntegrate || r.Covariance.Method == "jackknife", r.Jackknife.resolve},
		{"suite", r.Job == JobSuite, r.Suite.resolve},
		{"mock", r.Job == JobMock, r.Mock.resolve},
		{"integrate", r.Job == JobIntegrate, r.Integrate.resolve},
		{"analytic", r.Job == JobAnalytic, r.Analytic.resolve},
		{"fit", r.Job == JobFit, r.Fit.resolve},
		{"sbatch", r.Given("sbatch"), r.Sbatch.resolve},
	}
	if r.Output == "" && r.File != "" {
		r.Output = Path(strings.TrimSuffix(r.File, filepath.Ext(r.File)) + "." + r.Job + ".h5")
	}
	if r.File != "" && string(r.Output) == r.File {
		return fmt.Errorf("output %s would replace the run file; choose another name", r.Output)
	}
	for _, step := range steps {
		if !step.read {
			continue
		}
		r.active[step.table] = true
		if err := step.resolve(r); err != nil {
			return err
		}
	}
	return nil
}

// guessJob returns the job that the run file is most likely meant for.
func (r *Run) guessJob() string {
	for _, job := range []string{JobIntegrate, JobAnalytic, JobFit} {
		if r.Given(job) {
			return job
		}
	}
	switch {
	case r.Data == nil && r.Given("mock"):
		return JobMock
	case r.Data != nil && r.Data.IsSuite():
		return JobSuite
	}
	return JobXi
}
