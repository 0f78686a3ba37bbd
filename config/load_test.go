package config

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"xicov/internal/fault"
)

const boxRun = `# Größe: 100 Mpc/h
output = "out/résultat.h5"
[geometry]
box = [100, 100, 50]
[data]
path = "box.h5"
[bins]
s = { min = 0, max = 20, count = 10 }
mu = 4
`

func loadText(t *testing.T, dir, text, job string, overrides ...string) (*Run, error) {
	t.Helper()
	path := filepath.Join(dir, "run.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path, job, overrides)
}

func mustLoadText(t *testing.T, dir, text, job string, overrides ...string) *Run {
	t.Helper()
	run, err := loadText(t, dir, text, job, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func wantBadInput(t *testing.T, err error, phrases ...string) {
	t.Helper()
	if fault.Status(err) != fault.BadInput {
		t.Errorf("want bad input with %q, got %v", phrases, err)
		return
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q in: %v", phrase, err)
		}
	}
}

func TestBadSettingsNameTheirCause(t *testing.T) {
	for setting, phrases := range map[string][]string{
		"data.wieght=w":                   {"run.toml", "unknown key data.wieght", "did you mean data.weight?"},
		"Bins.mu=3":                       {"did you mean bins?"},
		"bins.seed=3":                     {"did you mean seed, which goes above the first table?"},
		"bins.ells=[0]":                   {"did you mean statistic.ells?"},
		"bins.s=[0, 5, 3]":                {"bins.s", "must increase", "3 follows 5"},
		"bins.s=[0, 5, 5]":                {"bins.s", "must increase"},
		"bins.s=[0, nan]":                 {"bins.s", "finite"},
		"bins.s=[5]":                      {"at least two edges"},
		"bins.s=10":                       {"gives no range"},
		"bins.s.max=30":                   {"30", "25"},
		"bins.s.max=-1":                   {"not above min"},
		"bins.s.count=0":                  {"from 1 to"},
		"bins.s.count=1e12":               {"from 1 to"},
		"bins.s.count=2.5":                {"whole number"},
		"bins.s.spacing=log":              {"min above 0"},
		"bins.s.step=2":                   {"unknown key step"},
		"bins.mode=sm":                    {`"sm" is not one of s, smu, rppi, theta`},
		"geometry.box=[1, 2]":             {"one side or three"},
		"geometry.box=-5":                 {"above 0"},
		"geometry.box=big":                {"must be a number", `"big"`},
		"statistic.s=[0, 3]":              {"3 is not an edge"},
		"statistic.ells=[1]":              {"bins.signed"},
		"data.sky=[\"RA\",\"DEC\",\"Z\"]": {"periodic box"},
		"data.position=[x,y,z]":           {"need quotes"},
		"data.path=mock_{id}.h5":          {"xicov suite"},
		"output=box.h5":                   {"replace a catalogue"},
		"output=run.toml":                 {"replace the run file"},
		"seed":                            {"table.key=VALUE"},
		"output.name=a":                   {"output is not a table"},
		"geometry=3":                      {"must be a table"},
	} {
		_, err := loadText(t, t.TempDir(), boxRun, JobXi, setting)
		wantBadInput(t, err, phrases...)
	}
	_, err := Load(filepath.Join(t.TempDir(), "absent.toml"), JobXi, nil)
	wantBadInput(t, err, "absent.toml")
}

func TestSetOverridesTheFile(t *testing.T) {
	dir := t.TempDir()
	run := mustLoadText(t, dir, boxRun, JobXi,
		"bins.s.count=4", "seed=1", "seed = 7", "data.weight=w * 2", "output=2026-01-31", "statistic.ells=[0, 2]", "data.select=x == 1")
	got := []any{run.Binning().Edges0, run.Seed, run.Data.Weight, run.Data.Select, string(run.Output), run.Statistic.Ells}
	want := []any{[]float64{0, 5, 10, 15, 20}, int64(7), "w * 2", "x == 1", filepath.Join(dir, "2026-01-31"), []int{0, 2}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSetCanChangeTheModeOfAResolvedRun(t *testing.T) {
	run, err := Parse(mustLoadText(t, t.TempDir(), boxRun, JobXi).TOML(), JobXi, []string{"bins.mode=s"})
	if err != nil || run.Binning().Edges1 != nil || run.Statistic.Kind != KindXi {
		t.Errorf("got %+v, %v", run, err)
	}
}

func TestRandomsInheritAllButTheWeight(t *testing.T) {
	const survey = "cosmology.omega_m = 0.3\nbins.s = [0, 5]\nrandoms.path = 'r.h5'\n" +
		"[data]\npath = 'd.h5'\nsky = ['RA', 'DEC', 'Z']\nselect = 'Z > 1'\n"
	if r := mustLoadText(t, t.TempDir(), survey, JobXi).Randoms; r.Select != "Z > 1" || !slices.Equal(r.Sky, []string{"RA", "DEC", "Z"}) {
		t.Errorf("got %+v", r)
	}
	_, err := loadText(t, t.TempDir(), survey, JobXi, "data.weight=W")
	wantBadInput(t, err, "[randoms] must give its own weight")
}

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	text, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	dir, crlf := t.TempDir(), strings.ReplaceAll(boxRun, "\n", "\r\n")
	want := mustLoadText(t, dir, boxRun, JobXi).TOML()
	for name, text := range map[string]string{
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(boxRun, "\n", "\r"),
		"byte-order mark":  "\ufeff" + crlf,
		"UTF-16LE":         encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE":         encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), crlf),
		"no final newline": strings.TrimSpace(boxRun),
		"tabs and blanks":  strings.ReplaceAll(strings.ReplaceAll(boxRun, " = ", "\t=\t"), "\n", "  \n\n  "),
		"Latin-1 comment":  strings.Replace(boxRun, "Größe", "Gr\xf6\xdfe", 1),
	} {
		if run, err := loadText(t, dir, text, JobXi); err != nil || run.TOML() != want {
			t.Errorf("%s: read wrongly: %v", name, err)
		}
	}
	for text, phrases := range map[string][]string{
		encoded(t, charmap.Windows1252, boxRun):                                  {"line 2", "UTF-8"},
		encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), crlf): {"UTF-16"},
		strings.Replace(boxRun, `"box.h5"`, "“box.h5”", 1):                       {"line 6", "straight quotes"},
		strings.Replace(boxRun, "box.h5", `C:\data\box.h5`, 1):                   {"line 6", "write paths with /"},
		strings.Replace(boxRun, "box.h5", `new\box.h5`, 1):                       {"data.path", "write paths with /"},
		strings.Replace(boxRun, "mu = 4", "mu\u00a0= 4", 1):                      {"line 9", "non-breaking space"},
		strings.Replace(boxRun, "mu = 4", "mu = 4,5", 1):                         {"line 9", "decimal point"},
		boxRun + "mu = 5\n":     {"mu", "already"},
		"\x89HDF\r\n\x1a\n\x00": {"not a text file"},
	} {
		_, err := loadText(t, dir, text, JobXi)
		wantBadInput(t, err, phrases...)
	}
}

// checkResolved fails unless the resolved run, read from another folder, is the same run.
func checkResolved(t interface{ Fatalf(string, ...any) }, run *Run) {
	again, err := Parse(run.TOML(), run.Job, nil)
	if err != nil {
		t.Fatalf("%v in\n%s", err, run.TOML())
	}
	if diff := cmp.Diff(run.TOML(), again.TOML()) + cmp.Diff(run.Binning(), again.Binning()); diff != "" {
		t.Fatalf("%s", diff)
	}
}

func TestResolvedRunKeepsEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lo := rapid.Float64Range(1e-3, 10).Draw(t, "lo")
		edges := "bins.s={ min = " + encodeNumber(lo) + ", max = " + encodeNumber(lo+rapid.Float64Range(0.1, 15).Draw(t, "width")) +
			", count = " + encodeNumber(float64(rapid.IntRange(1, 300).Draw(t, "count"))) +
			", spacing = " + rapid.SampledFrom([]string{`"log"`, `"linear"`}).Draw(t, "spacing") + " }"
		weight := "w" + rapid.String().Draw(t, "weight")
		run, err := Parse(boxRun, JobXi, []string{edges, "data.weight=" + encodeText(weight)})
		if err != nil || run.Data.Weight != weight {
			t.Fatalf("%v", err)
		}
		checkResolved(t, run)
	})
}

func TestExamplesLoad(t *testing.T) {
	commentedKey := regexp.MustCompile(`(?m)^# (\[\w+\]$|\w+ = )`)
	for _, job := range Jobs() {
		text, err := Example(job)
		if err != nil {
			t.Fatal(err)
		}
		run := mustLoadText(t, t.TempDir(), text, "")
		if run.Job != job {
			t.Errorf("the example of %s is taken for %s", job, run.Job)
		}
		checkResolved(t, run)
		if err := checkKeys(commentedKey.ReplaceAllString(text, "$1")); err != nil {
			t.Errorf("%s, with its commented keys: %v", job, err)
		}
	}
	_, err := Example("../load")
	wantBadInput(t, err, "suite, xi")
}

func TestCompletions(t *testing.T) {
	got := slices.Concat(Completions("covariance.r"), Completions("bins.mode=s"))
	want := []string{"covariance.ratio=", "bins.mode=s", "bins.mode=smu", "bins.mode=rppi", "bins.mode=theta"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
