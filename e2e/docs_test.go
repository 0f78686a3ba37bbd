package e2e

// Every command and run file of the manual is tested here. A page runs from top to bottom in
// a fresh folder, which holds examples/ and, if the page mentions it, the demo/ of `xicov demo demo`.
//
//   - A toml block whose first line is "# NAME.toml" is saved under that name, and must load.
//     The keys of every toml block are checked in package config.
//   - A sh block is run by bash, with xicov on the PATH and at bin/xicov. Lines that build,
//     install or submit (see notRun) are left out.
//   - A python block is run, after the earlier ones of its page.
//   - After the line <!-- check only -->, a block is not run: it needs a real survey, a cluster
//     or much time. Its xicov commands, flags and --set keys must still exist.
//   - <!-- setup: COMMAND --> runs a command that readers do not see.

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"xicov/comm/local"
	"xicov/config"
	"xicov/internal/cli"
)

var (
	docBlock = regexp.MustCompile("(?ms)^ *<!-- setup: (.*?) -->|^ *(<!-- check only -->\\s*)?```(\\w*)\n(.*?)^ *```")
	docLink  = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	fileName = regexp.MustCompile(`^\s*# (\S+\.toml)\b`)
	notRun   = regexp.MustCompile(`^\s*(\w+=\S*\s+)*(make|git|sudo|module|srun|salloc|sbatch|scrontab|go|apt|apt-get|cd xicov|(bin/)?xicov bench)(\s|$)`)
	// invocation finds xicov as a command, and its arguments up to the end of that command.
	invocation = regexp.MustCompile(`(?m)(?:^|[\s(/])xicov[ \t]+((?:'[^']*'|"[^"]*"|[^\n#|>&;)'"])+)`)
	shellWord  = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)
)

func manualPages() []string {
	pages, _ := filepath.Glob("../docs/*.md")
	more, _ := filepath.Glob("../examples/*.md")
	readme, _ := filepath.Glob("../README.md")
	return slices.Concat(readme, pages, more)
}

func readText(t testing.TB, elements ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(elements...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDocs(t *testing.T) {
	for _, page := range manualPages() {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text := readText(t, page)
			for _, link := range docLink.FindAllStringSubmatch(docBlock.ReplaceAllString(text, ""), -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Errorf("broken link: %v", err)
				}
			}
			runPage(t, text)
		})
	}
}

func runPage(t *testing.T, text string) {
	dir, earlierPython := pageFolder(t, text), ""
	for _, block := range docBlock.FindAllStringSubmatch(text, -1) {
		setup, checkOnly, language, body := block[1], block[2] != "", block[3], block[4]
		switch {
		case setup != "":
			runShell(t, dir, setup)
		case language == "toml" && fileName.MatchString(body):
			checkRunFile(t, writeFile(t, dir, fileName.FindStringSubmatch(body)[1], body))
		case language == "sh" || language == "bash":
			if checkCommands(t, body); !checkOnly {
				runShell(t, dir, body)
			}
		case language == "python" && !checkOnly:
			earlierPython += body
			python(t, dir, earlierPython).finish(t).ok()
		}
	}
}

func pageFolder(t *testing.T, text string) string {
	dir := t.TempDir()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	must(os.Mkdir(filepath.Join(dir, "bin"), 0o777))
	must(os.Symlink(binary(t), filepath.Join(dir, "bin", "xicov")))
	must(os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../examples")))
	if slices.ContainsFunc(docBlock.FindAllString(text, -1), func(block string) bool { return strings.Contains(block, "demo") }) {
		must(os.CopyFS(filepath.Join(dir, "demo"), os.DirFS(demoFolder(t))))
	}
	return dir
}

var demoOnce sync.Once

// demoFolder returns the folder of one `xicov demo` that all tests share, and must not change.
func demoFolder(t testing.TB) string {
	t.Helper()
	demoOnce.Do(func() { xicov(t, scratch, "demo", "demo").ok() })
	return filepath.Join(scratch, "demo")
}

func joinContinued(script string) string { return strings.ReplaceAll(script, "\\\n", " ") }

func runShell(t *testing.T, dir, script string) {
	t.Helper()
	lines := slices.DeleteFunc(strings.Split(joinContinued(script), "\n"), notRun.MatchString)
	p := program(t, dir, "bash", "-e", "-o", "pipefail", "-c", strings.Join(lines, "\n"))
	p.Env = append(p.Env, "PATH="+filepath.Join(dir, "bin")+":"+os.Getenv("PATH"))
	p.finish(t).ok()
}

// checkCommands asks for the help of each xicov command in a script, which fails on an unknown command or flag.
func checkCommands(t *testing.T, script string) {
	t.Helper()
	script = regexp.MustCompile(`(?m)(^|\s)#.*$`).ReplaceAllString(joinContinued(script), "")
	for _, match := range invocation.FindAllStringSubmatch(script, -1) {
		var args []string
		for _, word := range shellWord.FindAllString(match[1], -1) {
			if word = strings.NewReplacer(`'`, "", `"`, "").Replace(word); strings.HasPrefix(word, "$") {
				word = "1"
			}
			if len(args) > 0 && args[len(args)-1] == "--set" && !isKey(word) {
				t.Errorf("xicov %s: --set %s names no key", match[1], word)
			}
			args = append(args, word)
		}
		var stderr strings.Builder
		if len(args) > 0 && cli.Run(t.Context(), local.Single(), append(args, "--help"), io.Discard, &stderr) != 0 {
			t.Errorf("xicov %s: %s", match[1], stderr.String())
		}
	}
}

func isKey(setting string) bool {
	return slices.ContainsFunc(config.Completions(""), func(key string) bool {
		return strings.HasPrefix(setting, key) || strings.HasPrefix(setting, strings.TrimSuffix(key, "=")+".")
	})
}

func checkRunFile(t *testing.T, path string) {
	t.Helper()
	if _, err := config.Load(path, "", nil); err != nil {
		t.Error(err)
	}
}

func TestExamples(t *testing.T) {
	err := filepath.WalkDir("../examples", func(path string, entry fs.DirEntry, err error) error {
		switch extension := filepath.Ext(path); {
		case err != nil || entry.IsDir() || extension == ".md":
		case extension == ".toml":
			checkRunFile(t, path)
		default:
			checkCommands(t, readText(t, path))
			if strings.HasPrefix(readText(t, path), "#!") {
				program(t, ".", "bash", "-n", path).finish(t).ok()
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryCommandAndFlagIsInTheManual(t *testing.T) {
	manual, dir := readText(t, "../docs/commands.md"), t.TempDir()
	help := func(args ...string) string {
		var text strings.Builder
		cli.Run(t.Context(), local.Single(), append(args, "--help"), &text, io.Discard)
		return text.String()
	}
	for line := range strings.Lines(xicov(t, dir, "__complete", "").ok().stdout) {
		name, _, isCommand := strings.Cut(line, "\t")
		if !isCommand || name == "help" {
			continue
		}
		_, flags, _ := strings.Cut(help(name), "Flags:")
		for _, word := range append(regexp.MustCompile(`--[a-z-]+`).FindAllString(flags, -1), "xicov "+name) {
			if !strings.Contains(manual, word) {
				t.Errorf("docs/commands.md lacks %s (of %s)", word, name)
			}
		}
	}
}
