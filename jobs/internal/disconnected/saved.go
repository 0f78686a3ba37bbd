package disconnected

import (
	"slices"

	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/io/result"
)

// windowGroup holds the windows in a result. A file of windows alone has them at its root.
const windowGroup = "window/"

// SaveWindow writes a file of windows.
func SaveWindow(path string, w *window.Window) error {
	return result.WriteBare(path, func(out *result.Writer) error {
		writeWindow(out, "", w)
		return nil
	})
}

func writeWindow(out *result.Writer, group string, w *window.Window) {
	orders := 0
	for k, q := range w.Q {
		out.Floats(group+k.String(), slices.Concat(q...), len(q), len(w.R))
		orders = max(orders, len(q))
	}
	ells := make([]float64, orders)
	for i := range ells {
		ells[i] = float64(2 * i)
	}
	out.Floats(group+"window_ells", ells)
	out.Floats(group+radiiName(w.Angular), w.R)
	out.Floats(group+"w0", w.W0)
	out.Floats(group+"s0", w.S0)
	out.Floats(group+"alpha", w.Alpha)
}

func radiiName(angular bool) string {
	if angular {
		return "window_theta"
	}
	return "window_r"
}

// LoadWindow reads the windows that the run names, and checks that they are the kind it needs.
func (p *Problem) LoadWindow() (*window.Window, error) {
	path, angular := string(p.run.Analytic.Window), p.run.Angular()
	file, err := result.OpenBare(path)
	if err != nil {
		return nil, fault.Inputf("analytic.window: %w", err)
	}
	defer file.Close()
	group := ""
	if file.Has(windowGroup + "w0") {
		group = windowGroup
	}
	if file.Has(group+radiiName(!angular)) && !file.Has(group+radiiName(angular)) {
		return nil, fault.Inputf("%s has %s, but this statistic needs %s: windows on the sky and in space are counted apart", path, radiiName(!angular), radiiName(angular))
	}
	missing := ""
	read := func(name string) []float64 {
		if !file.Has(group + name) {
			missing += " " + name
			return nil
		}
		return file.Floats(group + name)
	}
	w := &window.Window{R: read(radiiName(angular)), W0: read("w0"), S0: read("s0"), Alpha: read("alpha"), Q: map[window.Key][][]float64{}, Angular: angular}
	ells := read("window_ells")
	for _, k := range window.Keys(max(1, w.Tracers())) {
		values := read(k.String())
		if missing != "" || file.Err() != nil {
			continue
		}
		if shape := file.Shape(group + k.String()); len(values) == 0 || len(values) != len(ells)*len(w.R) || shape[len(shape)-1] != len(w.R) {
			return nil, fault.Inputf("%s: %s has the shape %v; it needs a row of %d separations for each of %d orders", path, k, shape, len(w.R), len(ells))
		}
		w.Q[k] = slices.Collect(slices.Chunk(values, len(w.R)))
	}
	if missing != "" {
		return nil, fault.Inputf("%s holds no window functions: it lacks%s", path, missing)
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	for i, ell := range ells {
		if ell != float64(2*i) {
			return nil, fault.Inputf("%s: window_ells must be 0, 2, 4, ... without gaps, not %v", path, ells)
		}
	}
	return w, w.Validate(path)
}
