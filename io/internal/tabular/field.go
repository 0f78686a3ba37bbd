package tabular

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// Type is how the bytes of a binary field are read.
type Type int

// The types. Unreadable is that of a field that can only be skipped.
const (
	Unreadable Type = iota
	IEEE            // 2, 4 or 8 bytes
	Signed          // 1, 2, 4 or 8 bytes, as are Unsigned
	Unsigned
	Logical // the letters T and F of FITS
	Chars   // padded with blanks or ended by a zero
	Runes   // the same in UTF-32
)

// Field is a column within binary records of one length.
type Field struct {
	Name      string
	Type      Type
	BigEndian bool
	// The field's Width values, each of Size bytes, start at Offset in the record.
	Offset, Size, Width int
	// If Scaled, a stored v means v*Scale + Zero.
	Scaled      bool
	Scale, Zero float64
	// If Nullable, the integer Null marks a missing value.
	Nullable bool
	Null     int64
}

// Column describes the field.
func (f *Field) Column() Column {
	c := Column{Name: f.Name, Width: f.Width}
	switch f.Type {
	case IEEE:
		c.Kind = Float
	case Signed, Unsigned, Logical:
		c.Kind, c.Unsigned = Integer, f.Type == Unsigned && f.Zero >= 0 || f.Zero == 1<<63
		if f.Scaled && (f.Scale != 1 || f.Zero != math.Trunc(f.Zero) || math.Abs(f.Zero) > 1<<63) {
			c.Kind = Float
		}
	case Chars, Runes:
		c.Kind = Text
	case Unreadable:
	}
	return c
}

// Split returns a field without a name for each of f's values.
func (f *Field) Split() []Field {
	fields := make([]Field, f.Width)
	for i := range fields {
		fields[i] = *f
		fields[i].Name, fields[i].Width, fields[i].Offset = "", 1, f.Offset+i*f.Size
	}
	return fields
}

var errMissingInteger = errors.New("is missing, where a whole number is needed")

// decode fills out from records that are stride bytes long. On failure it returns the row at fault.
func (f *Field) decode(records []byte, stride int, need Need, out Values) (int, error) {
	data := records[f.Offset+need.Element*f.Size:]
	switch {
	case need.As == Match:
		for i := range out.Numbers {
			out.Numbers[i] = 0
			if f.equals(data[i*stride:][:f.Size], need.Text) {
				out.Numbers[i] = 1
			}
		}
	case need.As != Number:
		return f.words(data, stride, need.As, out.Words)
	case f.Type == IEEE:
		f.floats(data, stride, out.Numbers)
	default:
		f.integers(data, stride, out.Numbers)
	}
	if f.Scaled && need.As == Number {
		for i, v := range out.Numbers {
			out.Numbers[i] = float64(v*f.Scale) + f.Zero
		}
	}
	return 0, nil
}

func (f *Field) floats(data []byte, stride int, out []float64) {
	switch {
	case f.Size == 8 && f.BigEndian:
		for i := range out {
			out[i] = math.Float64frombits(binary.BigEndian.Uint64(data[i*stride:]))
		}
	case f.Size == 8:
		for i := range out {
			out[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[i*stride:]))
		}
	case f.Size == 4 && f.BigEndian:
		for i := range out {
			out[i] = float64(math.Float32frombits(binary.BigEndian.Uint32(data[i*stride:])))
		}
	case f.Size == 4:
		for i := range out {
			out[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[i*stride:])))
		}
	default:
		for i := range out {
			out[i] = half(f.raw(data[i*stride:]))
		}
	}
}

// half returns the value of an IEEE 754 binary16.
func half(v uint64) float64 {
	sign, exponent, fraction := 1-2*float64(v>>15), int(v>>10&31), float64(v&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// raw returns the first Size bytes as an unsigned number.
func (f *Field) raw(data []byte) (v uint64) {
	switch f.Size {
	case 8:
		v = binary.LittleEndian.Uint64(data)
	case 4:
		v = uint64(binary.LittleEndian.Uint32(data))
	case 2:
		v = uint64(binary.LittleEndian.Uint16(data))
	default:
		return uint64(data[0])
	}
	if f.BigEndian {
		return bits.ReverseBytes64(v) >> (64 - 8*f.Size)
	}
	return v
}

// integer returns a stored integer in two's complement, and whether it is present.
func (f *Field) integer(data []byte) (v uint64, present bool) {
	v = f.raw(data)
	switch f.Type {
	case Signed:
		shift := 64 - 8*f.Size
		v = uint64(int64(v) << shift >> shift)
	case Logical:
		if v == 'T' {
			return 1, true
		}
		return 0, v == 'F'
	default:
	}
	return v, !f.Nullable || int64(v) != f.Null
}

func (f *Field) integers(data []byte, stride int, out []float64) {
	for i := range out {
		switch v, present := f.integer(data[i*stride:]); {
		case !present:
			out[i] = math.NaN()
		case f.Type == Signed:
			out[i] = float64(int64(v))
		default:
			out[i] = float64(v)
		}
	}
}

func (f *Field) words(data []byte, stride int, as As, out []uint64) (int, error) {
	zero, mask := uint64(math.Abs(f.Zero)), ^uint64(0)
	if f.Zero < 0 {
		zero = -zero
	}
	if as == Bits {
		mask >>= 64 - 8*f.Size
	}
	for i := range out {
		v, present := f.integer(data[i*stride:])
		if !present && as != Bits { // any pattern of bits is a valid one
			return i, errMissingInteger
		}
		out[i] = (v + zero) & mask
	}
	return 0, nil
}

func (f *Field) equals(data []byte, text string) bool {
	if f.Type == Runes {
		unit := Field{Size: 4, BigEndian: f.BigEndian}
		letters := make([]rune, 0, 32)
		for ; len(data) >= 4; data = data[4:] {
			letters = append(letters, rune(unit.raw(data)))
		}
		data = []byte(string(letters))
	}
	data, _, _ = bytes.Cut(data, []byte{0})
	return string(bytes.TrimRight(data, " ")) == text
}
