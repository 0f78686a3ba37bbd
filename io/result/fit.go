package result

import (
	"cmp"
	"math"

	"xicov/estimate"
)

// Fit is the BAO scale of one catalogue, or of every mock of a suite.
type Fit struct {
	// Source is the result that was fitted, and Template says what the model was.
	Source, Template string
	// IDs is nil for one catalogue.
	IDs     []string
	Methods []FitMethod
	// S and Xi are the binned monopole of all the catalogues together. Error, that of one, may be nil.
	S, Xi, Error []float64
	// ModelS and Model are the BAO basis fitted to those counts at the first method's median; nil if there is none.
	ModelS, Model []float64
}

// FitMethod holds one method's fit of each catalogue.
type FitMethod struct {
	// Name is "iteration" or "binned".
	Name string
	Fits []estimate.Dilation
	// Covariance says which one the binned fit used, and Hartlap is the factor on its inverse.
	Covariance string
	Hartlap    float64
	// Freedom is the binned fit's number of degrees of freedom.
	Freedom int
}

// Fit writes /fit, with each method's summary as attributes of its group.
func (w *Writer) Fit(fit Fit) {
	w.Text("fit@source", fit.Source)
	w.Text("fit@template", fit.Template)
	if fit.IDs != nil {
		w.Texts("fit/id", fit.IDs)
	}
	for _, array := range fit.arrays() {
		if *array.values != nil {
			w.Floats(array.path, *array.values)
		}
	}
	for _, m := range fit.Methods {
		w.fitMethod("fit/"+m.Name, m)
	}
}

type fitArray struct {
	path   string
	values *[]float64
}

func (fit *Fit) arrays() []fitArray {
	return []fitArray{{"fit/s", &fit.S}, {"fit/xi", &fit.Xi}, {"fit/error", &fit.Error}, {"fit/model_s", &fit.ModelS}, {"fit/model", &fit.Model}}
}

func (w *Writer) fitMethod(group string, m FitMethod) {
	var alpha, sigma, amplitude, chi2 []float64
	var steps []int
	var outcome []string
	for _, d := range m.Fits {
		alpha, sigma, amplitude = append(alpha, d.Alpha), append(sigma, d.Error), append(amplitude, d.BiasSquared)
		chi2, steps, outcome = append(chi2, d.Chi2), append(steps, d.Steps), append(outcome, string(d.Outcome))
	}
	w.Floats(group+"/alpha", alpha)
	w.Floats(group+"/error", sigma)
	w.Floats(group+"/bias_squared", amplitude)
	w.Texts(group+"/outcome", outcome)
	if m.Covariance == "" {
		w.Ints(group+"/steps", steps)
	} else {
		w.Floats(group+"/chi2", chi2)
		w.Text(group+"@covariance", m.Covariance)
		w.Float(group+"@hartlap", m.Hartlap)
		w.Int(group+"@freedom", m.Freedom)
	}
	s := estimate.SummarizeAlphas(m.Fits)
	w.Int(group+"@used", s.Used)
	w.Int(group+"@flagged", s.Flagged)
	w.Float(group+"@median", s.Median)
	w.Float(group+"@median_error", s.MedianError)
	w.Float(group+"@spread", s.Spread)
	w.Float(group+"@mean", s.Mean)
	w.Float(group+"@deviation", s.Deviation)
}

// Fit reads /fit.
func (f *File) Fit() Fit {
	fit := Fit{Source: f.Text("fit@source"), Template: f.Text("fit@template"), IDs: optional(f, "fit/id", f.Texts)}
	for _, array := range fit.arrays() {
		*array.values = optional(f, array.path, f.Floats)
	}
	f.sameLength("fit", len(fit.S), len(fit.Xi), len(fit.Error))
	f.sameLength("fit", len(fit.ModelS), len(fit.Model))
	for _, name := range []string{"iteration", "binned"} {
		if f.Has("fit/" + name) {
			fit.Methods = append(fit.Methods, f.fitMethod(name, max(len(fit.IDs), 1)))
		}
	}
	return fit
}

func (f *File) fitMethod(name string, size int) FitMethod {
	group := "fit/" + name
	m := FitMethod{
		Name: name, Covariance: optional(f, group+"@covariance", f.Text),
		Hartlap: optional(f, group+"@hartlap", f.Float), Freedom: optional(f, group+"@freedom", f.Int),
	}
	alpha, sigma, amplitude := f.Floats(group+"/alpha"), f.Floats(group+"/error"), f.Floats(group+"/bias_squared")
	outcome, chi2, steps := f.Texts(group+"/outcome"), optional(f, group+"/chi2", f.Floats), optional(f, group+"/steps", f.Ints)
	f.sameLength(group, size, cmp.Or(len(alpha), -1), cmp.Or(len(sigma), -1), cmp.Or(len(amplitude), -1), cmp.Or(len(outcome), -1), len(chi2), len(steps))
	for i := 0; i < size && f.Err() == nil; i++ {
		d := estimate.Dilation{Chi2: math.NaN(), Alpha: alpha[i], Error: sigma[i], BiasSquared: amplitude[i], Outcome: estimate.Outcome(outcome[i])}
		if len(chi2) > 0 {
			d.Chi2 = chi2[i]
		}
		if len(steps) > 0 {
			d.Steps = steps[i]
		}
		m.Fits = append(m.Fits, d)
	}
	return m
}
