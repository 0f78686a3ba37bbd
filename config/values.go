package config

import (
	"fmt"
	"strconv"
)

// Path names a file. Once decoded it is absolute, or empty if left out.
type Path string

// Strings returns paths as plain strings.
func Strings(paths []Path) []string {
	out := make([]string, len(paths))
	for i, path := range paths {
		out[i] = string(path)
	}
	return out
}

// NumberOrText is a setting that is either a number, or a word or path. Text is empty for a number.
type NumberOrText struct {
	Number float64
	Text   string
}

func (v *NumberOrText) decode(value any) (err error) {
	if text, ok := value.(string); ok && text != "" {
		v.Text = text
		return nil
	}
	v.Number, err = decodeNumber("", value)
	return err
}

func (v *NumberOrText) encode() string {
	if v.Text != "" {
		return encodeText(v.Text)
	}
	return encodeNumber(v.Number)
}

// Split says how randoms are divided into parts. Exactly one field is set.
type Split struct {
	Auto  bool // parts of the data's size
	Files bool // each file is a part
	Parts int  // this many parts; 1 is no split
}

const maxParts = 100_000

func (s *Split) decode(value any) error {
	parts, _ := decodeInteger("", value)
	*s = Split{Auto: value == "auto", Files: value == "files", Parts: int(parts)}
	if !s.Auto && !s.Files && (parts < 1 || parts > maxParts) {
		return wrongType(fmt.Sprintf(`"auto", "files" or a number of parts from 1 to %d`, maxParts), value)
	}
	return nil
}

func (s *Split) encode() string {
	switch {
	case s.Auto:
		return `"auto"`
	case s.Files:
		return `"files"`
	}
	return strconv.Itoa(s.Parts)
}
