package config

import (
	"fmt"
	"reflect"
	"strings"
)

// declaration describes a key or a table of the run file.
type declaration struct {
	prefix, name string // "bins." and "mu"; the prefix is empty at the top level
	field        reflect.StructField
}

func declarations(table reflect.Type, prefix string) []declaration {
	var all []declaration
	for _, field := range declared(table) {
		name := field.Tag.Get("toml")
		all = append(all, declaration{prefix, name, field})
		if inner, ok := tableType(field.Type); ok {
			all = append(all, declarations(inner, prefix+name+".")...)
		}
	}
	return all
}

// unknownKey suggests a near spelling in the same table, else the same name in another
// table, else the nearest name in the same table.
func unknownKey(prefix, name string) error {
	var nearest, elsewhere string
	var siblings []string
	best := -1
	for _, d := range declarations(reflect.TypeFor[Run](), "") {
		if d.prefix == prefix {
			siblings = append(siblings, d.name)
			if n := editDistance(strings.ToLower(name), d.name); best < 0 || n < best {
				best, nearest = n, d.prefix+d.name
			}
		} else if d.name == name && elsewhere == "" {
			elsewhere = d.prefix + d.name
		}
	}
	switch {
	case best <= len(name)/3:
		return fmt.Errorf("unknown key %s%s; did you mean %s?", prefix, name, nearest)
	case elsewhere != "" && !strings.Contains(elsewhere, "."):
		return fmt.Errorf("unknown key %s%s; did you mean %s, which goes above the first table?", prefix, name, elsewhere)
	case elsewhere != "":
		nearest = elsewhere
	}
	return fmt.Errorf("unknown key %s%s; did you mean %s? Known here: %s", prefix, name, nearest, strings.Join(siblings, ", "))
}

// editDistance counts insertions, deletions, substitutions and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			if i == 0 || j == 0 {
				d[i][j] = i + j
				continue
			}
			substitution := d[i-1][j-1]
			if a[i-1] != b[j-1] {
				substitution++
			}
			d[i][j] = min(d[i-1][j]+1, d[i][j-1]+1, substitution)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
