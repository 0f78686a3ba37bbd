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

// Ints appends a list of whole numbers. Small counts take a byte or two.
func (e *Encoder) Ints(values []int64) {
	e.Int(int64(len(values)))
	data := slices.Grow(e.data, 2*len(values))
	for _, value := range values {
		if uint64(value) >= 1<<14 {
			data = binary.AppendUvarint(data, uint64(value))
			continue
		}
		// Counts fall on either side of 128 at random, so a branch would be mispredicted.
		second := (value + 1<<14 - 1<<7) >> 14
		data = append(data, byte(value&0x7f|second<<7), byte(value>>7))
		data = data[:len(data)-1+int(second)]
	}
	e.data = data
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
	if slices.EqualFunc(pairs, weights, func(n int64, w float64) bool { return float64(n) == w }) {
		e.Int(weightsRepeatPairs)
		return
	}
	e.Int(weightsFollow)
	e.Floats(weights)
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
}

// NewDecoder starts to read payload.
func NewDecoder(payload []byte) *Decoder { return &Decoder{data: payload} }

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
	values := listOf[int64](d.Len(1))
	data := d.data
	for i := range values {
		if len(data) >= 2 && data[0]&data[1] < 0x80 { // one byte or two, without a branch between them
			second := int64(data[0] >> 7)
			values[i], data = int64(data[0]&0x7f)|int64(data[1])<<7&-second, data[1+second:]
			continue
		}
		value, size := binary.Uvarint(data)
		if size <= 0 {
			d.fail()
			return nil
		}
		values[i], data = int64(value), data[size:]
	}
	d.data = data
	return values
}

// Floats reads a list of numbers.
func (d *Decoder) Floats() []float64 {
	values := listOf[float64](d.Len(8))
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
	weights = listOf[float64](len(pairs))
	for i, n := range pairs {
		weights[i] = float64(n)
	}
	return pairs, weights
}

func listOf[T int64 | float64](length int) []T {
	if length == 0 {
		return nil
	}
	return make([]T, length)
}
