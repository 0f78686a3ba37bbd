package config

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
)

// maxAxisBins bounds one axis before its edges are allocated.
const maxAxisBins = 1 << 20

// Edges are bin edges, written as { min, max, count, spacing }, as a list, or as a
// number of equal bins where the range is known (mu). The zero value means left out.
type Edges struct {
	// Values increase strictly.
	Values []float64
	// Log tells that they were asked for with spacing = "log".
	Log bool

	count int // of a bare number, until span gives it a range
}

// linearEdges returns n equal bins from lo to hi, rounded as numpy.linspace rounds them.
func linearEdges(lo, hi float64, n int) Edges {
	values := make([]float64, n+1)
	step := (hi - lo) / float64(n)
	for i := range values {
		values[i] = float64(float64(i)*step) + lo
	}
	values[n] = hi
	if lo == -hi && n%2 == 0 { // a signed axis must change sign exactly at an edge
		values[n/2] = 0
	}
	return Edges{Values: values}
}

func logEdges(lo, hi float64, n int) Edges {
	values := linearEdges(math.Log10(lo), math.Log10(hi), n).Values
	for i, exponent := range values {
		values[i] = math.Pow(10, exponent)
	}
	values[0], values[n] = lo, hi
	return Edges{Values: values, Log: true}
}

// Given reports whether the key has a value.
func (e Edges) Given() bool { return e.Values != nil || e.count > 0 }

// span turns a bare number of bins into edges from lo to hi.
func (e *Edges) span(lo, hi float64) {
	if e.count > 0 {
		*e = linearEdges(lo, hi, e.count)
	}
}

// needRange refuses a bare number for a key that has no natural range.
func (e Edges) needRange(key string) error {
	if e.count > 0 {
		return fmt.Errorf("%s = %d gives no range; write { min = ..., max = ..., count = %d }", key, e.count, e.count)
	}
	return nil
}

func (e *Edges) decode(value any) (err error) {
	switch v := value.(type) {
	case int64:
		e.count, err = decodeBinCount(v)
		return err
	case map[string]any:
		err = e.decodeRange(v)
	case []any:
		err = new(Run).decodeList(reflect.ValueOf(&e.Values).Elem(), "", v)
	default:
		return wrongType("{ min = ..., max = ..., count = ... } or a list of edges", value)
	}
	if err != nil {
		return err
	}
	if len(e.Values) < 2 {
		return errors.New("needs at least two edges")
	}
	for i := 1; i < len(e.Values); i++ {
		if !(e.Values[i] > e.Values[i-1]) {
			return fmt.Errorf("edges must increase, but %v follows %v", e.Values[i], e.Values[i-1])
		}
	}
	return nil
}

func decodeBinCount(value any) (int, error) {
	n, err := decodeInteger("", value)
	if err == nil && (n < 1 || n > maxAxisBins) {
		err = fmt.Errorf("the number of bins must be from 1 to %d, not %d", maxAxisBins, n)
	}
	return int(n), err
}

func (e *Edges) decodeRange(table map[string]any) error {
	known := []string{"min", "max", "count", "spacing"}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if !slices.Contains(known, name) {
			return fmt.Errorf("unknown key %s; a range has min, max, count and spacing", name)
		}
	}
	for _, name := range known[:3] {
		if table[name] == nil {
			return fmt.Errorf("a range needs min, max and count; %s is missing", name)
		}
	}
	lo, errLo := decodeNumber("", table["min"])
	hi, errHi := decodeNumber("", table["max"])
	n, errCount := decodeBinCount(table["count"])
	if err := errors.Join(errLo, errHi, errCount); err != nil {
		return err
	}
	switch spacing := table["spacing"]; {
	case hi <= lo:
		return fmt.Errorf("edges must increase, but max = %v is not above min = %v", hi, lo)
	case spacing == nil || spacing == "linear":
		*e = linearEdges(lo, hi, n)
	case spacing != "log":
		return fmt.Errorf(`spacing must be "linear" or "log", not %v`, spacing)
	case lo <= 0:
		return fmt.Errorf("log spacing needs min above 0, not %v", lo)
	default:
		*e = logEdges(lo, hi, n)
	}
	return nil
}

func (e *Edges) encode() string {
	if e.Values == nil {
		return fmt.Sprint(e.count)
	}
	n := len(e.Values) - 1
	lo, hi := e.Values[0], e.Values[n]
	span := fmt.Sprintf("min = %s, max = %s, count = %d", encodeNumber(lo), encodeNumber(hi), n)
	switch {
	case e.Log && slices.Equal(e.Values, logEdges(lo, hi, n).Values):
		return "{ " + span + `, spacing = "log" }`
	case slices.Equal(e.Values, linearEdges(lo, hi, n).Values):
		return "{ " + span + " }"
	}
	return encodeValue(reflect.ValueOf(&e.Values).Elem())
}
