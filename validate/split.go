package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
	"xicov/io/result"
)

const splitRun = `[mock]
path = "mocks/{id}.h5"
count = %d
slab = [%[2]d, %[2]d, %[2]d]
density = 2.3e-4
bias = 1.5

[data]
path = "mocks/{id}.h5"
position = ["x", "y", "z"]

[randoms]
uniform = [%[2]d, %[2]d, %[2]d]

[bins]
s = { min = 10, max = 70, count = 12 }

[covariance]
method = "sample"
ratio = 50
`

// splitRandoms counts the same mocks against the same randoms, whole and in parts (Keihänen et al. 2019).
func splitRandoms(ctx context.Context, l *lab) error {
	mocks, side := size(l, 200, 20), size(l, 250, 140)
	if err := l.write("run.toml", fmt.Sprintf(splitRun, mocks, side)); err != nil {
		return err
	}
	if _, err := l.xicov(ctx, "mocks", "mock", "run.toml"); err != nil {
		return err
	}
	galaxies := 2.3e-4 * math.Pow(float64(side), 3)
	rows := [][]string{{"parts", "variance / unsplit", "added variance / predicted", "CPU seconds a mock", "gain in time", "gain in pairs", "paper's gain in time"}}
	var (
		whole     splitSuite
		wholeTime float64
		curves    []curve
	)
	for colour, paper := range []struct{ parts, seconds float64 }{{1, 7889}, {4, 1854}, {16, 763}, {50, 593}} { // its Table 1
		name := fmt.Sprint("parts-", paper.parts)
		done, err := l.xicov(ctx, name, withSets([]string{"suite", "run.toml"}, "output="+name+".h5", fmt.Sprint("randoms.split=", paper.parts))...)
		if err != nil {
			return err
		}
		suite, err := readSplit(l, name, estimate.Split{Data: galaxies, Randoms: 50 * galaxies, Parts: paper.parts})
		if err != nil {
			return err
		}
		row := []string{fmt.Sprint(paper.parts), "1", ""}
		if paper.parts == 1 {
			whole, wholeTime = suite, done.CPU
		} else {
			added, predicted := suite.addedVariance(whole)
			ratios := make([]float64, len(added))
			for i := range ratios {
				ratios[i] = added[i] / predicted[i]
			}
			total, excess := meanOf(diagonalRatio(suite.covariance, whole.covariance, suite.Series()[0].Entries)), meanOf(ratios)
			row[1], row[2] = total.format(4), excess.format(2)
			curves = append(curves, curve{label: fmt.Sprint(paper.parts, " parts"), x: suite.X, y: added, colour: colour, dots: true},
				curve{x: suite.X, y: predicted, colour: colour})
			l.expect(math.Abs(total.value-1) < 0.02, "%s: the variance is %s of the unsplit one", name, row[1])
			l.expect(math.Abs(excess.value-1) < 0.1+3*excess.sigma, "%s: the added variance is %s of the predicted one", name, row[2])
		}
		rows = append(rows, append(row, fixed(done.CPU/float64(mocks), 3), fixed(wholeTime/done.CPU, 1),
			fixed(whole.split.Cost()/suite.split.Cost(), 1), fixed(7889/paper.seconds, 1)))
	}
	plot, err := newPlot("s [Mpc/h]", "added / unsplit variance", curves...)
	if err != nil {
		return err
	}
	return errors.Join(l.table("split", rows), l.figure("split", plot))
}

type splitSuite struct {
	measured
	split estimate.Split
	// shares are those of all random pairs in each bin.
	shares []float64
}

func readSplit(l *lab, name string, split estimate.Split) (s splitSuite, err error) {
	s.split = split
	if s.measured, err = l.read(name); err != nil {
		return s, err
	}
	file, err := result.Open(l.path(name + ".h5"))
	if err != nil {
		return s, err
	}
	defer file.Close()
	s.shares = file.Counts("counts")["RR"].Normalized()
	return s, file.Err()
}

// addedVariance returns the variance of the difference from the unsplit xi, and its prediction
// (eq. 26), both in units of the unsplit variance. The difference is uncorrelated with that xi.
func (s splitSuite) addedVariance(whole splitSuite) (added, predicted []float64) {
	var difference mat.Dense
	difference.Sub(s.vectors, whole.vectors)
	for i, xi := range whole.Value {
		bin := estimate.SplitBin{Xi: xi, PairShare: whole.shares[i]}
		_, inParts := s.split.Variance(bin)
		_, unsplit := whole.split.Variance(bin)
		variance := whole.covariance.At(i, i)
		added, predicted = append(added, stat.Variance(mat.Col(nil, i, &difference), nil)/variance), append(predicted, (inParts-unsplit)/variance)
	}
	return added, predicted
}
