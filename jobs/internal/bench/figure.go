package bench

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"text/tabwriter"
)

// Figure is one number that a benchmark found.
type Figure struct {
	// Benchmark is filled in by [Benchmark.Run].
	Benchmark string  `json:"benchmark"`
	Name      string  `json:"name"`
	Value     float64 `json:"value"`
	Unit      string  `json:"unit"`
	// AtLeast and AtMost are the figure's target; 0 means none.
	AtLeast float64 `json:"at_least,omitempty"`
	AtMost  float64 `json:"at_most,omitempty"`
	// Modelled marks a figure that is computed from others rather than measured.
	Modelled bool `json:"modelled"`
}

func (f Figure) remark() string {
	remark := ""
	switch {
	case f.AtLeast != 0 && f.AtMost != 0:
		remark = fmt.Sprintf("target %g to %g", f.AtLeast, f.AtMost)
	case f.AtLeast != 0:
		remark = fmt.Sprintf("target >= %g", f.AtLeast)
	case f.AtMost != 0:
		remark = fmt.Sprintf("target <= %g", f.AtMost)
	}
	if f.AtLeast != 0 && f.Value < f.AtLeast || f.AtMost != 0 && f.Value > f.AtMost {
		remark += ": MISSED"
	}
	if f.Modelled && remark != "" {
		return "modelled; " + remark
	} else if f.Modelled {
		return "modelled"
	}
	return remark
}

func (f Figure) number() string {
	if math.Abs(f.Value) >= 1000 {
		return strconv.FormatFloat(f.Value, 'f', 0, 64)
	}
	return strconv.FormatFloat(f.Value, 'g', 3, 64)
}

// WriteTable prints a benchmark's figures for people.
func WriteTable(out io.Writer, b Benchmark, figures []Figure) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(table, "%s: %s\n", b.Name, b.About)
	for _, f := range figures {
		_, _ = fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", f.Name, f.number(), f.Unit, f.remark())
	}
	_, _ = fmt.Fprintln(table)
	return table.Flush()
}

// Report is the JSON form of a run of benchmarks.
type Report struct {
	Version string   `json:"version"`
	Kernel  string   `json:"kernel"`
	CPUs    int      `json:"cpus"`
	Quick   bool     `json:"quick"`
	Figures []Figure `json:"figures"`
}

// WriteJSON prints the report for scripts.
func (r Report) WriteJSON(out io.Writer) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}
