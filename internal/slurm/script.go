package slurm

import (
	_ "embed"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"text/template"
	"time"
)

// statusVariable names a file for the exit status. When srun kills the other
// tasks because one has ended with 75, its own status may be theirs.
const statusVariable = "XICOV_STATUS_FILE"

// LeaveStatus writes the job's exit status where the batch script looks for it, if it does.
func LeaveStatus(status int) {
	if path := os.Getenv(statusVariable); path != "" {
		_ = os.WriteFile(path, []byte(strconv.Itoa(status)+"\n"), 0o666) // the script falls back on srun's
	}
}

// Script is a batch script that runs one command and requeues itself after a stop.
type Script struct {
	Name    string
	Comment string // one line
	Layout
	// Directives are further options of sbatch, each of one line.
	Directives []string
	// Setup is shell code.
	Setup    []string
	Plugin   string
	Command  []string
	Requeues int
}

//go:embed script.sh.tmpl
var scriptText string

// Write prints the script. The words of Command may hold any character.
func (s Script) Write(out io.Writer) error {
	s.Name = regexp.MustCompile(`[^\w.-]+`).ReplaceAllString(s.Name, "_")
	return template.Must(template.New("script").Funcs(template.FuncMap{
		"quote":          Quote,
		"time":           FormatTime,
		"megabytes":      func(bytes float64) string { return fmt.Sprintf("%.0fM", bytes/(1<<20)) },
		"warning":        func(limit time.Duration) int { return int(min(2*time.Minute, limit/4).Seconds()) },
		"statusVariable": func() string { return statusVariable },
	}).Parse(scriptText)).Execute(out, s)
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote returns text as one word of the shell.
func Quote(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	// sbatch refuses a script with a DOS line break, even inside quotes.
	return "'" + strings.NewReplacer("'", `'\''`, "\r", `'$'\r''`).Replace(text) + "'"
}
