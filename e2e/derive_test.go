package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"xicov/io/result"
)

func (f suiteFolder) derive(ranks int, from, to string, sets ...string) outcome {
	f.t.Helper()
	return mpirun(f.t, f.dir, ranks, withSets([]string{"derive", from, "-o", to}, sets...)...)
}

func TestDeriveGivesWhatANewSuiteWould(t *testing.T) {
	f := newSuiteFolder(t, 8, 300, suiteUniform)
	f.suite(0).ok()
	changes := [][]string{
		{"covariance.ratio=inf", "statistic.s={min=10,max=40,count=3}"},
		{"statistic.kind=wedges", "statistic.estimator=hewett"},
		{"suite.mocks=2-7", "suite.exclude=4", "statistic.average_mu=true"},
	}
	all := slices.Concat(changes...)
	wants := []*result.File{f.fresh(changes[0]...), f.fresh(all[:4]...), f.fresh(all...)}
	mocks, _ := filepath.Glob(f.path("mock_*"))
	for _, path := range append(mocks, f.path("run.toml"), f.path("out.h5.checkpoints")) {
		f.must(os.RemoveAll(path))
	}
	names := []string{"out.h5", "first.h5", "second.h5", "third.h5"}
	for i, sets := range changes { // each from the one before
		f.derive(i, names[i], names[i+1], sets...).ok()
		sameSuite(t, f.open(names[i+1]), wants[i])
	}
}

func TestDeriveGivesWhatANewXiWould(t *testing.T) {
	f := newSuiteFolder(t, 1, 600)
	f.draw("random.h5", 1800)
	run := withSets([]string{"xi", "run.toml"}, "data.path=mock_1.h5", "randoms.path=random.h5", "covariance.method=jackknife", "jackknife.regions=6")
	changes := []string{"statistic.kind=wedges", "statistic.s=[10,20,40]", "jackknife.correction=mohammad-percival"}
	xicov(t, f.dir, run...).ok()
	xicov(t, f.dir, withSets(run, append(changes, "output=want.h5")...)...).ok()
	f.derive(0, "out.h5", "got.h5", changes...).ok()
	got, want := f.open("got.h5"), f.open("want.h5")
	for _, path := range []string{"statistic/value", "covariance/matrix", "jackknife/statistic", "jackknife/data"} {
		sameNumbers(t, path, got.Floats(path), want.Floats(path))
	}
	for _, entry := range want.Entries("") {
		if !got.Has(entry.Path) {
			t.Errorf("the derived result lacks /%s", entry.Path)
		}
	}
}

func TestDeriveRefusesWhatNeedsCounting(t *testing.T) {
	f := newSuiteFolder(t, 4, 300, suiteUniform, "covariance.method=sample", "covariance.ratio=2")
	f.suite(0).ok()
	for set, phrase := range map[string]string{
		"data.weight=w":      "run `xicov suite` again",
		"bins.s=[0,20,40]":   "statistic.s chooses coarser edges",
		"statistic.s=[0,12]": "not an edge of the counted bins",
		"covariance.ratio=9": `needs a suite with method = "lc"`,
		"suite.mocks=[1,77]": "no such mock",
		"suite.exclude=1-3":  "leave 1 of the 4",
		"statistic.els=[0]":  "ells",
	} {
		f.derive(0, "out.h5", "new.h5", set).exits(2, phrase)
	}
	f.derive(2, "out.h5", "./out.h5").exits(2, "name another file")
	f.derive(0, "mock_1.h5", "new.h5").exits(2, "not a xicov result")
	if litter, _ := filepath.Glob(f.path("new.h5*")); litter != nil {
		t.Errorf("left behind: %v", litter)
	}
}
