package catalog

import (
	"math"

	"xicov/io/internal/tabular"
	"xicov/survey"
)

// noPoints returns the columns that s asks for, empty. Those of the bit weights depend on the file.
func (s *Spec) noPoints() survey.Points {
	p := survey.Points{X: []float64{}, Y: []float64{}, Z: []float64{}, Row: []int64{}}
	if s.weighted() {
		p.W = []float64{}
	}
	if s.Region != "" {
		p.Region = []int32{}
	}
	if s.PartByFile {
		p.Part = []int32{}
	}
	for range s.Extra {
		p.Extra = append(p.Extra, []float64{})
	}
	return p
}

// add appends the selected rows of a batch. done is the fraction of the slab that has been read.
func (s *Slab) add(r *recipe, b *tabular.Batch, file int, done float64) error {
	first := s.rows
	s.rows += int64(b.Rows)
	if r.keep(b); b.Rows == 0 {
		return nil
	}
	p := &s.points
	g := plan(p.Len(), b.Rows, done)
	if err := s.addPositions(r, b, g); err != nil {
		return err
	}
	for i, rows := 0, extend(&p.Row, g); i < len(rows); i++ {
		rows[i] = first + int64(r.kept[i])
	}
	if s.spec.PartByFile {
		for i, parts := 0, extend(&p.Part, g); i < len(parts); i++ {
			parts[i] = int32(file)
		}
	}
	for i, need := range r.bits {
		copy(extend(&p.Bits[i], g), b.Values[need].Words)
	}
	if err := r.addValues(&p.W, r.weight, b, g); err != nil {
		return err
	}
	for i, f := range r.extra {
		if err := r.addValues(&p.Extra[i], f, b, g); err != nil {
			return err
		}
	}
	return r.addRegions(&p.Region, b, g)
}

func (r *recipe) addValues(column *[]float64, f *formula, b *tabular.Batch, g growth) error {
	if f == nil {
		return nil
	}
	values, err := r.evaluate(f, b)
	copy(extend(column, g), values)
	return err
}

func (r *recipe) addRegions(column *[]int32, b *tabular.Batch, g growth) error {
	if r.region == nil {
		return nil
	}
	values, err := r.evaluate(r.region, b)
	regions := extend(column, g)
	for i, v := range values {
		if v < 0 || v > math.MaxInt32 || v != math.Trunc(v) {
			return r.refuse(b, i, "%s %q is %v, but regions are whole numbers from 0", r.region.key, r.region.text, v)
		}
		regions[i] = int32(v)
	}
	return err
}

func (s *Slab) addPositions(r *recipe, b *tabular.Batch, g growth) error {
	var in [3][]float64
	for axis, f := range r.coordinates {
		var err error
		if in[axis], err = r.evaluate(f, b); err != nil {
			return err
		}
		s.span.include(axis, in[axis])
	}
	x, y, z := extend(&s.points.X, g), extend(&s.points.Y, g), extend(&s.points.Z, g)
	if len(s.spec.Position) > 0 {
		copy(x, in[0])
		copy(y, in[1])
		copy(z, in[2])
		return nil
	}
	if err := s.distances(r, b, in[2], z); err != nil {
		return err
	}
	for i, dec := range in[1] {
		if math.Abs(dec) > 90 {
			return r.refuse(b, i, "the declination %s is %v, beyond 90 degrees; %s takes RA and then DEC, in degrees", r.coordinates[1].text, dec, r.coordinates[1].key)
		}
		x[i], y[i], z[i] = survey.SkyToPosition(in[0][i], dec, z[i])
	}
	return nil
}

// distances fills out from the third sky coordinate, which is nil on the unit sphere.
func (s *Slab) distances(r *recipe, b *tabular.Batch, third, out []float64) error {
	switch {
	case third == nil:
		for i := range out {
			out[i] = 1
		}
	case len(s.spec.SkyDistance) > 0:
		for i, distance := range third {
			if out[i] = distance; distance < 0 {
				return r.refuse(b, i, "the distance %s is %v, which is negative", r.coordinates[2].text, distance)
			}
		}
	default:
		for i, z := range third {
			if out[i] = s.spec.Distances.Distance(z); !(out[i] <= math.MaxFloat64) {
				return r.refuse(b, i, "the redshift %s is %v, %s", r.coordinates[2].text, z, outOfRange(z, s.spec.Distances))
			}
		}
	}
	return nil
}
