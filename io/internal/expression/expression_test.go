package expression

import (
	"math"
	"strings"
	"testing"

	"github.com/expr-lang/expr"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"xicov/io/internal/tabular"
)

var (
	columns = []tabular.Column{
		{Name: "a", Kind: tabular.Float, Width: 1}, {Name: "b", Kind: tabular.Float, Width: 1}, {Name: "ID", Kind: tabular.Integer, Width: 1},
		{Name: "mag-r", Kind: tabular.Float, Width: 1}, {Name: "Mass", Kind: tabular.Float, Width: 1}, {Name: "MASS", Kind: tabular.Float, Width: 1},
	}
	numbers = [][]float64{{-1.5, 0, 4}, {2, 3, 0.5}, {1 << 60, 1 << 60, -7}, {7, math.NaN(), 9}, {1, 1, 1}, {2, 2, 2}}
	ids     = []uint64{1<<60 + 1, 1<<60 + 6, math.MaxUint64 - 6}
)

func evaluate(text string) ([]float64, error) {
	c := Compiler{Columns: columns}
	e, err := c.Compile(text)
	if err != nil {
		return nil, err
	}
	b := tabular.NewBatch(c.Needs, 3)
	b.Resize(3)
	for i, need := range c.Needs {
		copy(b.Values[i].Numbers, numbers[need.Column])
		copy(b.Values[i].Words, ids)
	}
	return e.Eval(b), nil
}

func TestValues(t *testing.T) {
	for text, want := range map[string][]float64{
		"1 / 2":                              {0.5, 0.5, 0.5},
		"-A**2 + 1e1":                        {7.75, 10, -6},
		"-1 < a <= 0":                        {0, 1, 0},
		"a and not (b > 1)":                  {0, 0, 1},
		"a % 2":                              {0.5, 0, 0},
		"b in [2, 0.5]":                      {1, 0, 1},
		"b not in [2]":                       {0, 1, 1},
		"where(a > 0, sqrt(a), min(a, b))":   {-1.5, 0, 2},
		"degrees(atan2(abs(a), abs(a)))":     {45, 0, 45},
		"Mass + 10 * MASS":                   {21, 21, 21},
		`column("mag-r") > 0`:                {1, 0, 1},
		`isnan(column("mag-r")) ? 0 : 1 / b`: {0.5, 0, 2},
		// float64 cannot tell the first two identifiers apart.
		"id % 2":                    {1, 0, 1},
		"id == 1152921504606846977": {1, 0, 0},
		"bitand(id, 4)":             {0, 4, 0},
		"bitand(2**63, id) != 0":    {0, 0, 1},
	} {
		if got, err := evaluate(text); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, cause := range map[string]string{
		"a *":               "character",
		"(a > 0) & (b > 0)": "&&",
		"(a > 0) | (b > 0)": "&&",
		"a = 1":             "==",
		"not a > 0":         "parentheses",
		"mass":              "ambiguous: it fits the columns Mass, MASS",
		"c":                 "no column c; the columns are a, b, ID",
		"a[1]":              "a[0]",
		"np.sqrt(a)":        "the functions are",
		"sqrt(a, b)":        "of 2 arguments",
		"a == 'N'":          "holds numbers",
		"'a' * 2":           `column("a")`,
		"bitand(a, 1)":      "floating-point",
		"bitand(id, a)":     "whole number",
		"1..9":              "..",
	} {
		if _, err := evaluate(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got the error %v, want one with %q", text, err, cause)
		}
	}
}

// The library's own interpreter, row by row, is the reference.
func TestAgainstTheInterpreter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pick := func(choices string) string { return rapid.SampledFrom(strings.Fields(choices)).Draw(t, "") }
		var sum func(depth int) string
		sum = func(depth int) string {
			if depth == 0 {
				return pick("a b 0.25 3.0 -a")
			}
			return pick("( abs( -( floor(") + sum(depth-1) + " " + pick("+ - * /") + " " + sum(0) + " " + pick("+ - * / **") + " b)"
		}
		comparison := func() string { return sum(1) + pick("< <= > >= == !=") + sum(0) }
		text := comparison() + " " + pick("&& || and or") + " " + comparison() + " ? " + sum(2) + " : " + sum(1)
		got, err := evaluate(text)
		if err != nil {
			t.Fatal(text, err)
		}
		for row, v := range got {
			want, err := expr.Eval(text, map[string]float64{"a": numbers[0][row], "b": numbers[1][row]})
			if err != nil || v != want && !(math.IsNaN(v) && math.IsNaN(want.(float64))) {
				t.Fatalf("%s, row %d: got %v, want %v (%v)", text, row, v, want, err)
			}
		}
	})
}
