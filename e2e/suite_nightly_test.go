package e2e

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"xicov/io/catalog"
)

func TestNightlyRunsCountOnlyWhatChanged(t *testing.T) {
	f := newSuiteFolder(t, 6, 300, suiteUniform)
	f.suite(0).exits(0, "6 counted, 0 reused, 0 left out", "no earlier result")
	first := f.read("out.h5")
	f.suite(2).exits(0, "0 counted, 6 reused", "has not moved").prints("xi0")
	if !slices.Equal(f.read("out.h5"), first) {
		t.Error("a night without news rewrote the result")
	}

	before := f.open("out.h5").Covariance().Matrix
	f.draw("mock_10.h5", 300)
	f.suite(0).exits(0, "1 counted, 6 reused", "the covariance moved by")
	now, largest := f.open("out.h5"), 0.0
	for i := range before.SymmetricDim() {
		if was, is := before.At(i, i), now.Covariance().Matrix.At(i, i); was > 0 && is > 0 {
			largest = max(largest, math.Abs(math.Sqrt(is/was)-1))
		}
	}
	sameNumbers(t, "the largest move", []float64{now.Float("covariance@moved_max")}, []float64{largest})

	f.draw("mock_2.h5", 301)
	f.must(os.Remove(f.path("mock_3.h5")))
	writeFile(t, f.dir, "mock_4.h5", string(f.read("mock_4.h5"))) // a new date on the same content
	f.suite(0).exits(0, "1 counted, 5 reused")
	if diff := cmp.Diff([]string{"1", "2", "4", "5", "6", "10"}, f.open("out.h5").Mocks().IDs); diff != "" {
		t.Error(diff)
	}
	sameSuite(t, f.open("out.h5"), f.fresh())

	other := []string{"covariance.ratio=3", "statistic.kind=wedges", "statistic.estimator=hamilton"}
	f.suite(0, other...).exits(0, "0 counted, 6 reused")
	sameSuite(t, f.open("out.h5"), f.fresh(other...))

	f.must(os.Remove(f.path("out.h5")))
	f.suite(0).exits(0, "0 counted, 6 reused", "wrote")
	for _, set := range []string{"data.weight=w", "data.select=x<90", "seed=2", "bins.mu=2", "geometry.los=x", "covariance.small_ratio=2", "covariance.method=sample"} {
		f.suite(0, set, "randoms.weight=1", `randoms.select=""`).exits(0, "6 counted, 0 reused")
		f.suite(0).exits(0, "0 counted, 6 reused") // one night's wrong setting costs nothing
	}
}

// Only the stamps are compared, and those cover an edit that keeps the size and the date.
func TestNightlyRunSeesAnEditThatHidesItself(t *testing.T) {
	f := newSuiteFolder(t, 3, 300, suiteUniform)
	f.suite(0).ok()
	was, err := os.Stat(f.path("mock_2.h5"))
	f.must(err)
	f.draw("other.h5", 300)
	writeFile(t, f.dir, "mock_2.h5", string(f.read("other.h5")))
	f.must(os.Chtimes(f.path("mock_2.h5"), was.ModTime(), was.ModTime()))
	f.suite(0).exits(0, "1 counted, 2 reused")
}

func TestNightlyRunsKeepTheSharedRR(t *testing.T) {
	f := newSuiteFolder(t, 3, 300, "randoms.path=random.h5", "covariance.method=sample")
	f.draw("random.h5", 1500)
	f.suite(2).exits(0, "shared RR: counting")
	f.draw("mock_4.h5", 200)
	f.suite(0).exits(0, "1 counted, 3 reused", "shared RR: reused")
	// The first mock sets the size of the parts.
	f.draw("mock_0.h5", 500)
	f.suite(0).exits(0, "1 counted, 4 reused", "shared RR: counting")
	sameSuite(t, f.open("out.h5"), f.fresh())
	f.draw("random.h5", 1400)
	f.suite(0).exits(0, "5 counted, 0 reused", "shared RR: counting")
}

func TestBadMocksAreNamedAndLeftOut(t *testing.T) {
	f := newSuiteFolder(t, 9, 300, "randoms.path=random_{id}.h5", "data.select=x>1")
	f.drawEach("random_%d.h5", 9, 700)
	whole := f.read("mock_1.h5")
	writeFile(t, f.dir, "mock_1.h5", string(whole[:len(whole)/2]))
	f.must(catalog.Write(f.path("mock_2.h5"), []string{"x", "y", "z"}, []float64{2, 3, 4}, []float64{1, 1, math.NaN()}, []float64{1, 1, 1}))
	f.must(catalog.Write(f.path("mock_3.h5"), []string{"x", "y", "z"}, []float64{0, 3}, []float64{1, 1}, []float64{1, 1}))
	f.must(os.Remove(f.path("random_4.h5")))
	f.must(os.Symlink("nowhere", f.path("mock_10.h5")))
	reasons := map[string]string{"1": "truncated", "2": "NaN", "3": "one row", "4": "random_4.h5", "10": "mock_10.h5"}
	want := f.fresh("suite.mocks=5-9")
	for _, ranks := range []int{4, 0} { // a bad mock is tried again each night
		o := f.suite(ranks, "suite.ranks_per_mock=2").exits(3, "5 left out", "without mocks 1, 2, 3, 4, 10")
		got := f.open("out.h5")
		for _, mock := range got.Mocks().LeftOut {
			if !strings.Contains(mock.Reason, reasons[mock.ID]) || strings.Count(o.stderr, "mock "+mock.ID+" is left out: "+mock.Reason) != 1 {
				t.Errorf("mock %s: the reason %q is wrong, or not once in %s", mock.ID, mock.Reason, o)
			}
		}
		if len(got.Mocks().LeftOut) != len(reasons) {
			t.Errorf("left out: %v", got.Mocks().LeftOut)
		}
		sameSuite(t, got, want)
	}
	writeFile(t, f.dir, "mock_1.h5", string(whole))
	f.suite(0, `suite.exclude=["2-4", 10]`).exits(0, "1 counted, 5 reused, 0 left out")
}

func TestSuiteWarnsOfDuplicatesAndOutliers(t *testing.T) {
	f := newSuiteFolder(t, 20, 300, suiteUniform)
	if o := f.suite(0).ok(); strings.Contains(o.stderr, "outlier") || strings.Contains(o.stderr, "same content") {
		t.Errorf("nothing is amiss in %s", o)
	}
	writeFile(t, f.dir, "mock_21.h5", string(f.read("mock_3.h5")))
	columns := mockColumns(t, f.dir, "mock_5.h5", "w", "x", "y", "z")[1:]
	f.must(catalog.Write(f.path("mock_22.h5"), []string{"x", "y", "z"}, columns...)) // other bytes, the same points
	for i := range columns[2] {
		columns[2][i] /= 2
	}
	f.must(catalog.Write(f.path("mock_23.h5"), []string{"x", "y", "z"}, columns...))
	f.suite(0).exits(0, "mocks 3 and 21 have the same content", "mocks 5 and 22 have the same content", "mock 23 is a gross outlier")
	if ids := f.open("out.h5").Texts("mocks/outliers/id"); !slices.Equal(ids, []string{"23"}) {
		t.Errorf("outliers: %v", ids)
	}
}
