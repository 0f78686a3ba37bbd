package cli

// The Makefile sets these with -ldflags -X.
var (
	version = "devel"
	commit  = "unknown"
)

func shortVersion() string { return version + " (commit " + commit + ")" }

func describeBuild() string { return "xicov " + shortVersion() }
