package checkpoint

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Encoder builds a payload, exactly and compactly. The zero value is ready.
type Encoder struct{ data []byte }

// Bytes returns the payload, which is valid until the next Reset.
func (e *Encoder) Bytes() []byte { return e.data }

// Reset empties the payload and keeps its storage.
func (e *Encoder) Reset() { e.data = e.data[:0] }

// Int appends a whole number.
func (e *Encoder) Int(value int64) { e.data = binary.AppendUvarint(e.data, uint64(value)) }

// Float appends a number.
func (e *Encoder) Float(value float64) {
	e.data = binary.LittleEndian.AppendUint64(e.data, math.Float64bits(value))
}

// Text appends a string.
func (e *Encoder) Text(text string) {
	e.Int(int64(len(text)))
	e.data = append(e.data, text...)
}

// Key appends a key.
func (e *Encoder) Key(key Key) { e.data = append(e.data, key[:]...) }

// Ints appends a list of whole numbers, all in the 2, 4 or 8 bytes that the
// largest needs. Varints would be smaller, but five times slower to read.
func (e *Encoder) Ints(values []int64) {
	var used int64
	for _, value := range values {
		used |= value
	}
	width := 2
	for width < 8 && uint64(used)>>(8*width) != 0 {
		width *= 2
	}
	e.Int(int64(width))
	e.Int(int64(len(values)))
	// Each number is written whole, and the next one overwrites its leading zeros.
	start, size := len(e.data), width*len(values)
	e.data = slices.Grow(e.data, size+8)[:start+size]
	raw := e.data[start : start+size+8]
	for i, value := range values {
		binary.LittleEndian.PutUint64(raw[width*i:], uint64(value))
	}
}

// Floats appends a list of numbers.
func (e *Encoder) Floats(values []float64) {
	e.Int(int64(len(values)))
	data := slices.Grow(e.data, 8*len(values))
	for _, value := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
	}
	e.data = data
}

// Counts appends the pairs and the weights of a histogram. The weights of
// unweighted catalogues repeat the pairs, and take no room.
func (e *Encoder) Counts(pairs []int64, weights []float64) {
	e.Ints(pairs)
	if Unweighted(pairs, weights) {
		e.Int(weightsRepeatPairs)
		return
	}
	e.Int(weightsFollow)
	e.Floats(weights)
}

// Unweighted reports whether the weights of a histogram repeat its pairs.
func Unweighted(pairs []int64, weights []float64) bool {
	if len(pairs) != len(weights) {
		return false
	}
	for i, n := range pairs {
		if float64(n) != weights[i] {
			return false
		}
	}
	return true
}

const (
	weightsRepeatPairs = 0
	weightsFollow      = 1
)

// Decoder reads what an Encoder wrote, in the same order. Past a fault it
// returns zeros, so that Finish need be the only check. An empty list is nil.
type Decoder struct {
	data   []byte
	failed bool
	ints   arena[int64]
	floats arena[float64]
}

// NewDecoder starts to read payload.
func NewDecoder(payload []byte) *Decoder { return &Decoder{data: payload} }

// Reset starts to read another payload, into the storage of the lists that were
// read before. For long lists that is several times faster than new storage.
func (d *Decoder) Reset(payload []byte) {
	d.data, d.failed, d.ints.used, d.floats.used = payload, false, 0, 0
}

// Finish returns ErrDamaged unless the payload was read exactly to its end.
func (d *Decoder) Finish() error {
	if d.failed || len(d.data) > 0 {
		return fmt.Errorf("%w: it has another layout", ErrDamaged)
	}
	return nil
}

func (d *Decoder) fail() { d.data, d.failed = nil, true }

func (d *Decoder) next(size int) []byte {
	if size > len(d.data) {
		d.fail()
		return make([]byte, size)
	}
	head := d.data[:size]
	d.data = d.data[size:]
	return head
}

// Int reads a whole number.
func (d *Decoder) Int() int64 {
	value, size := binary.Uvarint(d.data)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.data = d.data[size:]
	return int64(value)
}

// Len reads the length of a list whose elements take at least elementSize
// bytes each, and gives 0 for one that cannot fit in the payload.
func (d *Decoder) Len(elementSize int) int {
	length := d.Int()
	if length < 0 || length > int64(len(d.data)/elementSize) {
		d.fail()
		return 0
	}
	return int(length)
}

// Float reads a number.
func (d *Decoder) Float() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(d.next(8))) }

// Text reads a string.
func (d *Decoder) Text() string { return string(d.next(d.Len(1))) }

// Key reads a key.
func (d *Decoder) Key() Key { return Key(d.next(len(Key{}))) }

// Ints reads a list of whole numbers.
func (d *Decoder) Ints() []int64 {
	width := int(d.Int())
	if width != 2 && width != 4 && width != 8 {
		d.fail()
		return nil
	}
	values := d.ints.next(d.Len(width))
	switch raw := d.next(width * len(values)); width {
	case 2:
		for i := range values {
			values[i] = int64(binary.LittleEndian.Uint16(raw[2*i:]))
		}
	case 4:
		for i := range values {
			values[i] = int64(binary.LittleEndian.Uint32(raw[4*i:]))
		}
	default:
		for i := range values {
			values[i] = int64(binary.LittleEndian.Uint64(raw[8*i:]))
		}
	}
	return values
}

// Floats reads a list of numbers.
func (d *Decoder) Floats() []float64 {
	values := d.floats.next(d.Len(8))
	raw := d.next(8 * len(values))
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return values
}

// Counts reads the pairs and the weights of a histogram.
func (d *Decoder) Counts() (pairs []int64, weights []float64) {
	if pairs = d.Ints(); d.Int() == weightsFollow {
		return pairs, d.Floats()
	}
	weights = d.floats.next(len(pairs))
	for i, n := range pairs {
		weights[i] = float64(n)
	}
	return pairs, weights
}

// arena remembers the lists that it has handed out, to hand them out again.
type arena[T int64 | float64] struct {
	lists [][]T
	used  int
}

// next returns a list whose content is undefined.
func (a *arena[T]) next(length int) []T {
	if length == 0 {
		return nil
	}
	if a.used == len(a.lists) {
		a.lists = append(a.lists, nil)
	}
	if len(a.lists[a.used]) != length {
		a.lists[a.used] = make([]T, length)
	}
	a.used++
	return a.lists[a.used-1]
}
