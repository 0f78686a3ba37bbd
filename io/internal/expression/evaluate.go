package expression

import (
	"fmt"
	"math"

	"xicov/io/internal/tabular"
)

// A node returns a value for each row of a batch, in storage that the caller must not change.
type node func(*tabular.Batch) []float64

type buffer []float64

func (b *buffer) of(n int) []float64 {
	if n > len(*b) {
		*b = make([]float64, n)
	}
	return (*b)[:n]
}

// True reports whether a value counts as true.
func True(v float64) bool { return math.Abs(v) > 0 }

func number(b bool) float64 {
	var v uint8 // compiles without a branch, which a selection would often mispredict
	if b {
		v = 1
	}
	return float64(v)
}

func negation(v float64) float64 { return number(!True(v)) }

func input(i int) node {
	return func(b *tabular.Batch) []float64 { return b.Values[i].Numbers }
}

func constant(v float64) node {
	var values []float64
	return func(b *tabular.Batch) []float64 {
		for len(values) < b.Rows {
			values = append(values, v)
		}
		return values[:b.Rows]
	}
}

func each(x node, f func(float64) float64) node {
	var out buffer
	return func(b *tabular.Batch) []float64 {
		values := out.of(b.Rows)
		for i, v := range x(b) {
			values[i] = f(v)
		}
		return values
	}
}

func where(condition, yes, no node) node {
	var out buffer
	return func(b *tabular.Batch) []float64 {
		values, chosen := out.of(b.Rows), yes(b)
		copy(values, no(b))
		for i, v := range condition(b) {
			if True(v) {
				values[i] = chosen[i]
			}
		}
		return values
	}
}

func operation(name string, operands []node) (node, error) {
	if f := unary(name); f != nil && len(operands) == 1 {
		return each(operands[0], f), nil
	}
	if loop := binary(name); loop != nil && len(operands) == 2 {
		var out buffer
		return func(b *tabular.Batch) []float64 {
			values := out.of(b.Rows)
			loop(values, operands[0](b), operands[1](b))
			return values
		}, nil
	}
	if name == "where" && len(operands) == 3 {
		return where(operands[0], operands[1], operands[2]), nil
	}
	return nil, fmt.Errorf("there is no %s of %d arguments; the functions are abs, sqrt, exp, log, log10, sin, cos, tan, asin, acos, atan, "+
		"degrees, radians, floor, ceil, round, isnan and isfinite of one; min, max, pow, atan2, hypot and bitand of two; and where of three", name, len(operands))
}

func unary(name string) func(float64) float64 {
	return map[string]func(float64) float64{
		"+": func(v float64) float64 { return v }, "-": func(v float64) float64 { return -v }, "!": negation, "not": negation,
		"abs": math.Abs, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"floor": math.Floor, "ceil": math.Ceil, "round": math.RoundToEven,
		"degrees":  func(v float64) float64 { return v * (180 / math.Pi) },
		"radians":  func(v float64) float64 { return v * (math.Pi / 180) },
		"isnan":    func(v float64) float64 { return number(math.IsNaN(v)) },
		"isfinite": func(v float64) float64 { return number(math.Abs(v) <= math.MaxFloat64) },
	}[name]
}

type loop func(out, x, y []float64)

// binary returns the loop of an operator. Each case is a function of its own so that
// the compiler inlines the operation into its loop.
func binary(name string) loop {
	switch name {
	case "+":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return a + b }) }
	case "-":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return a - b }) }
	case "*":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return a * b }) }
	case "/":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return a / b }) }
	case "<":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a < b) }) }
	case "<=":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a <= b) }) }
	case ">":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a > b) }) }
	case ">=":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a >= b) }) }
	case "==":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a == b) }) }
	case "!=":
		return func(o, x, y []float64) { pairs(o, x, y, func(a, b float64) float64 { return number(a != b) }) }
	case "&&", "and":
		return func(o, x, y []float64) { pairs(o, x, y, both) }
	case "||", "or":
		return func(o, x, y []float64) { pairs(o, x, y, either) }
	}
	f := map[string]func(a, b float64) float64{
		"**": math.Pow, "^": math.Pow, "pow": math.Pow, "%": modulo, "min": math.Min, "max": math.Max, "atan2": math.Atan2, "hypot": math.Hypot,
	}[name]
	if f == nil {
		return nil
	}
	return func(o, x, y []float64) { pairs(o, x, y, f) }
}

func pairs(out, x, y []float64, f func(a, b float64) float64) {
	x, y = x[:len(out)], y[:len(out)]
	for i := range out {
		out[i] = f(x[i], y[i])
	}
}

func both(a, b float64) float64 { return number(True(a)) * number(True(b)) }

func either(a, b float64) float64 { return number(number(True(a))+number(True(b)) > 0) }

// modulo has the sign of b, as in NumPy, so that RA % 360 is never negative.
func modulo(a, b float64) float64 {
	r := math.Mod(a, b)
	if r != 0 && (r < 0) != (b < 0) {
		r += b
	}
	return r
}
