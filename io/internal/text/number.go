package text

import (
	"bytes"
	"errors"
	"math"
	"strconv"
	"strings"
	"unsafe"
)

// The powers of ten that float64 holds exactly.
var powers = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// view returns b as a string, which must not outlive a change of b.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// digits appends the digits from field[i] on to v, which may overflow.
func digits(field []byte, i int, v uint64) (end int, _ uint64) {
	for ; i < len(field) && field[i]-'0' <= 9; i++ {
		v = 10*v + uint64(field[i]-'0')
	}
	return i, v
}

// parseNumber reads a decimal number with the given decimal mark, correctly
// rounded. The exponent may be Fortran's: 1.5D+03, or 1.5-103 for want of room.
func parseNumber(field []byte, mark byte) (float64, bool) {
	start, sign := 0, 1.0
	if len(field) > 0 && (field[0] == '-' || field[0] == '+') {
		start, sign = 1, float64(',')-float64(field[0]) // the comma lies between the two signs
	}
	i, mantissa := digits(field, start, 0)
	count, scale, marked := i-start, 0, i < len(field) && field[i] == mark
	if marked {
		whole := i + 1
		i, mantissa = digits(field, whole, mantissa)
		count, scale = count+i-whole, whole-i
		if mark == ',' && scale == 0 {
			return 0, false
		}
	}
	exponent, ok := exponentOf(field[i:], marked)
	if count == 0 || !ok {
		return 0, false
	}
	// One operation on two exact numbers rounds correctly (Clinger 1990).
	if scale += exponent; count <= 19 && mantissa < 1<<53 && scale >= -22 && scale <= 22 {
		if scale < 0 {
			return sign * float64(int64(mantissa)) / powers[-scale], true
		}
		return sign * float64(int64(mantissa)) * powers[scale], true
	}
	if mark != '.' || i < len(field) && field[i]|0x20 != 'e' {
		var room [48]byte
		plain := append(room[:0], field[:i]...)
		if at := bytes.IndexByte(plain, mark); at >= 0 {
			plain[at] = '.'
		}
		field = strconv.AppendInt(append(plain, 'e'), int64(exponent), 10)
	}
	v, err := strconv.ParseFloat(view(field), 64)
	return v, err == nil || errors.Is(err, strconv.ErrRange) // an overflow is infinite
}

// exponentOf reads what follows the digits of a number.
func exponentOf(rest []byte, marked bool) (int, bool) {
	if len(rest) == 0 {
		return 0, true
	}
	if letter := rest[0] | 0x20; letter == 'e' || letter == 'd' {
		rest = rest[1:]
	} else if !marked || len(rest) != 4 || rest[1] == '0' || rest[0] != '-' && rest[0] != '+' {
		return 0, false
	}
	start, sign := 0, 1
	if len(rest) > 0 && (rest[0] == '-' || rest[0] == '+') {
		start, sign = 1, int(',')-int(rest[0])
	}
	end, v := digits(rest, start, 0)
	return sign * int(v), end == len(rest) && end > start && end-start <= 9
}

// parseValue is parseNumber that also knows missing values, infinities, booleans
// and the signs and spaces of word processors.
func parseValue(field []byte, mark byte) (float64, bool) {
	if v, ok := parseNumber(field, mark); ok {
		return v, true
	}
	word := strings.Replace(strings.TrimFunc(view(field), isSpace), "\u2212", "-", 1)
	if len(word) != len(field) {
		if v, ok := parseNumber([]byte(word), mark); ok {
			return v, true
		}
	}
	switch strings.ToLower(word) {
	case "", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null", "none", "--":
		return math.NaN(), true
	case "inf", "+inf", "infinity", "+infinity":
		return math.Inf(1), true
	case "-inf", "-infinity":
		return math.Inf(-1), true
	case "true":
		return 1, true
	case "false":
		return 0, true
	}
	return 0, false
}

func isSpace(r rune) bool {
	return r <= ' ' && isBlank(byte(r)) || r == '\u00a0' || r == '\u200b' || r == '\u202f' || r == '\ufeff'
}

// parseWord reads an integer of 64 bits, signed or not.
func parseWord(field []byte) (uint64, bool) {
	if v, err := strconv.ParseUint(view(field), 10, 64); err == nil {
		return v, true
	}
	v, err := strconv.ParseInt(view(field), 10, 64)
	return uint64(v), err == nil
}
