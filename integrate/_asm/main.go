// Command _asm writes the vector kernels of the Monte-Carlo sums, for AVX-512
// and AVX2 from one description, and the layout that they share with Go.
package main

import (
	_ "embed"
	"log"
	"os"
	"strings"

	. "github.com/mmcloughlin/avo/build"
)

//go:embed layout.go
var layout string

func main() {
	os.Args = append(os.Args[:1], "-out", "../internal/kernel/vector_amd64.s", "-stubs", "../internal/kernel/vector_amd64.go", "-pkg", "kernel")
	ConstraintExpr("!purego")
	for _, set := range []isa{{name: "AVX512", width: 16}, {name: "AVX2", width: 8}} {
		set.gather()
		set.bin()
		set.addOuter()
	}
	Generate()

	const header = "// Code generated from integrate/_asm/layout.go. DO NOT EDIT.\n\npackage kernel"
	source := strings.Replace(layout, "package main", header, 1)
	if err := os.WriteFile("../internal/kernel/layout.go", []byte(source), 0o644); err != nil {
		log.Fatal(err)
	}
}
