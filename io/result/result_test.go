package result

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
)

func succeed(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func writeWith(t *testing.T, fill func(*Writer)) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "result.h5")
	succeed(t, Write(path, Header{Kind: "xi", Version: "9.9"}, func(w *Writer) error { fill(w); return nil }))
	return path
}

func wantBadInput(t *testing.T, err error, phrase string) {
	t.Helper()
	if fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), phrase) {
		t.Errorf("want bad input with %q, got %v", phrase, err)
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	header := Header{"suite", "1.0", "seed = 1\n", 3, 2, "go", time.Unix(1e9, 0), map[string]float64{"counting": 1.5}, []string{"ξ is NaN"}}
	bins := count.Binning{Mode: count.SMu, Sight: count.Midpoint, Edges0: []float64{0, 1}, Edges1: []float64{0, 0.5, 1}}
	counts := estimate.Set{
		"DD": {Histogram: count.Histogram{Pairs: []int64{1<<60 + 1, 0}, Weights: []float64{1, 0}, Separations: []float64{0.5, 0}}, Norm: 3},
		"RR": {Histogram: count.Histogram{Weights: []float64{2, 3}}, Norm: 5, BinNorms: []float64{5, 7}},
	}
	projection, err := estimate.Statistic{Kind: estimate.Wedges}.For(bins)
	succeed(t, err)
	m := mat.NewSymDense(2, []float64{2, 1, 1, 3})
	summary := Summary{
		NewStatistic(projection, []float64{0.1, math.NaN()}),
		Covariance{"lc", m, nil, m, "too few mocks", 2, math.Inf(1), 1},
		Mocks{[]string{"007", "b"}, mat.NewDense(2, 2, []float64{1, 2, 3, 4}), []LeftOut{{"c", "truncated"}}},
	}
	path := filepath.Join(t.TempDir(), "a.h5")
	succeed(t, Write(path, header, func(w *Writer) error {
		w.Bins(bins)
		w.Counts("counts", counts, bins)
		w.Statistic(summary.Statistic)
		w.Covariance(summary.Covariance)
		w.Mocks(summary.Mocks)
		w.FloatRow("rows", 1, []float64{3, 4}, 2, 2)
		w.FloatRow("rows", 0, []float64{1, 2}, 2, 2)
		return nil
	}))
	f, err := Open(path)
	succeed(t, err)
	defer f.Close()
	read, err := f.Summary()
	got := []any{f.Header, f.Bins(), f.Counts("counts"), read, f.FloatRow("rows", 1), f.Shape("counts/DD/npairs")}
	succeed(t, err, f.Err())
	want := []any{header, bins, counts, summary, []float64{3, 4}, []int{1, 2}}
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmp.AllowUnexported(mat.SymDense{}, mat.Dense{})); diff != "" {
		t.Error(diff)
	}
	f.Floats("basis/xi")
	wantBadInput(t, f.Err(), "has no /basis/xi")
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	file := func(name string, content []byte) string {
		succeed(t, os.WriteFile(filepath.Join(dir, name), content, 0o666))
		return filepath.Join(dir, name)
	}
	catalogue := filepath.Join(dir, "catalogue.h5")
	succeed(t, WriteBare(catalogue, func(w *Writer) error { w.Floats("x", []float64{1}); return nil }))
	for path, phrase := range map[string]string{
		filepath.Join(dir, "absent"):         "no such file",
		dir:                                  "is a directory",
		file("empty", nil):                   "is empty",
		file("run.toml", []byte("seed = 1")): "name the run file's output",
		catalogue:                            "is not a xicov result",
		writeWith(t, func(w *Writer) { w.Int("@format", layoutVersion+1) }): "newer than this xicov reads (1); use the version that wrote it, 9.9",
	} {
		_, err := Open(path)
		wantBadInput(t, err, phrase)
	}
	whole, err := os.ReadFile(writeWith(t, func(w *Writer) { w.Floats("xi", make([]float64, 1000)) }))
	succeed(t, err)
	for size := 1; size < len(whole); size += 1 + size/8 {
		_, err := Open(file("cut", whole[:size]))
		wantBadInput(t, err, "is truncated")
	}
}

func TestPartsThatDisagreeAreDamage(t *testing.T) {
	two := Statistic{Kind: "xi", Axis: "s", Labels: estimate.Labels{X: []float64{1, 2}}}
	for _, fill := range []func(*Writer){
		func(w *Writer) { w.Statistic(two); w.Floats("statistic/value", []float64{1}) },
		func(w *Writer) { w.Statistic(two); w.Covariance(Covariance{Matrix: mat.NewSymDense(3, nil)}) },
		func(w *Writer) {
			w.Statistic(two)
			w.Mocks(Mocks{IDs: []string{"a"}, Vectors: mat.NewDense(2, 2, nil)})
		},
		func(w *Writer) { w.Statistic(two); w.Texts("statistic/value", []string{"a", "b"}) },
		func(w *Writer) { w.Covariance(Covariance{Matrix: mat.NewSymDense(3, nil)}) },
	} {
		f, err := Open(writeWith(t, fill))
		succeed(t, err)
		_, err = f.Summary()
		wantBadInput(t, err, "damaged")
		f.Close()
	}
}

// A limit on the size of files fails writes as a full disk does.
func TestFullDiskSparesTheEarlierResult(t *testing.T) {
	const inChild = "XICOV_TEST_FULL_DISK" // the limit would hit go test's own log too
	if os.Getenv(inChild) == "" {
		t.Setenv(inChild, "1")
		if output, err := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$").CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, output)
		}
		return
	}
	path := writeWith(t, func(w *Writer) { w.Float("answer", 42) })
	var old syscall.Rlimit
	succeed(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	for _, limit := range []uint64{0, 3000, 100_000} {
		succeed(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: limit, Max: old.Max}))
		err := Write(path, Header{Kind: "xi"}, func(w *Writer) error { w.Floats("xi", make([]float64, 100_000)); return nil })
		succeed(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
		if fault.Status(err) != fault.Failed || !strings.Contains(err.Error(), "cannot write "+path+": file too large; make room") {
			t.Errorf("limit %d: got %v", limit, err)
		}
	}
	f, err := Open(path)
	succeed(t, err)
	defer f.Close()
	if entries, _ := os.ReadDir(filepath.Dir(path)); f.Float("answer") != 42 || len(entries) != 1 {
		t.Errorf("left %v; %v", entries, f.Err())
	}
}
