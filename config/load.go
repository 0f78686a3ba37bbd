package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"xicov/internal/fault"
)

// maxFileBytes stops a catalogue that was named by mistake from being read whole.
const maxFileBytes = 16 << 20

// Load reads a run file for a job, after applying overrides of the form table.key=VALUE.
// An empty job is inferred from the tables in the file. Every error has status BadInput.
func Load(path, job string, overrides []string) (*Run, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fault.Inputf("run file: %w", err)
	}
	file, err := filepath.Abs(path)
	if err != nil {
		return nil, fault.Inputf("run file: %w", err)
	}
	run := &Run{Job: job, File: file, dir: filepath.Dir(file)}
	if err := run.parse(text, overrides); err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	return run, nil
}

// Parse is Load for the text of a run file, such as the resolved run stored in a result.
// Relative paths start from the working directory.
func Parse(text, job string, overrides []string) (*Run, error) {
	return (&Run{Job: job}).parseHere(text, overrides)
}

// ParseCounted is Parse for a run whose pairs have been counted: no [basis] changes its bins.
func ParseCounted(text, job string, overrides []string) (*Run, error) {
	return (&Run{Job: job, counted: true}).parseHere(text, overrides)
}

func (r *Run) parseHere(text string, overrides []string) (*Run, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	r.dir = dir
	if err := r.parse([]byte(text), overrides); err != nil {
		return nil, fault.WithStatus(fault.BadInput, err)
	}
	return r, nil
}

// readText returns a file as UTF-8, whatever byte-order mark and line ends an editor gave it.
func readText(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(f, maxFileBytes), unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	switch {
	case err != nil:
		return nil, err
	case bytes.IndexByte(text, 0) >= 0:
		return nil, fmt.Errorf("%s is not a text file (or is UTF-16 without a byte-order mark); a run file is TOML, as `xicov init` prints it", path)
	case len(text) >= maxFileBytes:
		return nil, fmt.Errorf("%s is too large to be a run file", path)
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), nil
}

// checkEncoding refuses a key or a value in a legacy code page, whose bytes were read as
// U+FFFD. In a comment they do no harm.
func checkEncoding(text []byte, tree map[string]any) error {
	const unreadable = "\uFFFD"
	if !strings.Contains(fmt.Sprint(tree), unreadable) {
		return nil
	}
	for i, line := range strings.Split(string(text), "\n") {
		if setting, _, _ := strings.Cut(line, " #"); !strings.HasPrefix(line, "#") && strings.Contains(setting, unreadable) {
			return fmt.Errorf("line %d is not in UTF-8; save the file in that encoding: %.120s", i+1, line)
		}
	}
	return nil
}

func (r *Run) parse(text []byte, overrides []string) error {
	r.given, r.active = map[string]bool{}, map[string]bool{}
	r.set, r.replaced = map[string]bool{}, map[string]bool{}
	tree := map[string]any{}
	if err := toml.Unmarshal(text, &tree); err != nil {
		return syntaxError(text, err)
	}
	if err := checkEncoding(text, tree); err != nil && r.File != "" {
		return err
	}
	for _, override := range overrides {
		if err := r.override(tree, override); err != nil {
			return err
		}
	}
	if err := r.decodeTable(reflect.ValueOf(r).Elem(), "", tree); err != nil {
		return err
	}
	if r.Job == "" {
		r.Job = r.guessJob()
	}
	return r.resolve()
}

var decimalComma = regexp.MustCompile(`= *-?\d+,\d`)

func syntaxError(text []byte, err error) error {
	var located *toml.DecodeError
	if !errors.As(err, &located) {
		return err
	}
	row, _ := located.Position()
	lines := strings.Split(string(text), "\n")
	row = min(max(row, 1), len(lines))
	line := strings.TrimSpace(lines[row-1])
	hint := ""
	switch {
	case strings.ContainsAny(line, "“”‘’"):
		hint = " (use straight quotes)"
	case strings.Contains(line, `\`):
		hint = " (write paths with /)"
	case strings.ContainsAny(lines[row-1], "\u00a0\u202f\u200b\ufeff"):
		hint = " (the line has a non-breaking space or an invisible character; type it again)"
	case strings.Contains(line, "\uFFFD"):
		hint = " (save the file as UTF-8)"
	case strings.ContainsAny(line, "−–"):
		hint = " (use a plain - for minus)"
	case decimalComma.MatchString(line):
		hint = " (write numbers with a decimal point, and no commas)"
	}
	return fmt.Errorf("line %d: %s%s: %.120s", row, strings.TrimPrefix(located.Error(), "toml: "), hint, line)
}

// override applies one --set to the parsed file.
func (r *Run) override(tree map[string]any, setting string) error {
	key, text, ok := strings.Cut(setting, "=")
	key = strings.TrimSpace(key)
	if !ok || key == "" {
		return fmt.Errorf("--set %s: write it as table.key=VALUE", setting)
	}
	value, err := parseValue(strings.TrimSpace(text))
	if err != nil {
		return fmt.Errorf("--set %s: %w", setting, err)
	}
	names := strings.Split(key, ".")
	for _, name := range names[:len(names)-1] {
		if tree[name] == nil {
			tree[name] = map[string]any{}
		}
		if tree, ok = tree[name].(map[string]any); !ok {
			return fmt.Errorf("--set %s: %s is not a table; set it whole", setting, name)
		}
	}
	name := names[len(names)-1]
	r.replaced[key] = tree[name] != nil && !reflect.DeepEqual(tree[name], value)
	tree[name] = value
	r.set[strings.Join(names[:min(2, len(names))], ".")] = true
	return nil
}

// parseValue reads a TOML value. Text that is none, and does not start like one, is a string.
func parseValue(text string) (any, error) {
	var holder map[string]any
	err := toml.Unmarshal([]byte("v = "+text), &holder)
	switch {
	case err == nil && len(holder) == 1:
		switch holder["v"].(type) {
		case toml.LocalDate, toml.LocalTime: // a folder named 2026-01-31, or a time limit
			return text, nil
		}
		return holder["v"], nil
	case strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{") && strings.Contains(text, "="):
		return nil, errors.New("not a valid TOML list or table; strings inside one need quotes")
	}
	return text, nil
}
