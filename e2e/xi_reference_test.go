package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"xicov/io/result"
)

// measureXi runs `xicov xi` on the text of a run file, in a folder of its own.
func measureXi(t *testing.T, ranks int, run string, args ...string) *result.File {
	t.Helper()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", run)
	mpirun(t, dir, ranks, append([]string{"xi", "run.toml"}, args...)...).ok()
	return openResult(t, dir, "run.xi.h5")
}

// agreeWithin fails the test unless each value is within relative*|want| + absolute of the one wanted.
func agreeWithin(t *testing.T, what string, got, want []float64, relative, absolute float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= relative*math.Abs(want[i])+absolute) && (!math.IsNaN(got[i]) || !math.IsNaN(want[i])) {
			t.Errorf("%s[%d] = %.15g, want %.15g", what, i, got[i], want[i])
			return
		}
	}
}

func pairsOf(f *result.File, name string) (pairs []float64) {
	for _, n := range f.Int64s("counts/" + name + "/npairs") {
		pairs = append(pairs, float64(n))
	}
	return pairs
}

// pycorrArrays returns every dataset of a reference file, flattened.
func pycorrArrays(t *testing.T, name string) map[string][]float64 {
	const script = `
import h5py, json, numpy, sys
arrays = {}
def keep(name, item):
    if isinstance(item, h5py.Dataset):
        arrays[name] = [repr(float(x)) for x in numpy.ravel(item[()])]
h5py.File(sys.argv[1], "r").visititems(keep)
print(json.dumps(arrays))`
	var texts map[string][]string // JSON has no NaN
	if err := json.Unmarshal([]byte(python(t, t.TempDir(), script, reference(t, "counts", name+".h5")).finish(t).ok().stdout), &texts); err != nil {
		t.Fatal(err)
	}
	arrays := map[string][]float64{}
	for name, fields := range texts {
		arrays[name] = parseNumbers(t, fields)
	}
	return arrays
}

func parseNumbers(t *testing.T, fields []string) (values []float64) {
	for _, field := range fields {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, value)
	}
	return values
}

func TestXiMatchesPycorr(t *testing.T) {
	catalog := func(table, name, weight string) string {
		return fmt.Sprintf("[%s]\npath = %q\nweight = %q\n", table, reference(t, "catalogs", name+".h5"), weight)
	}
	box := "geometry.box = 450\n" + catalog("data", "box", "WEIGHT")
	survey := "cosmology.omega_m = 0.31\n" + catalog("data", "survey_data", "WEIGHT * WEIGHT_FKP") + "sky = ['RA', 'DEC', 'Z']\n" +
		catalog("randoms", "survey_randoms", "WEIGHT * WEIGHT_FKP") + "split = 1\n"
	const (
		boxSMu = "[bins]\ns = { min = 0, max = 200, count = 40 }\nmu = 20\n"
		smu    = "[bins]\ns = { min = 0, max = 200, count = 50 }\n"
		rppi   = "[bins]\nrp = { min = 0.5, max = 50, count = 15, spacing = 'log' }\npi = { min = 0, max = 80, count = 40 }\n"
	)
	for _, c := range []struct {
		name, run string
		ranks     []int
	}{
		{"box_s", box + "[bins]\ns = { min = 0.5, max = 150, count = 30, spacing = 'log' }", []int{1, 2, 3, 5}},
		{"box_smu", box + boxSMu, []int{1, 2, 3, 5}},
		{"survey_smu", survey + smu + "mu = 100", []int{1, 2, 3, 5}},
		{"box_rppi", box + rppi, []int{2}},
		{"box_cross", box + catalog("data2", "box_b", "WEIGHT") + boxSMu + "[statistic]\ntracers = [12]", []int{3}},
		{"survey_firstpoint", "geometry.los = 'firstpoint'\n" + survey + smu + "mu = 20", []int{2}},
		{"survey_rppi", survey + rppi, []int{0}},
		{"survey_theta", survey + "[bins]\ntheta = { min = 0.02, max = 5, count = 20, spacing = 'log' }", []int{2}},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := pycorrArrays(t, c.name)
			var first *result.File
			for _, ranks := range c.ranks {
				got := measureXi(t, ranks, c.run)
				compareWithPycorr(t, got, want, strings.HasPrefix(c.name, "survey"))
				if first == nil {
					first = got
				}
				for name, counts := range got.Counts("counts") {
					same := first.Counts("counts")[name]
					if !slices.Equal(counts.Pairs, same.Pairs) {
						t.Errorf("%s/npairs differs between %d and %d ranks", name, c.ranks[0], ranks)
					}
					agreeWithin(t, name+"/wpairs on more ranks", counts.Weights, same.Weights, 1e-12, 0)
				}
			}
		})
	}
}

// compareWithPycorr allows a survey ten pairs on the other side of an edge, since
// its distances come from another integral, and leaves out the bins of those pairs.
func compareWithPycorr(t *testing.T, got *result.File, want map[string][]float64, survey bool) {
	t.Helper()
	agreeWithin(t, "edges0", got.Floats("edges0"), want["edges0"], 1e-14, 0)
	xi, moved := got.Floats("xi"), 0.0
	for _, name := range []string{"DD", "DR", "RD", "RR"} {
		wantWeights := want[name+"/wpairs"]
		if wantWeights == nil {
			continue
		}
		wantPairs, weights := want[name+"/npairs"], got.Floats("counts/"+name+"/wpairs")
		if ordered := want[name+"/npairs_ordered"]; ordered != nil {
			wantPairs = ordered
		}
		if wantPairs != nil {
			for bin, n := range pairsOf(got, name) {
				if n != wantPairs[bin] {
					moved += math.Abs(n-wantPairs[bin]) / 2
					weights[bin], xi[bin] = wantWeights[bin], want["xi"][bin]
				}
			}
		}
		agreeWithin(t, name+"/wpairs", weights, wantWeights, 1e-10, 0)
		agreeWithin(t, name+"/norm", got.Floats("counts/"+name+"/norm"), want[name+"/norm"], 1e-12, 0)
	}
	if moved > 10 || moved > 0 && !survey {
		t.Errorf("%g pairs are in other bins", moved)
	}
	t.Logf("%d ranks: %g pairs in other bins", got.Ranks, moved)
	agreeWithin(t, "xi", xi, want["xi"], 1e-10, 1e-10)
	if vector := slices.Concat(want["multipoles"], want["wp"]); vector != nil {
		// A moved pair changes a multipole by its share of a bin's pairs.
		agreeWithin(t, "statistic", got.Floats("statistic/value"), vector, 1e-10, 1e-10+1e-5*moved)
	}
}

// referenceColumns returns the columns of a text table, and the number of its line "#norm = ".
func referenceColumns(t *testing.T, elements ...string) (columns [][]float64, norm float64) {
	text, err := os.ReadFile(reference(t, elements...))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if value, ok := strings.CutPrefix(line, "#norm = "); ok {
			norm = parseNumbers(t, strings.Fields(value))[0]
		}
		if strings.HasPrefix(line, "#") {
			continue
		}
		for i, value := range parseNumbers(t, strings.Fields(line)) {
			if i == len(columns) {
				columns = append(columns, nil)
			}
			columns[i] = append(columns[i], value)
		}
	}
	return columns, norm
}

func timesFactor(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

func TestXiMatchesCorrfuncOnMr19(t *testing.T) {
	for _, c := range []struct{ bins, table, axes string }{
		{"bins", "Mr19_mock.DD", "pi = { min = 0, max = 40, count = 40 }\nrp"},
		{"angular_bins", "Mr19_mock_wtheta.DD", "theta"},
	} {
		t.Run(c.table, func(t *testing.T) {
			ends, _ := referenceColumns(t, "mr19", c.bins)
			edges, _ := json.Marshal(append(ends[0], ends[1][len(ends[1])-1]))
			// Only DD has expected values, so a few of the galaxies stand in for randoms.
			run := fmt.Sprintf("[data]\npath = %[1]q\nsky_distance = ['RA', 'DEC', 'DISTANCE']\nweight = 'WEIGHT'\n"+
				"[randoms]\npath = %[1]q\nweight = '1'\nselect = 'WEIGHT < 0.002'\n[bins]\n%s = %s\n", reference(t, "mr19", "mr19.h5"), c.axes, edges)
			want, _ := referenceColumns(t, "mr19", c.table)
			got := measureXi(t, 2, run)
			pairs := pairsOf(got, "DD")
			agreeWithin(t, "doubled npairs", timesFactor(2, pairs), want[0], 0, 0)
			weights := got.Floats("counts/DD/wpairs")
			floats.Div(weights, pairs)
			agreeWithin(t, "mean weight", weights, want[4], 0, 6e-9) // 8 decimals are printed

			// Corrfunc's mean separation is not weighted.
			plain := measureXi(t, 0, run, "--set", "data.weight='1'", "--set", "bins.mean_separation=true")
			agreeWithin(t, "mean separation", plain.Counts("counts")["DD"].MeanSeparations(), want[1], 0, 1e-8)
		})
	}
}

// pipRun returns a run file of both tracers of the PIP reference, with the weights that kind names.
func pipRun(t *testing.T, data, kind, bins string) string {
	run := "[bins]\n" + bins + "\n"
	if strings.Contains(kind, "bitwise") {
		run += "[pairs]\nbit_offset = 0\n"
	}
	if strings.Contains(kind, "angular") {
		run += fmt.Sprintf("angular_dd = %[1]q\nangular_dr = %[1]q\n", reference(t, "pip", "custom_angular_upweights.txt"))
	}
	for tracer, suffix := range []string{"", "2"} {
		for table, file := range map[string]string{"data": data, "randoms": "randoms"} {
			run += fmt.Sprintf("[%s%s]\npath = %q\nposition = ['X', 'Y', 'Z']\n", table, suffix, reference(t, "pip", "catalogs", fmt.Sprintf("%s_%d.h5", file, tracer+1)))
			if strings.Contains(kind, "individual") {
				run += "weight = 'WEIGHT'\n"
			}
			if table == "randoms" {
				run += "split = 1\n"
			} else if strings.Contains(kind, "bitwise") {
				run += "bit_weights = 'BITWEIGHTS'\n"
			}
		}
	}
	return run
}

func TestXiMatchesPycorrWithBitWeightsAndUpweights(t *testing.T) {
	for mode, bins := range map[string]string{
		"s":     "s = { min = 0.31622776601683794, max = 10, count = 30, spacing = 'log' }",
		"theta": "theta = { min = 0.01, max = 1, count = 30, spacing = 'log' }",
		"smu":   "s = { min = 1, max = 41, count = 40 }\nmu = 20\nsigned = true",
		"rppi":  "rp = { min = 1, max = 41, count = 40 }\npi = { min = -20, max = 20, count = 40 }",
	} {
		for _, kind := range []string{"no_weights", "individual_weights", "bitwise_weights", "individual_bitwise_weights", "individual_bitwise_angular_upweights"} {
			t.Run(mode+"/"+kind, func(t *testing.T) {
				ranks := 0
				if strings.Contains(kind, "angular") {
					ranks = 3
				}
				got := measureXi(t, ranks, pipRun(t, "data", kind, bins))
				counts, folder := got.Counts("counts"), "twopoint_"+mode
				for theirs, ours := range map[string]string{"D1D1": "DD_11", "D1R1": "DR_11", "R1R1": "RR_11", "D1D2": "DD", "D1R2": "DR", "R1D2": "RD", "R1R2": "RR"} {
					if strings.HasPrefix(ours, "RR") && strings.Contains(kind, "bitwise") {
						continue // the same as without bits, and checked through xi
					}
					factor := 1.0
					if theirs[:2] == theirs[2:] {
						factor = 2 // pycorr counts an auto pair in both orders
					}
					want, norm := referenceColumns(t, "pip", folder, "counts_"+theirs+"_"+kind+".txt")
					agreeWithin(t, theirs, timesFactor(factor, counts[ours].Weights), want[len(want)-1], 2e-9, 0)
					agreeWithin(t, theirs+" norm", []float64{factor * counts[ours].Norm}, []float64{norm}, 1e-12, 0)
				}
				for theirs, ours := range map[string]string{"auto1": "xi_11", "cross": "xi"} {
					want, _ := referenceColumns(t, "pip", folder, "correlation_function_"+theirs+"_"+kind+".txt")
					agreeWithin(t, ours, got.Floats(ours), want[len(want)-1], 1e-11, 5e-9)
				}
			})
		}
	}
}

// Upweights are the ratio of the parent sample's angular counts to the observed ones.
func TestXiCountsGivePycorrsUpweights(t *testing.T) {
	const bins = "theta = { min = 0.0031622776601683794, max = 1, count = 30, spacing = 'log' }"
	parent := measureXi(t, 0, pipRun(t, "parent_data", "no_weights", bins)).Counts("counts")
	observed := measureXi(t, 0, pipRun(t, "data", "bitwise_weights", bins)).Counts("counts")
	for theirs, ours := range map[string]string{"D1D2": "DD", "D1R2": "DR"} {
		ratio := parent[ours].Normalized()
		for bin, share := range observed[ours].Normalized() {
			if ratio[bin] /= share; share == 0 {
				ratio[bin] = 1
			}
		}
		want, _ := referenceColumns(t, "pip", "angular_upweights", "weights_for_"+theirs+"_bitwise_weights.txt")
		agreeWithin(t, theirs, ratio, want[3], 1e-11, 0)
	}
}
