package catalog

import (
	"errors"
	"fmt"
	"strings"

	"xicov/io/internal/expression"
	"xicov/io/internal/tabular"
)

// recipe is a Spec compiled for the columns of one file.
type recipe struct {
	columns []tabular.Column
	needs   []tabular.Need

	coordinates              []*formula // two for points on the unit sphere, else three
	weight, selected, region *formula   // nil if not given
	extra                    []*formula
	bits                     []int // indices of needs

	kept []int32 // the rows of the batch in hand that are selected
}

// formula is an expression and the words by which the run file gave it.
type formula struct {
	*expression.Expression
	key, text string
}

func (s *Spec) weighted() bool {
	weight := strings.TrimSpace(s.Weight)
	return weight != "" && weight != "1"
}

// coordinates returns the key that gives the coordinates, and those that are used.
func (s *Spec) coordinates() (key string, texts []string, err error) {
	switch {
	case len(s.Position)+len(s.Sky)+len(s.SkyDistance) > 3:
	case len(s.Position) == 1 || len(s.Position) == 3:
		return "position", s.Position, nil
	case len(s.SkyDistance) == 3:
		return "sky_distance", s.SkyDistance, nil
	case len(s.Sky) == 3 && s.Distances != nil:
		return "sky", s.Sky, nil
	case len(s.Sky) >= 2:
		return "sky", s.Sky[:2], nil
	}
	return "", nil, errors.New("a catalogue needs exactly one of position = [x, y, z], sky = [ra, dec, z] and sky_distance = [ra, dec, distance]")
}

func newRecipe(s *Spec, columns []tabular.Column) (*recipe, error) {
	key, texts, err := s.coordinates()
	if err != nil {
		return nil, err
	}
	compiler := expression.Compiler{Columns: columns}
	note := func(key, text string, cause error) {
		if err == nil && cause != nil {
			err = fmt.Errorf("%s = %q: %w", s.key(key), text, cause)
		}
	}
	compile := func(key, text string) *formula {
		e, cause := compiler.Compile(text)
		note(key, text, cause)
		return &formula{e, s.key(key), text}
	}
	r := &recipe{columns: columns}
	if len(texts) == 1 {
		components, cause := compiler.CompileVector(texts[0])
		note(key, texts[0], cause)
		for _, e := range components {
			r.coordinates = append(r.coordinates, &formula{e, s.key(key), texts[0]})
		}
	} else {
		for _, text := range texts {
			r.coordinates = append(r.coordinates, compile(key, text))
		}
	}
	if err == nil && len(compiler.Needs) == 0 {
		err = fmt.Errorf("%s names no column", s.key(key))
	}
	if s.weighted() {
		r.weight = compile("weight", s.Weight)
	}
	if strings.TrimSpace(s.Select) != "" {
		r.selected = compile("select", s.Select)
	}
	if s.Region != "" {
		r.region = compile("region", s.Region)
	}
	for _, text := range s.Extra {
		e, cause := compiler.Compile(text)
		if err == nil && cause != nil {
			err = fmt.Errorf("%q: %w", text, cause)
		}
		r.extra = append(r.extra, &formula{e, "the expression", text})
	}
	for _, text := range s.BitWeights {
		words, cause := compiler.Bits(text)
		note("bit_weights", text, cause)
		r.bits = append(r.bits, words...)
	}
	r.needs = compiler.Needs
	return r, err
}

// keep drops the rows of b that are not selected, and records the others in r.kept.
func (r *recipe) keep(b *tabular.Batch) {
	if cap(r.kept) < b.Rows {
		r.kept = make([]int32, b.Rows)
	}
	r.kept = r.kept[:b.Rows]
	if r.selected == nil {
		for i := range r.kept {
			r.kept[i] = int32(i)
		}
		return
	}
	n := 0
	for i, v := range r.selected.Eval(b) {
		r.kept[n] = int32(i)
		if expression.True(v) {
			n++
		}
	}
	if r.kept = r.kept[:n]; n == b.Rows {
		return
	}
	for _, v := range b.Values {
		compact(v.Numbers, r.kept)
		compact(v.Words, r.kept)
	}
	b.Resize(n)
}

func compact[T float64 | uint64](values []T, kept []int32) {
	if values != nil {
		for i, from := range kept {
			values[i] = values[from]
		}
	}
}

// evaluate returns the values of a formula for the kept rows, which must be finite.
func (r *recipe) evaluate(f *formula, b *tabular.Batch) ([]float64, error) {
	values := f.Eval(b)
	row := firstNonFinite(values)
	if row < 0 {
		return values, nil
	}
	for _, input := range f.Inputs {
		if v := b.Values[input].Numbers; v != nil && firstNonFinite(v[row:row+1]) == 0 {
			return nil, r.refuse(b, row, "column %s is %s; mend the row, or drop it with select = \"isfinite(%[1]s)\"", r.needs[input].Label(r.columns), describe(v[row]))
		}
	}
	return nil, r.refuse(b, row, "%s %q gives %v", f.key, f.text, values[row])
}

// refuse returns an error about one of the kept rows.
func (r *recipe) refuse(b *tabular.Batch, row int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", b.Where(int(r.kept[row])), fmt.Sprintf(format, args...))
}
