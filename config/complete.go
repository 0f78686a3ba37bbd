package config

import (
	"reflect"
	"strings"
)

// Completions returns what may follow --set: "table.key=" for each key, or "table.key=word"
// once typed names a key that takes one of a few words.
func Completions(typed string) []string {
	key, _, hasValue := strings.Cut(typed, "=")
	var all []string
	for _, d := range declarations(reflect.TypeFor[Run](), "") {
		name := d.prefix + d.name
		_, isTable := tableType(d.field.Type)
		switch words := d.field.Tag.Get("of"); {
		case !hasValue && !isTable && strings.HasPrefix(name, key):
			all = append(all, name+"=")
		case hasValue && name == key && words != "":
			for word := range strings.SplitSeq(words, ",") {
				all = append(all, name+"="+word)
			}
		}
	}
	return all
}
