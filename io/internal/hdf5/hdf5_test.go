package hdf5

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func sampleFile(t *testing.T) *File {
	t.Helper()
	name := filepath.Join(t.TempDir(), "a.h5")
	f, err := Create(name)
	must(t, err)
	d, err := CreateDataset[int64](f, "/g/h/rows", []int{3, 2})
	must(t, err)
	must(t, WriteRows(d, 1, []int64{3, 4, 5, 1 << 60}), WriteRows(d, 0, []int64{1, 2}), d.Close(),
		Write(f, "g/names", []int{2}, []string{"ξ", ""}), WriteScalar(f, "norm", 0.1), Write(f, "none", []int{0}, []float64{}),
		SetAttribute(f, "/", "kind", "xi"), SetAttribute(f, "/", "format", int64(0)), SetAttribute(f, "/", "format", int64(1)), f.Close())
	f, err = Open(name)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func TestRoundTrip(t *testing.T) {
	f := sampleFile(t)
	rows, shape, err1 := Read[int64](f, "g/h/rows")
	names, _, err2 := Read[string](f, "g/names")
	norm, err3 := ReadScalar[float64](f, "norm")
	kind, err4 := Attribute[string](f, "/", "kind")
	format, err5 := Attribute[int64](f, "/", "format")
	members, err6 := f.List("/")
	classes, err7 := f.Attributes("/")
	none, _, err8 := Read[float64](f, "none")
	must(t, err1, err2, err3, err4, err5, err6, err7, err8)
	same(t, rows, []int64{1, 2, 3, 4, 5, 1 << 60})
	same(t, shape, []int{3, 2})
	same(t, names, []string{"ξ", ""})
	same(t, []any{norm, kind, format, len(none)}, []any{0.1, "xi", int64(1), 0})
	same(t, members, []string{"g", "none", "norm"})
	same(t, classes, map[string]Class{"kind": String, "format": Integer})
	same(t, []Kind{f.Kind("g"), f.Kind("norm"), f.Kind("no/such")}, []Kind{Group, Array, Missing})
}

func TestMisuseIsAnError(t *testing.T) {
	f := sampleFile(t)
	d, err := f.Dataset("g/h/rows")
	must(t, err)
	_, _, missing := Read[float64](f, "no/such")
	_, _, text := Read[float64](f, "g/names")
	for what, err := range map[string]error{
		"missing": missing, "text as numbers": text,
		"past the end": ReadRows(d, 2, make([]int64, 4)), "half a row": ReadRows(d, 0, make([]int64, 3)),
		"read-only": WriteScalar(f, "new", 1.0),
	} {
		if err == nil {
			t.Errorf("%s: no error", what)
		}
	}
	must(t, d.Close())
	if _, err := Open(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("absent file: %v", err)
	}
}

// A limit on the file size fails writes as a full disk does.
func TestFailedWriteIsReportedAndSurvived(t *testing.T) {
	var old syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	for _, count := range []int{10, 100_000} {
		f, err := Create(filepath.Join(t.TempDir(), "full.h5"))
		must(t, err, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: old.Max}))
		err = errors.Join(Write(f, "a", []int{count}, make([]float64, count)), f.Close())
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
		if !errors.Is(err, syscall.EFBIG) {
			t.Errorf("%d values: got %v, want %v", count, err, syscall.EFBIG)
		}
		TestRoundTrip(t)
	}
}
