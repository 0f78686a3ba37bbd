package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func writeMatrix(t *testing.T, dir, name, header string, m mat.Matrix) {
	t.Helper()
	rows, columns := m.Dims()
	for i := range rows {
		for j := range columns {
			header += fmt.Sprintf(" %.18e", m.At(i, j))
		}
		header += "\n"
	}
	writeFile(t, dir, name, header)
}

type comparedSpace struct {
	Agree  *bool
	DKL    struct{ Value, Mean, Scatter float64 } `json:"d_kl"`
	RInv   struct{ Value float64 }                `json:"r_inv"`
	Errors []struct {
		Name  string
		Model float64
	}
}

func compared(t *testing.T, dir string, args ...string) (bins, parameters comparedSpace) {
	t.Helper()
	var all struct{ Bins, Parameters comparedSpace }
	if err := json.Unmarshal([]byte(xicov(t, dir, append([]string{"compare", "--json"}, args...)...).ok().stdout), &all); err != nil {
		t.Fatal(err)
	}
	return all.Bins, all.Parameters
}

func TestCompareOfPlainMatrices(t *testing.T) {
	t.Parallel()
	const bins = 25
	dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	model, draws, derivatives := mat.NewDense(bins, bins, nil), mat.NewDense(999, bins, nil), mat.NewDense(bins, 5, nil)
	for i := range bins {
		model.Set(i, i, 4)
		derivatives.Set(i, i%5, float64(1+i%5))
	}
	draws.Apply(func(int, int, float64) float64 { return 2 * random.NormFloat64() }, draws)
	var sample mat.SymDense
	stat.CovarianceMatrix(&sample, draws, nil)
	writeMatrix(t, dir, "model.txt", "# shot_noise_rescaling = 1.02\n", model)
	writeMatrix(t, dir, "sample.txt", "", &sample)
	writeMatrix(t, dir, "d.txt", "# a b c d e\n", derivatives)
	model.Scale(1.1, model)
	writeMatrix(t, dir, "larger.txt", "", model)

	// Table B1 of Rashkovetskyi et al. (2023), for 5 parameters from 25 bins.
	mpirun(t, dir, 2, "compare", "model.txt", "sample.txt", "--mocks", "999", "--derivatives", "d.txt").ok().
		prints("The covariances agree", "0.0076", "+- 0.00281", "+- 0.0226")
	_, parameters := compared(t, dir, "sample.txt", "model.txt", "--mocks", "999,0", "--derivatives", "d.txt")
	if e := parameters.Errors[2]; e.Name != "c" || math.Abs(e.Model-2/math.Sqrt(5*9)) > 1e-12 || !*parameters.Agree {
		t.Errorf("got %+v", parameters)
	}
	xicov(t, dir, "compare", "larger.txt", "sample.txt", "--mocks", "999").ok().prints("The covariances disagree", "reduced chi^2 is")
	if space, _ := compared(t, dir, "model.txt", "larger.txt"); space.Agree != nil || math.Abs(space.RInv.Value-0.1) > 1e-12 {
		t.Errorf("without a number of mocks: %+v", space)
	}

	writeFile(t, dir, "small.txt", "1 0\n0 1\n")
	writeFile(t, dir, "singular.txt", "1 1\n1 1\n")
	writeFile(t, dir, "skew.txt", "1 0.5\n0 1\n")
	writeFile(t, dir, "nan.txt", "1 nan\nnan 1\n")
	writeFile(t, dir, "negative.txt", "1 2\n2 1\n")
	xicov(t, dir, "compare", "small.txt", "negative.txt").exits(0, "negative.txt", "not positive definite", "D_KL is infinite")
	for phrase, args := range map[string][]string{
		"different bins":      {"model.txt", "small.txt"},
		"is square":           {"d.txt", "model.txt"},
		"not symmetric":       {"small.txt", "skew.txt"},
		"nan.txt":             {"small.txt", "nan.txt"},
		"has no inverse":      {"singular.txt", "small.txt"},
		"linearly dependent":  {"small.txt", "small.txt", "--derivatives", "singular.txt"},
		"a row for each of":   {"model.txt", "sample.txt", "--derivatives", "small.txt"},
		"more mocks or fewer": {"model.txt", "sample.txt", "--derivatives", "d.txt", "--mocks", "20"},
		"2 or more":           {"model.txt", "sample.txt", "--mocks", "1"},
	} {
		xicov(t, dir, append([]string{"compare"}, args...)...).exits(2, phrase)
	}
}
