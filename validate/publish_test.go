package main

import "testing"

func TestReplaceTableKeepsTheProse(t *testing.T) {
	const page = "a\n<!-- table x -->\nold\n<!-- end -->\nb\n<!-- table y -->\n<!-- table z -->\n<!-- end -->\n"
	got, err := replaceTable(page, "x", "new\n")
	if want := "a\n<!-- table x -->\n\nnew\n\n<!-- end -->\nb\n<!-- table y -->\n<!-- table z -->\n<!-- end -->\n"; got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	for _, name := range []string{"missing", "y"} { // y lacks its end, and must not swallow z
		if _, err := replaceTable(page, name, "new\n"); err == nil {
			t.Errorf("the table %s was placed", name)
		}
	}
}
