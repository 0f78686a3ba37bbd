package e2e

import (
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// browse opens a page in a headless Chromium that makes no use of the network.
func browse(t *testing.T, page string, flags ...string) outcome {
	t.Helper()
	flags = append(flags, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // Chromium refuses root otherwise
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		// Ubuntu's chromium-browser may be a stub that only names a snap.
		if exec.Command(name, "--version").Run() == nil {
			return program(t, filepath.Dir(page), name, append(flags, "file://"+page)...).finish(t).ok()
		}
	}
	t.Skip("no chromium on the PATH")
	return outcome{}
}

func TestReportInABrowser(t *testing.T) {
	dir, name := t.TempDir(), "<b>&amp;.h5"
	writeFile(t, dir, name, readText(t, "testdata/format1/suite.h5"))
	xicov(t, dir, "report", name, "-o", "page.html").ok()
	page := filepath.Join(dir, "page.html")
	for _, link := range regexp.MustCompile(`(?:href|src)="([^"]*)"`).FindAllStringSubmatch(readText(t, page), -1) {
		if !strings.HasPrefix(link[1], "data:") {
			t.Errorf("the page needs %s", link[1])
		}
	}

	dom := browse(t, page, "--dump-dom")
	for _, id := range []string{"statistic", "correlation", "eigenvalues", "parts", "ratio", "convergence", "mocks", "left-out", "outliers", "time", "run"} {
		dom.prints(`id="` + id + `"`)
	}
	dom.prints("s [Mpc/h]", "s² ξ [(Mpc/h)²]", "<h1>&lt;b&gt;&amp;amp;.h5</h1>", "<td>&lt;img src=x onerror=alert(1)&gt;&amp;\"'</td>", "[covariance]")
	if element := regexp.MustCompile(`<(img|script|b)\b`).FindString(dom.stdout); element != "" {
		t.Errorf("text became the element %s", element)
	}

	// The curves and the matrix must reach the screen, and not only the document.
	browse(t, page, "--screenshot=shot.png", "--window-size=1200,2400")
	shot, err := png.Decode(strings.NewReader(readText(t, dir, "shot.png")))
	if err != nil {
		t.Fatal(err)
	}
	pixels := map[[3]uint32]int{}
	for y := range shot.Bounds().Dy() {
		for x := range shot.Bounds().Dx() {
			r, g, b, _ := shot.At(x, y).RGBA()
			pixels[[3]uint32{r >> 8, g >> 8, b >> 8}]++
		}
	}
	for what, colour := range map[string][3]uint32{"first curve": {0, 114, 178}, "diagonal of the matrix": {165, 15, 38}} {
		if pixels[colour] < 500 {
			t.Errorf("the %s has %d pixels", what, pixels[colour])
		}
	}
}
