package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"xicov/estimate"
)

// allowedDeviations is the number of standard deviations within which two covariances agree.
const allowedDeviations = 3

// Compared is one side of a comparison.
type Compared struct {
	estimate.NoisyMatrix
	// Method is empty for a plain matrix.
	Path, Method string
}

func (c Compared) String() string {
	facts := []string{c.Method}
	if c.Method == "" {
		facts[0] = "plain matrix"
	}
	switch {
	case c.Method == "jackknife":
		facts = append(facts, fmt.Sprintf("%d regions, taken as mocks", c.Mocks))
	case c.Mocks > 0:
		facts = append(facts, fmt.Sprintf("%d mocks", c.Mocks))
	case c.MonteCarlo > 0:
		facts = append(facts, fmt.Sprintf("Monte-Carlo R_inv %.2g", c.MonteCarlo))
	}
	return fmt.Sprintf("%s (%s)", c.Path, strings.Join(facts, ", "))
}

// Comparison is what xicov compare found. Model is the side that was inverted.
type Comparison struct {
	Model, Other Compared
	Bins         estimate.Comparison
	// Parameters is nil without derivatives. Names has an entry for each parameter.
	Parameters *estimate.Comparison
	Names      []string
}

// measure is one line of the table. What is not known is NaN.
type measure struct {
	name, key                       string
	value, mean, scatter, deviation float64
}

func measuresOf(c estimate.Comparison) []measure {
	unknown := estimate.Measures{DKL: math.NaN(), RInv: math.NaN(), Chi2: math.NaN()}
	noise := estimate.Expectation{Mean: unknown, Scatter: unknown}
	if c.Noise != nil {
		noise = *c.Noise
	}
	deviations := noise.Deviations(c.Measures)
	return []measure{
		{"D_KL", "d_kl", c.DKL, noise.Mean.DKL, noise.Scatter.DKL, deviations.DKL},
		{"R_inv", "r_inv", c.RInv, noise.Mean.RInv, noise.Scatter.RInv, deviations.RInv},
		{"reduced chi^2", "chi2_red", c.Chi2, noise.Mean.Chi2, noise.Scatter.Chi2, deviations.Chi2},
	}
}

// verdict returns one sentence, and whether the matrices agree: nil if their noise is not known.
func (c Comparison) verdict(space estimate.Comparison) (sentence string, agree *bool) {
	if space.Noise == nil {
		return c.verdictOnModels(space)
	}
	measures := measuresOf(space)
	worst := measures[2] // chi^2 may err either way, and the others only upward
	for _, m := range measures[:2] {
		if m.deviation > math.Abs(worst.deviation) {
			worst = m
		}
	}
	switch {
	case math.Abs(worst.deviation) > allowedDeviations:
		return fmt.Sprintf("The covariances disagree: %s is %.1f standard deviations from what noise alone would give, and the variances of %s are on average %.3f times those of %s.",
			worst.name, math.Abs(worst.deviation), c.Other.Path, space.Chi2, c.Model.Path), new(false)
	case measures[1].deviation < -2*allowedDeviations:
		return "The covariances agree, and more closely than independent estimates would, as they do when they share their mocks.", new(true)
	}
	return fmt.Sprintf("The covariances agree: no measure is more than %d standard deviations worse than what noise alone would give.", allowedDeviations), new(true)
}

func (c Comparison) verdictOnModels(space estimate.Comparison) (sentence string, agree *bool) {
	const rounding = 1e-9
	size, noise := float64(space.Model.SymmetricDim()), math.Hypot(c.Model.MonteCarlo, c.Other.MonteCarlo)
	// Monte-Carlo noise is not quite white, so its R_inv scatters by more than a Wishart matrix's 1/size.
	limit := noise * (1 + allowedDeviations*(1/size+0.1))
	switch {
	case space.RInv < rounding:
		return "The covariances agree: they are equal but for rounding.", new(true)
	case space.RInv <= limit:
		return fmt.Sprintf("The covariances agree within their Monte-Carlo noise, which gives an R_inv of about %.2g.", noise), new(true)
	}
	sentence = fmt.Sprintf("The covariances differ by %.3g%% rms, as much as the noise of %.0f mocks", 100*space.RInv, 1+(size+1)/(space.RInv*space.RInv))
	switch {
	case c.Model.Method == "" || c.Other.Method == "":
		return sentence + "; if a plain matrix comes from mocks, give their number with --mocks to learn whether they agree.", nil
	case noise > 0:
		sentence += fmt.Sprintf(" and more than their Monte-Carlo noise of %.2g%%", 100*noise)
	}
	return sentence + ".", new(false)
}

// Text writes the comparison as tables, each with its verdict.
func (c Comparison) Text(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	line := func(format string, args ...any) { _, _ = fmt.Fprintf(table, format+"\n", args...) } // Flush reports
	section := func(title string, space estimate.Comparison) {
		if heading := "\n%d %s\tmeasured"; space.Noise == nil {
			line(heading, space.Model.SymmetricDim(), title)
		} else {
			line(heading+"\tperfect model\tdeviation", space.Model.SymmetricDim(), title)
		}
		for _, m := range measuresOf(space) {
			switch {
			case space.Noise == nil:
				line("%s\t%.5g", m.name, m.value)
			case math.IsNaN(m.deviation):
				line("%s\t%.5g\t-\tundefined for a matrix that is not positive definite", m.name, m.value)
			default:
				line("%s\t%.5g\t%.5g +- %.3g\t%+.1f sigma", m.name, m.value, m.mean, m.scatter, m.deviation)
			}
		}
		sentence, _ := c.verdict(space)
		line("\n%s", sentence)
	}
	line("model:\t%s\nagainst:\t%s", c.Model, c.Other)
	if section("bins", c.Bins); c.Parameters == nil {
		return table.Flush()
	}
	section("parameters", *c.Parameters)
	line("\nFisher error\tmodel\tagainst\tratio")
	for i, name := range c.Names {
		model, other := c.fisherErrors(i)
		ratio := fmt.Sprintf("%.4f", other/model)
		if scatter := c.errorScatter(); scatter > 0 {
			ratio += fmt.Sprintf(" +- %.4f", scatter)
		}
		line("%s\t%.5g\t%.5g\t%s", name, model, other, ratio)
	}
	return table.Flush()
}

func (c Comparison) fisherErrors(parameter int) (model, other float64) {
	return math.Sqrt(c.Parameters.Model.At(parameter, parameter)), math.Sqrt(c.Parameters.Other.At(parameter, parameter))
}

// errorScatter returns the relative noise of a ratio of errors, or 0. A variance
// scatters sqrt(parameters) times as much as the reduced chi^2, and an error by half of that.
func (c Comparison) errorScatter() float64 {
	if c.Parameters.Noise == nil {
		return 0
	}
	return c.Parameters.Noise.Scatter.Chi2 * math.Sqrt(float64(len(c.Names))) / 2
}

// JSON writes the comparison for scripts. A number that is infinite or not known is null.
func (c Comparison) JSON(out io.Writer) error {
	type object = map[string]any
	finite := func(x float64) *float64 {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil
		}
		return &x
	}
	side := func(s Compared) object { return object{"path": s.Path, "method": s.Method, "mocks": s.Mocks} }
	section := func(space estimate.Comparison) object {
		o := object{"size": space.Model.SymmetricDim()}
		o["verdict"], o["agree"] = c.verdict(space)
		for _, m := range measuresOf(space) {
			o[m.key] = object{"value": finite(m.value), "mean": finite(m.mean), "scatter": finite(m.scatter), "deviation": finite(m.deviation)}
		}
		return o
	}
	all := object{"model": side(c.Model), "against": side(c.Other), "bins": section(c.Bins)}
	if c.Parameters != nil {
		parameters, errors := section(*c.Parameters), []object{}
		for i, name := range c.Names {
			model, other := c.fisherErrors(i)
			errors = append(errors, object{"name": name, "model": model, "against": other})
		}
		parameters["errors"], all["parameters"] = errors, parameters
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(all)
}
