package config

import (
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSuiteChoosesMocks(t *testing.T) {
	ids := []string{"0001", "0002", "0010", "2-3", "a1", "a[2]", "b1"}
	for _, c := range []struct {
		suite             Suite
		chosen, unmatched string
	}{
		{Suite{}, "0001 0002 0010 2-3 a1 a[2] b1", ""},
		{Suite{Mocks: []string{"10", "0001"}}, "0001 0010", ""},
		{Suite{Mocks: []string{"2-3"}}, "0002 2-3", ""},
		{Suite{Mocks: []string{"a*", "7"}, Exclude: []string{"a[2]", "c?"}}, "a1", "7 c?"},
		{Suite{Exclude: []string{"1-9", "?1"}}, "0010 2-3 a[2]", ""},
	} {
		chosen, unmatched := c.suite.Choose(ids)
		if diff := cmp.Diff([]string{c.chosen, c.unmatched}, []string{strings.Join(chosen, " "), strings.Join(unmatched, " ")}); diff != "" {
			t.Errorf("%+v: %s", c.suite, diff)
		}
	}
}

func TestSuiteCovarianceSettings(t *testing.T) {
	const base = "[geometry]\nbox = 100\n[data]\npath = \"m_{id}.h5\"\n[bins]\ns = [1, 2]\n"
	for _, c := range []struct {
		sets    string
		want    Covariance
		refusal string
	}{
		{"seed=1", Covariance{MethodSample, 0, 0}, ""},
		{"randoms.uniform=100", Covariance{MethodLC, 50, 1}, ""},
		{"randoms.uniform=100 covariance.ratio=inf", Covariance{MethodLC, math.Inf(1), 1}, ""},
		{"randoms.uniform=100 covariance.method=sample", Covariance{MethodSample, 50, 0}, ""},
		{"randoms.path=r_{id}_*.h5 randoms.split=files", Covariance{MethodLC, 50, 0}, ""},
		{"covariance.method=lc", Covariance{}, "needs [randoms]"},
		{"covariance.method=jackknife", Covariance{}, "xicov xi"},
		{"randoms.path=r_*.h5 randoms.split=files", Covariance{}, "needs {id}"},
		{"randoms.uniform=100 covariance.small_ratio=0.5", Covariance{}, "whole number"},
		{"randoms.uniform=100 covariance.method=sample covariance.ratio=inf", Covariance{}, `needs method = "lc"`},
	} {
		run, err := Parse(base, JobSuite, strings.Fields(c.sets))
		switch {
		case c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)):
			t.Errorf("%s: got %v, want an error with %q", c.sets, err, c.refusal)
		case c.refusal == "" && (err != nil || run.Covariance != c.want):
			t.Errorf("%s: got error %v or other settings than %+v", c.sets, err, c.want)
		}
	}
}
