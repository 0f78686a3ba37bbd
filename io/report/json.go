package report

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"xicov/io/result"
)

// mostJSONValues keeps a large suite's arrays out of the text. A larger one gives only its shape.
const mostJSONValues = 1 << 23

// jsonNumber is null where it is NaN, and "inf" or "-inf" where infinite: JSON has neither.
type jsonNumber float64

func (n jsonNumber) MarshalJSON() ([]byte, error) {
	switch x := float64(n); {
	case math.IsNaN(x):
		return []byte("null"), nil
	case math.IsInf(x, 0):
		return strconv.AppendQuote(nil, number(x)), nil
	default:
		return json.Marshal(x)
	}
}

// JSON writes a result as one object with the file's own layout. A group is an object that
// holds its attributes too; a dataset's attribute is the member "dataset@name" beside it.
// The counts of single mocks are left out.
func JSON(out io.Writer, f *result.File) error {
	if _, err := f.Summary(); err != nil {
		return err
	}
	root := map[string]any{}
	datasets := map[string]bool{}
	for _, entry := range f.Entries("") {
		if entry.IsCounts() && !strings.HasPrefix(entry.Path, "counts") {
			continue
		}
		path := entry.Path
		if object, _, isAttribute := strings.Cut(path, "@"); !isAttribute {
			datasets[path] = true
		} else if !datasets[object] {
			path = strings.TrimPrefix(strings.Replace(path, "@", "/", 1), "/")
		}
		insert(root, strings.Split(path, "/"), jsonValue(f, entry))
	}
	root["times"] = f.Times
	if err := f.Err(); err != nil {
		return err
	}
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(root)
}

func insert(object map[string]any, names []string, value any) {
	for _, name := range names[:len(names)-1] {
		inner, ok := object[name].(map[string]any)
		if !ok {
			inner = map[string]any{}
			object[name] = inner
		}
		object = inner
	}
	object[names[len(names)-1]] = value
}

func jsonValue(f *result.File, entry result.Entry) any {
	size := 1.0
	for _, n := range entry.Shape {
		size *= float64(n)
	}
	switch scalar := entry.Shape == nil; {
	case scalar && entry.IsText:
		return f.Text(entry.Path)
	case scalar && entry.IsWhole:
		return f.Int(entry.Path)
	case scalar:
		return jsonNumber(f.Float(entry.Path))
	case size > mostJSONValues:
		return map[string][]int{"shape": entry.Shape}
	case entry.IsText:
		return nest(f.Texts(entry.Path), entry.Shape)
	case entry.IsWhole:
		return nest(f.Int64s(entry.Path), entry.Shape)
	}
	var values []jsonNumber
	for _, x := range f.Floats(entry.Path) {
		values = append(values, jsonNumber(x))
	}
	return nest(values, entry.Shape)
}

// nest turns an array in C order into lists of lists.
func nest[T any](values []T, shape []int) any {
	if len(shape) == 1 || len(values) == 0 {
		return append([]T{}, values...)
	}
	var rows []any
	for row := range slices.Chunk(values, len(values)/shape[0]) {
		rows = append(rows, nest(row, shape[1:]))
	}
	return rows
}
