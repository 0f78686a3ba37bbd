package text

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"xicov/internal/seeded"
)

var (
	plainNumber   = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d{1,9}))?$`)
	crampedNumber = regexp.MustCompile(`^([-+]?(?:\d+\.\d*|\.\d+))([-+][1-9]\d\d)$`)
)

// checkNumber compares parseNumber with the grammar above and the standard library.
func checkNumber(t *testing.T, text string) {
	got, ok := parseNumber([]byte(text), '.')
	match := plainNumber.FindStringSubmatch(text)
	if match == nil {
		match = crampedNumber.FindStringSubmatch(text)
	}
	if ok != (match != nil) {
		t.Fatalf("%q: accepted is %v", text, ok)
	}
	if !ok {
		return
	}
	want, err := strconv.ParseFloat(strings.TrimSuffix(match[1]+"e"+match[2], "e"), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, want %v (%v)", text, got, want, err)
	}
	if got, ok := parseNumber([]byte(strings.Replace(text, ".", ",", 1)), ','); !strings.HasSuffix(match[1], ".") && (!ok || got != want) {
		t.Fatalf("%q with a decimal comma: got %v, want %v", text, got, want)
	}
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	draws := seeded.New(1, "numbers").Stream()
	for range 20_000 {
		v := (draws.Float64() - 0.5) * math.Pow(10, float64(draws.IntN(60)-30))
		checkNumber(t, strconv.FormatFloat(v, "efg"[draws.IntN(3)], draws.IntN(24)-1, 64))
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range strings.Fields("0 -0.0 +.5 1. . - 1e e1 1D+03 0.12345-103 1-103 1.5-200.5 0x10 1_0 9007199254740993 18446744073709551617 1e23 1e400 4.9e-324 1e0000000001") {
		f.Add(seed)
	}
	f.Fuzz(checkNumber)
}
