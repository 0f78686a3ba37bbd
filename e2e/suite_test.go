package e2e

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/io/result"
)

// pulls returns (got - want)/error for each element of the upper triangle.
func pulls(got, want mat.Matrix, errors ...mat.Matrix) (z []float64) {
	size, _ := got.Dims()
	for i := range size {
		for j := i; j < size; j++ {
			variance := 0.0
			for _, e := range errors {
				variance += e.At(i, j) * e.At(i, j)
			}
			z = append(z, (got.At(i, j)-want.At(i, j))/math.Sqrt(variance))
		}
	}
	return z
}

// checkPulls asks that 36 or more pulls look like unit normals: the limits fail about one seed in a thousand.
// The lower one shows that the predicted errors are not inflated.
func checkPulls(t *testing.T, what string, z []float64) {
	t.Helper()
	rms, largest := floats.Norm(z, 2)/math.Sqrt(float64(len(z))), floats.Norm(z, math.Inf(1))
	t.Logf("%s: %d elements, rms pull %.2f, largest %.2f", what, len(z), rms, largest)
	if !(0.6 < rms && rms < 1.45 && largest < 4.3) {
		t.Errorf("%s does not agree within the predicted errors", what)
	}
}

// Keihänen et al. (2022), eq. 52: var xi = 2 (1 + 3/M) / (N (N - 1) Gp), where Gp is the bin's
// share of all pairs. In a periodic box that is the shell's share of the volume.
func TestSuiteOfPoissonMocksHasTheClosedFormCovariance(t *testing.T) {
	const mocks, points, bins, ratio = 600, 500, 8, 5
	f := newSuiteFolder(t, 0, 0, "geometry.box=100", "bins.s={min=4,max=20,count=8}", "statistic.s={min=4,max=20,count=8}",
		"statistic.ells=[0]", "bins.mu=1", "covariance.ratio=5")
	xicov(t, f.dir, withSets([]string{"mock", "run.toml"}, "geometry.box=100", "mock.kind=poisson", "mock.path=mock_{id}.h5",
		fmt.Sprint("mock.count=", mocks), fmt.Sprint("mock.points=", points))...).ok()
	f.draw("pool.h5", 200*points)
	closedForm := func(ratio float64) *mat.DiagDense {
		variances := make([]float64, bins)
		for i := range variances {
			lo, hi := 4+2*float64(i), 6+2*float64(i)
			share := 4 * math.Pi / 3 * (hi*hi*hi - lo*lo*lo) / 1e6
			variances[i] = 2 * (1 + 3/ratio) / (points * (points - 1) * share)
		}
		return mat.NewDiagDense(bins, variances)
	}
	check := func(what string, c result.Covariance) {
		checkPulls(t, what+" against eq. 52", pulls(c.Matrix, closedForm(c.Ratio), c.Error))
	}
	f.suite(0, suiteUniform).ok()
	lc := f.open("out.h5").Covariance()
	check("LC", lc)
	check("LC with M_a = 2, at M = 1", f.fresh(suiteUniform, "covariance.small_ratio=2", "covariance.ratio=1").Covariance())
	check("LC from a sorted pool", f.fresh("randoms.path=pool.h5").Covariance())
	xicov(t, f.dir, "derive", "out.h5", "-o", "inf.h5", "--set", "covariance.ratio=inf").ok()
	check("LC at infinity", f.open("inf.h5").Covariance())

	// The same mocks would make the two errors correlated, so the sample has its own.
	xicov(t, f.dir, withSets([]string{"mock", "run.toml"}, "geometry.box=100", "mock.kind=poisson", "mock.path=other_{id}.h5", "seed=2",
		fmt.Sprint("mock.count=", mocks), fmt.Sprint("mock.points=", points))...).ok()
	sample := f.fresh(suiteUniform, "covariance.method=sample", "data.path=other_{id}.h5", "seed=2").Covariance()
	if sample.Ratio != ratio {
		t.Errorf("the sample covariance says that it is for M = %g", sample.Ratio)
	}
	check("sample", sample)
	checkPulls(t, "LC against sample", pulls(lc.Matrix, sample.Matrix, lc.Error, sample.Error))
}

// xiOfEach returns the data vector that `xicov xi` gives each mock, with {id} replaced in the settings.
func (f suiteFolder) xiOfEach(mocks int, sets ...string) (vectors [][]float64) {
	f.t.Helper()
	for id := 1; id <= mocks; id++ {
		args := withSets([]string{"xi", "run.toml"}, slices.Concat([]string{"data.path=mock_{id}.h5"}, f.sets, sets, []string{"output=xi.h5"})...)
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "{id}", strconv.Itoa(id))
		}
		xicov(f.t, f.dir, args...).ok()
		vectors = append(vectors, f.open("xi.h5").Statistic().Value)
	}
	return vectors
}

// Eqs. 24 to 26, from three runs of `xicov xi` on each mock.
func TestSuiteLinearConstructionFollowsThePaper(t *testing.T) {
	const mocks = 4
	f := newSuiteFolder(t, mocks, 400, "data.weight=w", "randoms.weight=w", "randoms.split=files")
	f.drawEach("random_%d_a.h5", mocks, 400)
	f.drawEach("random_%d_b.h5", mocks, 400)
	f.suite(3, "randoms.path=random_{id}_*.h5", "suite.ranks_per_mock=3").ok()
	got := f.open("out.h5")

	both := f.xiOfEach(mocks, "randoms.path=random_{id}_*.h5")
	var ca, a, b, c mat.Dense
	ca.Add(scatterOf(f.xiOfEach(mocks, "randoms.path=random_{id}_a.h5")), scatterOf(f.xiOfEach(mocks, "randoms.path=random_{id}_b.h5")))
	cb := scatterOf(both)
	a.Apply(func(i, j int, twice float64) float64 { return 2*cb.At(i, j) - twice/2 }, &ca)
	b.Apply(func(i, j int, twice float64) float64 { return 2 * (twice/2 - cb.At(i, j)) }, &ca)
	c.Apply(func(i, j int, a float64) float64 { return a + b.At(i, j)/50 }, &a)
	for path, want := range map[string][]float64{
		"covariance/a": a.RawMatrix().Data, "covariance/b": b.RawMatrix().Data, "covariance/matrix": c.RawMatrix().Data,
		"mocks/statistic": slices.Concat(both...),
	} {
		sameNumbers(t, path, got.Floats(path), want)
	}
}

func TestSuiteMeasuresEachMockAsXiDoes(t *testing.T) {
	const mocks = 2
	shared := []string{"randoms.path=random_1.h5", "randoms.split=1", "covariance.method=sample"}
	cases := map[string][]string{
		"box":                 {"geometry.box=100"},
		"shared split":        {"randoms.path=random_1.h5", "covariance.method=sample", "randoms.split_above=10", "bins.mean_separation=true"},
		"own randoms":         {"randoms.path=random_{id}.h5", "randoms.split=1", "covariance.method=sample", "statistic.estimator=hamilton"},
		"two tracers":         append([]string{"data2.path=second_{id}.h5", "randoms2.path=random_2.h5", "randoms2.split=1"}, shared...),
		"shifted":             append([]string{"shifted.path=second_{id}.h5", "statistic.estimator=davis-peebles"}, shared...),
		"odd multipoles, cut": append([]string{"geometry.los=firstpoint", "bins.signed=true", "statistic.ells=[0,1]", "pairs.min_theta=2"}, shared...),
		"wp":                  append([]string{"bins={rp=[5,10,20],pi=[0,10,20]}", "statistic={kind=\"wp\"}"}, shared...),
		"theta":               append([]string{"bins={theta=[1,3,9]}", "statistic={kind=\"xi\"}", "geometry.los=midpoint"}, shared...),
		"caps": {`geometry.caps=["N","S"]`, "data.path={cap}_{id}.h5", "randoms.path=random_{cap}.h5", "randoms.split=1",
			"covariance.method=sample", "data.weight=w", "randoms.weight=w"},
	}
	for name, sets := range cases {
		t.Run(name, func(t *testing.T) {
			f := everyKindOfCatalogue(t, mocks)
			f.suite(0, sets...).ok()
			got := f.open("out.h5")
			want := f.xiOfEach(mocks, slices.DeleteFunc(slices.Clone(sets), func(set string) bool { return strings.HasPrefix(set, "covariance.") })...)
			sameNumbers(t, "the data vectors", got.Floats("mocks/statistic"), slices.Concat(want...))
			sameNumbers(t, "the covariance", got.Floats("covariance/matrix"), scatterOf(want).RawMatrix().Data)
			floats.Add(want[0], want[1])
			sameNumbers(t, "the mean", got.Statistic().Value, floats.ScaleTo(want[0], 0.5, want[0]))
			xicov(t, f.dir, "derive", "out.h5", "-o", "again.h5").ok()
			sameSuite(t, f.open("again.h5"), got)
		})
	}
}

func everyKindOfCatalogue(t *testing.T, mocks int) suiteFolder {
	f := newSuiteFolder(t, mocks, 300)
	for pattern, points := range map[string]int{"random_%d.h5": 1200, "second_%d.h5": 700, "N_%d.h5": 300, "S_%d.h5": 200} {
		f.drawEach(pattern, mocks, points)
	}
	f.draw("random_N.h5", 900)
	f.draw("random_S.h5", 2000)
	return f
}

func TestSuiteDoesNotDependOnRanksOrThreads(t *testing.T) {
	cases := map[string][]string{
		"uniform":               {suiteUniform, "covariance.small_ratio=2"},
		"pool, shifted":         {"randoms.path=random_S.h5", "shifted.path=random_{id}.h5", "data.weight=w", "randoms.weight=w", "shifted.weight=w"},
		"two tracers, caps":     {`geometry.caps=["N","S"]`, "data.path={cap}_{id}.h5", "data2.path={cap}_{id}.h5", "data2.select=x<50", "randoms.path=random_{cap}.h5", "randoms2.path=random_{cap}.h5"},
		"sample with shared RR": {"randoms.path=random_S.h5", "covariance.method=sample"},
	}
	for name, sets := range cases {
		t.Run(name, func(t *testing.T) {
			f := everyKindOfCatalogue(t, 9)
			f.sets = sets
			want := f.fresh("--threads=1")
			f.suite(0, "--threads=2", "output=threads.h5").exits(0, "2 at a time")
			// Eight mocks go to four ranks one by one, and the ninth to all of them.
			f.suite(4, "output=ranks.h5").exits(0, "ranks per mock: 1", "ranks per mock: 4")
			sameSuite(t, f.open("threads.h5"), want)
			sameSuite(t, f.open("ranks.h5"), want)
		})
	}
}

func TestSuitePrecision(t *testing.T) {
	const mocks, size = 60, 4
	f := newSuiteFolder(t, mocks, 300, suiteUniform, "covariance.ratio=2")
	for method, factor := range map[string]float64{"sample": (mocks - size - 2) / (mocks - 1.0), "lc": 1} {
		c := f.fresh("covariance.method=" + method).Covariance()
		var product mat.Dense
		product.Mul(c.Precision, c.Matrix)
		if want := mat.NewDiagDense(size, slices.Repeat([]float64{factor}, size)); !mat.EqualApprox(&product, want, 1e-9) || !strings.Contains(c.Correction, "Hartlap") {
			t.Errorf("%s: %q, and precision times covariance is\n%v", method, c.Correction, mat.Formatted(&product))
		}
	}
	for phrase, sets := range map[string][]string{
		"needs more mocks, at least 7": {"covariance.method=sample", "suite.mocks=1-6"},
		"its rank is 2 of 4":           {"covariance.method=sample", "suite.mocks=1-3"},
		"eigenvalues are negative":     {"covariance.ratio=inf", "suite.mocks=1-8"},
		"set statistic.skip_empty":     {"bins.s=[0,0.01,20]", "statistic.s=[0,0.01,20]"},
	} {
		f.suite(0, sets...).exits(0, phrase, "without a precision matrix")
		if c := f.open("out.h5").Covariance(); c.Precision != nil || !strings.Contains(c.Correction, phrase) {
			t.Errorf("%v: there is a precision matrix, or %q does not say why not", sets, c.Correction)
		}
	}
}

func TestSuiteWarnsOfPoorRandoms(t *testing.T) {
	f := everyKindOfCatalogue(t, 3)
	f.suite(0, "randoms.path=random_S.h5").exits(0, "shared pool of randoms is under 10 times")
	xicov(t, f.dir, "derive", "out.h5", "-o", "derived.h5").exits(0, "shared pool of randoms is under 10 times")
	f.draw("pool.h5", 6001)
	if o := f.suite(0, "randoms.path=pool.h5").ok(); strings.Contains(o.stderr, "shared pool") {
		t.Errorf("a pool of ten draws is enough: %s", o)
	}
	f.suite(0, "randoms.path=pool.h5", "randoms.split=1", "covariance.ratio=50").exits(0, "whatever randoms.split")
	f.suite(0, "randoms.path=pool.h5", "covariance.method=sample", "covariance.ratio=50").exits(0, "20 per galaxy")
	files := []string{`randoms.path=["second_{id}.h5","random_{id}.h5"]`, "randoms.split=files", "covariance.small_ratio=1"}
	f.suite(0, files...).exits(0, "differ in size", "much larger than the data", "small_ratio is 1, but")
	writeFile(t, f.dir, "random_3.h5", string(f.read("random_2.h5")))
	f.suite(0, "randoms.path=random_{id}.h5").exits(0, "mock 3: the randoms are those of an earlier mock")
}

func TestSuiteRefusesBadInput(t *testing.T) {
	f := everyKindOfCatalogue(t, 3)
	f.suite(0, suiteUniform).ok()
	before := f.read("out.h5")
	writeFile(t, f.dir, "random_N.txt", "1 2 3\n")
	for phrase, sets := range map[string][]string{
		"no file matches":        {suiteUniform, "data.path=none_{id}.h5"},
		"only mock N":            {suiteUniform, "data.path=random_{id}.txt"},
		"leave 1 of the 3":       {suiteUniform, "suite.mocks=2"},
		"MASS":                   {suiteUniform, "data.weight=MASS", "randoms.weight=1"},
		"absent.h5":              {"randoms.path=absent.h5"},
		"there are only 200":     {"randoms.path=S_{id}.h5"},
		"must be even":           {"randoms.path=random_{id}.h5", "randoms.split=files"},
		"limit for a covariance": {suiteUniform, "bins.mu=2000", `statistic={kind="xi"}`},
	} {
		if o := f.suite(0, sets...).exits(2, phrase); strings.Contains(o.stderr, "warning") {
			t.Errorf("want one message from %s", o)
		}
	}
	if o := f.suite(3, "randoms.path=random_N.h5", "randoms.weight=MASS").exits(2); strings.Count(o.stderr, "xicov:") != 1 {
		t.Errorf("want one message from %s", o)
	}
	if !slices.Equal(f.read("out.h5"), before) {
		t.Error("a refused run changed the result")
	}
	f.suite(0, suiteUniform).exits(0, "0 counted, 3 reused")
}
