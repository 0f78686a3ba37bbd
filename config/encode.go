package config

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// TOML returns the resolved run: a run file that repeats the job from any folder.
// The tables that the job reads have every default filled in.
func (r *Run) TOML() string {
	return r.encodeTable(reflect.ValueOf(r).Elem(), "", true)
}

func (r *Run) encodeTable(table reflect.Value, prefix string, resolved bool) string {
	var keys, tables strings.Builder
	for _, field := range declared(table.Type()) {
		name, value := field.Tag.Get("toml"), table.FieldByIndex(field.Index)
		key := prefix + name
		if value.Kind() == reflect.Pointer && value.IsNil() {
			continue
		}
		if _, ok := tableType(field.Type); ok {
			read := r.active[key] || prefix != "" && resolved
			if body := r.encodeTable(reflect.Indirect(value), key+".", read); body != "" || r.given[key] {
				fmt.Fprintf(&tables, "\n[%s]\n%s", key, body)
			}
			continue
		}
		_, hasDefault := field.Tag.Lookup("default")
		if r.given[key] || resolved && (hasDefault || !value.IsZero()) {
			fmt.Fprintf(&keys, "%s = %s\n", name, encodeValue(value))
		}
	}
	return keys.String() + tables.String()
}

func encodeValue(value reflect.Value) string {
	if custom, ok := value.Addr().Interface().(customValue); ok {
		return custom.encode()
	}
	switch value.Kind() {
	case reflect.Pointer:
		return encodeValue(value.Elem())
	case reflect.Slice:
		items := make([]string, value.Len())
		for i := range items {
			items[i] = encodeValue(value.Index(i))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case reflect.String:
		return encodeText(value.String())
	case reflect.Float64:
		return encodeNumber(value.Float())
	default:
		return fmt.Sprint(value.Interface())
	}
}

func encodeNumber(x float64) string {
	if math.IsInf(x, 1) {
		return "inf"
	}
	return strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64))
}

func encodeText(text string) string {
	var b strings.Builder
	for _, c := range text {
		switch {
		case c == '"' || c == '\\':
			b.WriteString(`\` + string(c))
		case c < ' ' || c == 0x7f:
			fmt.Fprintf(&b, `\u%04x`, c)
		default:
			b.WriteRune(c)
		}
	}
	return `"` + b.String() + `"`
}
