// Package seeded makes random draws that depend only on the run's seed and on
// the work item, never on the rank, the thread or the order of work:
//
//	key := seeded.New(seed, "split").Text(mockID)
//	u := key.Item(row).Float64()   // one draw
//	rng := key.Item(batch).Rand()  // many draws
package seeded

import (
	"math/bits"
	"math/rand/v2"
)

// Key names one work item. Its bits are themselves a uniform random number.
type Key uint64

// golden is the increment of SplitMix64 (Steele, Lea and Flood 2014).
const golden = 0x9e3779b97f4a7c15

// mix is the output function of SplitMix64, a bijection.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// New returns the root key of one use of a seed. Different purposes give
// independent draws.
func New(seed int64, purpose string) Key { return Key(0).Item(seed).Text(purpose) }

// Item returns the key of the i-th item under k.
func (k Key) Item(i int64) Key { return Key(mix(uint64(k) ^ mix(uint64(i)+golden))) }

// Text returns the key of the item under k that is named s.
func (k Key) Text(s string) Key {
	for i := range len(s) {
		k = k.Item(int64(s[i]))
	}
	return k.Item(-1) // no byte has this value, so ("ab", "c") differs from ("a", "bc")
}

// Float64 returns the item's uniform number in [0, 1).
func (k Key) Float64() float64 { return float64(int64(k>>11)) * 0x1p-53 }

// IntN returns the item's uniform integer in [0, n).
func (k Key) IntN(n int) int {
	high, _ := bits.Mul64(uint64(k), uint64(n))
	return int(high)
}

// Rand returns the item's generator, with every distribution of math/rand/v2.
func (k Key) Rand() *rand.Rand {
	stream := k.Stream()
	return rand.New(&stream)
}

// Stream returns the item's generator as a value, for inner loops.
func (k Key) Stream() Stream { return Stream{uint64(k)} }

// Stream is a SplitMix64 generator. Its methods inline, and it is a rand.Source.
type Stream struct{ state uint64 }

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.state += golden
	return mix(s.state)
}

// Float64 returns a uniform number in [0, 1).
func (s *Stream) Float64() float64 { return Key(s.Uint64()).Float64() }

// IntN returns a uniform integer in [0, n).
func (s *Stream) IntN(n int) int { return Key(s.Uint64()).IntN(n) }
