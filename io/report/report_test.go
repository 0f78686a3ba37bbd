package report

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"xicov/count"
	"xicov/estimate"
	"xicov/io/result"
)

type failer interface{ Fatalf(string, ...any) }

func openWritten(t failer, dir string, header result.Header, fill func(*result.Writer)) *result.File {
	path := filepath.Join(dir, "result.h5")
	if err := result.Write(path, header, func(w *result.Writer) error { fill(w); return nil }); err != nil {
		t.Fatalf("%v", err)
	}
	f, err := result.Open(path)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return f
}

func present(t failer, f *result.File, as func(io.Writer, *result.File) error) string {
	var text strings.Builder
	if err := as(&text, f); err != nil {
		t.Fatalf("%v", err)
	}
	return text.String()
}

// A failed job's result is the one that most needs looking at: no numbers may break the page.
func TestAnyNumbersCanBePresented(t *testing.T) {
	dir := t.TempDir()
	oddities := []float64{0, 1, -1, math.NaN(), math.Inf(1), 1e-310, 1e300, 1 + 1e-15}
	rapid.Check(t, func(t *rapid.T) {
		odd, share := rapid.SampledFrom(oddities).Draw(t, "odd"), rapid.SampledFrom([]int{0, 1, 4}).Draw(t, "quarters")
		numbers := func(n int) []float64 {
			return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) float64 {
				if rapid.IntRange(0, 3).Draw(t, "") < share {
					return odd
				}
				return rapid.Float64Range(-1, 3).Draw(t, "")
			}), n, n).Draw(t, "")
		}
		bins := count.Binning{
			Mode: count.SMu, Edges0: []float64{0, 1, 5, 50}[:rapid.IntRange(2, 4).Draw(t, "edges")], Edges1: []float64{0, 0.5, 1},
		}
		projection, err := estimate.Statistic{Kind: rapid.SampledFrom([]estimate.Kind{estimate.Xi, estimate.Multipoles, estimate.Wedges}).Draw(t, "kind")}.For(bins)
		if err != nil {
			t.Fatal(err)
		}
		n, mocks := projection.Len(), rapid.IntRange(1, 6).Draw(t, "mocks")
		m := mat.NewSymDense(n, numbers(n*n))
		f := openWritten(t, dir, result.Header{Kind: "suite"}, func(w *result.Writer) {
			w.Statistic(result.NewStatistic(projection, numbers(n)))
			w.Covariance(result.Covariance{Matrix: m, Error: m, Ratio: math.Inf(1)})
			w.Matrix("covariance/a", m)
			w.Matrix("covariance/b", m)
			w.Mocks(result.Mocks{IDs: make([]string, mocks), Vectors: mat.NewDense(mocks, n, numbers(mocks*n))})
		})
		defer f.Close()
		if text := present(t, f, JSON); !json.Valid([]byte(text)) || !strings.Contains(text, `"ratio":"inf"`) {
			t.Fatalf("bad JSON: %s", text)
		}
		present(t, f, Text)
		for _, svg := range regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAllString(present(t, f, HTML), -1) {
			if bad := regexp.MustCompile(`[ ,"(ML-](NaN|\+?Inf)`).FindString(svg); bad != "" || xml.Unmarshal([]byte(svg), new(struct{})) != nil {
				t.Fatalf("broken figure (%s):\n%s", bad, svg)
			}
		}
	})
}

func TestAFilesTextCannotPassForRows(t *testing.T) {
	f := openWritten(t, t.TempDir(), result.Header{Kind: "suite", Warnings: []string{"two\nlines"}}, func(w *result.Writer) {
		w.Mocks(result.Mocks{IDs: []string{"a"}, LeftOut: []result.LeftOut{{ID: "b\n1 2\x1b[2J", Reason: "bad"}}})
	})
	defer f.Close()
	for line := range strings.Lines(present(t, f, Text)) {
		if line[0] != '#' || strings.Contains(line, "\x1b") {
			t.Errorf("got the line %q", line)
		}
	}
}

func TestTheOutlierIsNamed(t *testing.T) {
	f := openWritten(t, t.TempDir(), result.Header{Kind: "suite"}, func(w *result.Writer) {
		w.Statistic(result.Statistic{Kind: "xi", Axis: "s", Labels: estimate.Labels{X: []float64{1}}})
		w.Mocks(result.Mocks{IDs: strings.Fields("a b c d <e> f g"), Vectors: mat.NewDense(7, 1, []float64{1, 2, 3, 2.5, 900, 1.5, 2.2})})
	})
	defer f.Close()
	_, section, _ := strings.Cut(present(t, f, HTML), `id="outliers"`)
	if !strings.Contains(section, "<td>&lt;e&gt;</td>") || strings.Count(section, "<td>") != 2 {
		t.Errorf("got %s", section)
	}
}

// The mocks (1,2,0), (2,1,1), (3,3,5) have the variances 1, 1, 7; the first two have 1/2, 1/2, 1/2.
func TestVariancesOfTheFirstMocks(t *testing.T) {
	f := openWritten(t, t.TempDir(), result.Header{Kind: "suite"}, func(w *result.Writer) {
		w.Statistic(result.Statistic{Labels: estimate.Labels{X: []float64{1, 2, 3}}})
		w.Mocks(result.Mocks{IDs: make([]string, 3), Vectors: mat.NewDense(3, 3, []float64{1, 2, 0, 2, 1, 1, 3, 3, 5})})
	})
	defer f.Close()
	summary, err := f.Summary()
	variances := (&subject{summary, f}).firstVariances()
	if got := slices.Concat(variances(3), variances(2)); errors.Join(err, f.Err()) != nil || !floats.EqualApprox(got, []float64{1, 1, 7, 0.5, 0.5, 0.5}, 1e-14) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTickLabels(t *testing.T) {
	var labels []string
	for _, tick := range slices.Concat(linearTicks(-0.11, 0.31), logTicks(2e-6, 2e-3)) {
		if tick.Label != "" {
			labels = append(labels, tick.Label)
		}
	}
	if got, want := fmt.Sprint(labels), "[−0.1 0 0.1 0.2 0.3 1e−5 1e−4 0.001]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
