package config

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A customValue is a setting with several spellings, such as bin edges.
type customValue interface {
	// decode reads what the TOML parser returned.
	decode(value any) error
	// encode returns the setting as a TOML value that decode reads back.
	encode() string
}

// declared returns the fields of a table that are keys, in their order.
func declared(table reflect.Type) []reflect.StructField {
	return slices.DeleteFunc(reflect.VisibleFields(table), func(f reflect.StructField) bool { return f.Tag.Get("toml") == "" })
}

// tableType returns the struct behind t if t is a table rather than a value.
func tableType(t reflect.Type) (reflect.Type, bool) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t, t.Kind() == reflect.Struct && !reflect.PointerTo(t).Implements(reflect.TypeFor[customValue]())
}

// decodeTable fills dst from values and from the declared defaults.
func (r *Run) decodeTable(dst reflect.Value, prefix string, values map[string]any) error {
	fields := declared(dst.Type())
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.ContainsFunc(fields, func(f reflect.StructField) bool { return f.Tag.Get("toml") == name }) {
			return unknownKey(prefix, name)
		}
	}
	for _, field := range fields {
		name := field.Tag.Get("toml")
		value, given := values[name]
		r.given[prefix+name] = given
		if err := r.decodeField(dst.FieldByIndex(field.Index), field.Tag, prefix+name, value); err != nil {
			return err
		}
	}
	return nil
}

func (r *Run) decodeField(dst reflect.Value, tag reflect.StructTag, key string, value any) error {
	if table, ok := tableType(dst.Type()); ok {
		values, isTable := value.(map[string]any)
		switch {
		case value != nil && !isTable:
			return fmt.Errorf("%s must be a table, written [%s]", key, key)
		case dst.Kind() == reflect.Pointer && value == nil:
			return nil
		case dst.Kind() == reflect.Pointer:
			dst.Set(reflect.New(table))
		}
		return r.decodeTable(reflect.Indirect(dst), key+".", values)
	}
	if value == nil {
		text, ok := tag.Lookup("default")
		if !ok {
			return nil
		}
		var err error
		if value, err = parseValue(text); err != nil {
			return fmt.Errorf("default of %s: %w", key, err)
		}
	}
	if err := r.decodeValue(dst, tag, value); err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}

func (r *Run) decodeValue(dst reflect.Value, tag reflect.StructTag, value any) error {
	if custom, ok := dst.Addr().Interface().(customValue); ok {
		return custom.decode(value)
	}
	switch dst.Kind() {
	case reflect.Pointer:
		dst.Set(reflect.New(dst.Type().Elem()))
		return r.decodeValue(dst.Elem(), tag, value)
	case reflect.Slice:
		return r.decodeList(dst, tag, value)
	case reflect.String:
		text, err := decodeText(tag, value)
		if dst.Type() == reflect.TypeFor[Path]() {
			if strings.ContainsFunc(text, unicode.IsControl) { // "new\box.h5" is valid TOML
				return fmt.Errorf("%q has a control character; write paths with /", text)
			}
			text = r.Abs(text)
		}
		dst.SetString(text)
		return err
	case reflect.Bool:
		truth, ok := value.(bool)
		if !ok {
			return wrongType("true or false", value)
		}
		dst.SetBool(truth)
		return nil
	case reflect.Float64:
		x, err := decodeNumber(tag, value)
		dst.SetFloat(x)
		return err
	default:
		n, err := decodeInteger(tag, value)
		dst.SetInt(n)
		return err
	}
}

// decodeList reads a list; a single value is a list of one.
func (r *Run) decodeList(dst reflect.Value, tag reflect.StructTag, value any) error {
	items, ok := value.([]any)
	if !ok {
		items = []any{value}
	}
	dst.Set(reflect.MakeSlice(dst.Type(), len(items), len(items)))
	for i, item := range items {
		if err := r.decodeValue(dst.Index(i), tag, item); err != nil {
			return err
		}
	}
	return nil
}

func decodeText(tag reflect.StructTag, value any) (string, error) {
	var text string
	switch v := value.(type) {
	case string:
		text = v
	case int64, float64: // weight = 1 is an expression too
		text = fmt.Sprint(v)
	default:
		return "", wrongType("a string", value)
	}
	if of := tag.Get("of"); of != "" {
		if words := strings.Split(of, ","); !slices.Contains(words, text) {
			return "", fmt.Errorf("%q is not one of %s", text, strings.Join(words, ", "))
		}
	}
	return text, nil
}

func decodeNumber(tag reflect.StructTag, value any) (float64, error) {
	var x float64
	switch v := value.(type) {
	case int64:
		x = float64(v)
	case float64:
		x = v
	default:
		if value != "inf" {
			return 0, wrongType("a number", value)
		}
		x = math.Inf(1)
	}
	if math.IsNaN(x) || math.IsInf(x, 0) && tag.Get("inf") == "" {
		return 0, fmt.Errorf("must be finite, not %v", x)
	}
	if limit, ok := bound(tag, "min"); ok && x < limit {
		return 0, fmt.Errorf("must be at least %v, not %v", limit, value)
	}
	if limit, ok := bound(tag, "above"); ok && x <= limit {
		return 0, fmt.Errorf("must be above %v, not %v", limit, value)
	}
	if limit, ok := bound(tag, "max"); ok && x > limit {
		return 0, fmt.Errorf("must be at most %s, not %v", tag.Get("max"), value)
	}
	return x, nil
}

func bound(tag reflect.StructTag, name string) (float64, bool) {
	limit, err := strconv.ParseFloat(tag.Get(name), 64)
	return limit, err == nil
}

// decodeInteger also takes a whole float, such as 1e6.
func decodeInteger(tag reflect.StructTag, value any) (int64, error) {
	x, err := decodeNumber(tag, value)
	if n, ok := value.(int64); ok || err != nil {
		return n, err
	}
	if x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return 0, wrongType("a whole number", value)
	}
	return int64(x), nil
}

func wrongType(want string, value any) error {
	switch v := value.(type) {
	case string:
		return fmt.Errorf("must be %s, not the string %q", want, v)
	case []any:
		return fmt.Errorf("must be %s, not a list", want)
	case map[string]any:
		return fmt.Errorf("must be %s, not a table", want)
	}
	return fmt.Errorf("must be %s, not %v", want, value)
}
