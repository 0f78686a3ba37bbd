// Package checkpoint keeps finished units of work beside a job's output, so
// that a rerun continues where the last run ended.
//
// An entry is a payload under a Key that the caller makes from everything the
// payload depends on. Any rank may Put; each entry becomes a file of its own,
// written, synced and renamed. When a job ends, one rank compacts those files
// into a few packs and drops what is stale. A damaged entry, or one of another
// format, is never used: the work is done again.
package checkpoint

import (
	"encoding/hex"

	"github.com/zeebo/xxh3"
)

// Key names an entry, or the content of a file.
type Key [16]byte

// NewKey hashes parts, which should start with the kind and version of the
// payload. Where one part ends and the next begins matters.
func NewKey(parts ...string) Key {
	var e Encoder
	for _, part := range parts {
		e.Text(part)
	}
	return xxh3.Hash128(e.Bytes()).Bytes()
}

func (k Key) String() string { return hex.EncodeToString(k[:]) }

func parseKey(text string) (Key, bool) {
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != len(Key{}) {
		return Key{}, false
	}
	return Key(raw), true
}
