package config

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/pelletier/go-toml/v2"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/run-file.md")

const (
	manualPath = "../docs/run-file.md"
	manualMark = "<!-- The rest is written by: go test ./config -run TestManual -update -->\n"
)

// checkKeys decodes a run file, or a part of one, without asking that it make a whole job.
func checkKeys(text string) error {
	tree := map[string]any{}
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return err
	}
	r := &Run{given: map[string]bool{}}
	return r.decodeTable(reflect.ValueOf(r).Elem(), "", tree)
}

func TestManualShowsOnlyRealKeys(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*.md")
	block := regexp.MustCompile("(?ms)^ *```toml\n(.*?)^ *```")
	checked := 0
	for _, page := range append(pages, "../README.md") {
		text, _ := os.ReadFile(page)
		for _, match := range block.FindAllStringSubmatch(string(text), -1) {
			if checked++; checkKeys(match[1]) != nil {
				t.Errorf("%s: %v in\n%s", page, checkKeys(match[1]), match[1])
			}
		}
	}
	if checked == 0 {
		t.Error("found no run files")
	}
}

func TestManualListsEveryKey(t *testing.T) {
	text, err := os.ReadFile(manualPath)
	if err != nil {
		t.Fatal(err)
	}
	introduction, got, _ := strings.Cut(string(text), manualMark)
	want := keyTables(t)
	if *update {
		if err := os.WriteFile(manualPath, []byte(introduction+manualMark+want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s is out of date; run go test ./config -run TestManual -update\n%s", manualPath, diff)
	}
}

func keyTables(t *testing.T) string {
	var page strings.Builder
	firstOfType := map[reflect.Type]string{}
	page.WriteString("\n## Above the first table\n" + keyTable(t, declared(reflect.TypeFor[Run]())))
	for _, field := range declared(reflect.TypeFor[Run]()) {
		table, ok := tableType(field.Type)
		if !ok {
			continue
		}
		name := "[" + field.Tag.Get("toml") + "]"
		fmt.Fprintf(&page, "\n## %s\n\n%s", name, markdown(field.Tag.Get("help")))
		if first, seen := firstOfType[table]; seen {
			fmt.Fprintf(&page, " It has the keys of `%s`.\n", first)
			continue
		}
		firstOfType[table] = name
		fields := declared(table)
		if table == reflect.TypeFor[Randoms]() {
			page.WriteString(" It has the keys of `[data]`, and these:")
			fields = fields[len(declared(reflect.TypeFor[Catalog]())):]
		}
		page.WriteString("\n" + keyTable(t, fields))
	}
	return page.String()
}

func keyTable(t *testing.T, fields []reflect.StructField) string {
	var table strings.Builder
	table.WriteString("\n| key | value | default | meaning |\n| --- | --- | --- | --- |\n")
	for _, field := range fields {
		if field.Tag.Get("help") == "" {
			t.Errorf("%s has no help", field.Name)
		}
		if _, ok := tableType(field.Type); ok {
			continue
		}
		fallback := field.Tag.Get("default")
		if fallback != "" {
			fallback = "`" + fallback + "`"
		}
		fmt.Fprintf(&table, "| `%s` | %s | %s | %s |\n",
			field.Tag.Get("toml"), describeValue(field.Type, field.Tag), fallback, markdown(field.Tag.Get("help")))
	}
	return table.String()
}

func markdown(text string) string {
	return strings.NewReplacer("|", `\|`, "*", `\*`, "<", `\<`).Replace(text)
}

func describeValue(t reflect.Type, tag reflect.StructTag) string {
	switch t {
	case reflect.TypeFor[Edges](), reflect.TypeFor[Span]():
		return "edges"
	case reflect.TypeFor[Path]():
		return "path"
	case reflect.TypeFor[Split](), reflect.TypeFor[NumberOrText]():
		return "number or text"
	}
	switch t.Kind() {
	case reflect.Pointer:
		return describeValue(t.Elem(), tag)
	case reflect.Slice:
		return "list: " + describeValue(t.Elem(), tag)
	case reflect.Bool:
		return "`true`, `false`"
	case reflect.Float64:
		return "number" + describeBounds(tag)
	case reflect.Int, reflect.Int64:
		return "integer" + describeBounds(tag)
	}
	if words := tag.Get("of"); words != "" {
		return "`" + strings.ReplaceAll(words, ",", "`, `") + "`"
	}
	return "text"
}

func describeBounds(tag reflect.StructTag) string {
	var bounds []string
	for _, limit := range [][2]string{{"min", " ≥ "}, {"above", " > "}, {"max", " ≤ "}} {
		if value := tag.Get(limit[0]); value != "" {
			bounds = append(bounds, limit[1]+value)
		}
	}
	if tag.Get("inf") != "" {
		bounds = append(bounds, " or `inf`")
	}
	return strings.Join(bounds, ",")
}
