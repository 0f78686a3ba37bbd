package config

import (
	"errors"
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
)

// The values of covariance.method.
const (
	MethodLC        = "lc"
	MethodSample    = "sample"
	MethodJackknife = "jackknife"
)

// defaultRatio is that of Euclid's measurements, and of Keihänen et al. (2022).
const defaultRatio = 50

// Suite is the [suite] table.
type Suite struct {
	Mocks        []string `toml:"mocks" help:"Use only these mocks: ids, patterns such as \"a*\", or ranges of numbers such as \"1-500\". Default: all."`
	Exclude      []string `toml:"exclude" help:"Do not use these mocks, named in the same way."`
	RanksPerMock int      `toml:"ranks_per_mock" min:"1" help:"Ranks that count one mock together. Default: the fewest that fit the memory and leave no rank idle."`
}

func (s *Suite) resolve(*Run) error {
	for _, pattern := range slices.Concat(s.Mocks, s.Exclude) {
		if _, err := path.Match(pattern, ""); err != nil {
			return fmt.Errorf("[suite] names the mock %q, which is not a valid pattern", pattern)
		}
	}
	return nil
}

// Choose returns the ids that mocks and exclude leave, and the entries of those
// two keys that name no mock.
func (s *Suite) Choose(ids []string) (chosen, unmatched []string) {
	kept := slices.Repeat([]bool{s.Mocks == nil}, len(ids))
	for entry, pattern := range slices.Concat(s.Mocks, s.Exclude) {
		matches, found := idMatcher(pattern), false
		for i, id := range ids {
			if matches(id) {
				kept[i], found = entry < len(s.Mocks), true
			}
		}
		if !found {
			unmatched = append(unmatched, pattern)
		}
	}
	for i, id := range ids {
		if kept[i] {
			chosen = append(chosen, id)
		}
	}
	return chosen, unmatched
}

var numberRange = regexp.MustCompile(`^(\d{1,18})(?:-(\d{1,18}))?$`)

// idMatcher compares numbers by value, so that 7 names the mock 0007.
func idMatcher(pattern string) func(id string) bool {
	ends := numberRange.FindStringSubmatch(pattern)
	if ends == nil {
		return func(id string) bool {
			matches, _ := path.Match(pattern, id)
			return matches || id == pattern
		}
	}
	first, _ := strconv.ParseUint(ends[1], 10, 64)
	last, err := strconv.ParseUint(ends[2], 10, 64)
	if err != nil {
		last = first
	}
	return func(id string) bool {
		number, err := strconv.ParseUint(id, 10, 64)
		return id == pattern || err == nil && first <= number && number <= last
	}
}

// Covariance is the [covariance] table.
type Covariance struct {
	Method     string  `toml:"method" of:"lc,sample,jackknife" help:"suite: lc (the default with randoms) or sample. xi: jackknife."`
	Ratio      float64 `toml:"ratio" above:"0" inf:"ok" help:"M: randoms per galaxy in the measurement whose covariance is wanted; inf is allowed with lc. Default: 50, but sample uses files of randoms whole."`
	SmallRatio float64 `toml:"small_ratio" above:"0" help:"lc: M_a, the size of each of a mock's two random sets, in randoms per galaxy. Default: 1, or with split = \"files\" what the files hold."`
}

// resolve is called for every job but mock.
func (c *Covariance) resolve(r *Run) error {
	if r.Job != JobSuite {
		return nil
	}
	if c.Method == "" {
		c.Method = MethodSample
		if r.Randoms != nil {
			c.Method = MethodLC
		}
	}
	switch c.Method {
	case MethodLC:
		return c.resolveLC(r)
	case MethodSample:
		return c.resolveSample(r)
	}
	return errors.New(`covariance.method = "jackknife" is for one catalogue and ` + "`xicov xi`" + `; a suite has "lc" and "sample"`)
}

func (c *Covariance) resolveLC(r *Run) error {
	if r.Randoms == nil && r.Shifted == nil {
		return errors.New(`covariance.method = "lc" needs [randoms]; a box without randoms has no noise from them, so use "sample"`)
	}
	byFiles := r.Randoms != nil && r.Randoms.Split.Files
	switch {
	case r.Randoms2 != nil && r.Randoms2.Split.Files != byFiles:
		return errors.New(`with method lc, [randoms] and [randoms2] must both have split = "files", or neither`)
	case byFiles && (!r.Randoms.IsSuite() || r.Randoms2 != nil && !r.Randoms2.IsSuite()):
		return errors.New(`with method lc and split = "files" the files are a mock's own two sets of randoms, so their path needs {id}; ` +
			"to draw the sets from shared files, remove split")
	case !byFiles && c.SmallRatio != math.Trunc(c.SmallRatio):
		return fmt.Errorf("covariance.small_ratio must be a whole number, since each set is made of parts of the data's size, not %g", c.SmallRatio)
	}
	if c.Ratio == 0 {
		c.Ratio = defaultRatio
	}
	if c.SmallRatio == 0 && !byFiles {
		c.SmallRatio = 1
	}
	return nil
}

func (c *Covariance) resolveSample(r *Run) error {
	if r.Randoms != nil && math.IsInf(c.Ratio, 1) {
		return errors.New(`covariance.ratio = inf needs method = "lc"; the sample covariance is that of the randoms that are counted`)
	}
	if c.Ratio == 0 && r.DrawsUniform() {
		c.Ratio = defaultRatio
	}
	return nil
}

// DrawsUniform reports whether a tracer's randoms are drawn rather than read.
func (r *Run) DrawsUniform() bool {
	return r.Randoms != nil && r.Randoms.Uniform != nil || r.Randoms2 != nil && r.Randoms2.Uniform != nil
}
