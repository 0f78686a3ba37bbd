package config

import (
	"embed"
	"strings"

	"xicov/internal/fault"
)

//go:embed templates/*.toml
var templates embed.FS

// Jobs returns the jobs that read a run file.
func Jobs() []string { return []string{JobSuite, JobXi, JobIntegrate, JobAnalytic, JobMock, JobFit} }

// Example returns a commented run file for a job.
func Example(job string) (string, error) {
	text, err := templates.ReadFile("templates/" + job + ".toml")
	if err != nil {
		return "", fault.Inputf("there is no run file of kind %q; the kinds are %s", job, strings.Join(Jobs(), ", "))
	}
	return string(text), nil
}
