package bench

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"xicov/comm/local"
	"xicov/internal/seeded"
	"xicov/io/catalog"
	"xicov/survey"
)

// readFormat is a way to save the columns of a catalogue.
type readFormat struct {
	name  string
	rows  int
	text  bool
	write func(path string, names []string, columns ...[]float64) error
}

func read(ctx context.Context, o Options) ([]Figure, error) {
	distances, err := survey.NewDistances(survey.FlatLCDM(0.31))
	if err != nil {
		return nil, err
	}
	spec := catalog.Spec{
		Paths: []string{filepath.Join(o.Dir, "catalogue")}, Sky: []string{"RA", "DEC", "Z"}, Distances: distances,
		Weight: "WEIGHT * WEIGHT_FKP", Select: "Z > 0.42 && Z < 1.08",
	}
	var figures []Figure
	for _, format := range []readFormat{
		{"HDF5", o.size(10_000_000, 20_000), false, catalog.Write},
		{"FITS", o.size(10_000_000, 20_000), false, writeFITS},
		{"text, 8 digits", o.size(5_000_000, 10_000), true, textWriter(" ", 8)},
		{"CSV, 17 digits", o.size(3_000_000, 10_000), true, textWriter(",", 17)},
	} {
		small, _, err := format.cost(ctx, o, spec, format.rows/10)
		if err != nil {
			return nil, err
		}
		large, size, err := format.cost(ctx, o, spec, format.rows)
		if err != nil {
			return nil, err
		}
		speed := Figure{Name: format.name + ": speed", Value: float64(format.rows) / large.cpu / 1e6, Unit: "million rows/s", AtLeast: 10}
		if format.text {
			speed.Value, speed.Unit, speed.AtLeast = size/large.cpu/1e6, "MB/s", 100
		}
		figures = append(figures, speed,
			Figure{Name: format.name + ": memory", Value: large.peak / float64(format.rows), Unit: "bytes/row"},
			Figure{Name: format.name + ": time for 10 times the rows", Value: large.cpu / small.cpu, Unit: "times", AtMost: 11},
			Figure{Name: format.name + ": memory for 10 times the rows", Value: large.peak / small.peak, Unit: "times", AtMost: 11})
	}
	return figures, nil
}

// cost writes a catalogue and reads it.
func (f readFormat) cost(ctx context.Context, o Options, spec catalog.Spec, rows int) (spent usage, size float64, err error) {
	columns, selected := skyColumns(rows)
	if err := f.write(spec.Paths[0], []string{"RA", "DEC", "Z", "WEIGHT", "WEIGHT_FKP", "NX"}, columns...); err != nil {
		return spent, 0, err
	}
	info, err := os.Stat(spec.Paths[0])
	if err != nil {
		return spent, 0, err
	}
	// A small file is read more often, or the best of three short runs would flatter it.
	repeats := f.rows / rows
	spent, err = o.best(func() (mean usage, err error) {
		for range repeats {
			u, err := readOnce(ctx, spec, selected)
			if err != nil {
				return mean, fmt.Errorf("%s: %w", f.name, err)
			}
			mean.cpu, mean.peak = mean.cpu+u.cpu/float64(repeats), u.peak
		}
		return mean, nil
	})
	return spent, float64(info.Size()), err
}

// readOnce gives as the peak all that Go allocated, which bounds what it held at once.
func readOnce(ctx context.Context, spec catalog.Spec, selected int64) (usage, error) {
	debug.FreeOSMemory() // every run pays for fresh pages, as a job does
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	u, err := timed(func() error {
		got, err := catalog.Read(ctx, local.Single(), spec)
		if err == nil && got.Kept != selected {
			err = fmt.Errorf("%d rows were kept, not %d", got.Kept, selected)
		}
		return err
	})
	runtime.ReadMemStats(&after)
	u.peak = float64(after.TotalAlloc - before.TotalAlloc)
	return u, err
}

// skyColumns returns unsorted rows like those of DESI's LRG, and how many the selection keeps.
func skyColumns(rows int) (columns [][]float64, selected int64) {
	draws := seeded.New(1, "bench read").Stream()
	for _, span := range [][2]float64{{0, 360}, {-20, 80}, {0.4, 1.1}, {0.8, 1.5}, {0.1, 0.5}, {1e-4, 5e-4}} {
		column := make([]float64, rows)
		for i := range column {
			column[i] = span[0] + (span[1]-span[0])*draws.Float64()
		}
		columns = append(columns, column)
	}
	for i, z := range columns[2] {
		if math.Abs(math.Abs(z-0.75)-0.33) < 1e-6 { // text would round it across a cut
			columns[2][i], z = 0.75, 0.75
		}
		if z > 0.42 && z < 1.08 {
			selected++
		}
	}
	return columns, selected
}

// writeRows writes a header, what value makes of each number, and a trailer.
func writeRows(path, header, trailer string, columns [][]float64, value func(out []byte, v float64, last bool) []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(file, 1<<20) // Flush reports what a write met
	_, _ = out.WriteString(header)
	for row := range columns[0] {
		for i, column := range columns {
			_, _ = out.Write(value(out.AvailableBuffer(), column[row], i == len(columns)-1))
		}
	}
	_, _ = out.WriteString(trailer)
	return errors.Join(out.Flush(), file.Close())
}

func textWriter(delimiter string, digits int) func(string, []string, ...[]float64) error {
	return func(path string, names []string, columns ...[]float64) error {
		return writeRows(path, strings.Join(names, delimiter)+"\n", "", columns, func(out []byte, v float64, last bool) []byte {
			if out = strconv.AppendFloat(out, v, 'g', digits, 64); last {
				return append(out, '\n')
			}
			return append(out, delimiter...)
		})
	}
}

func writeFITS(path string, names []string, columns ...[]float64) error {
	const block = 2880
	var header string
	card := func(key, value string) { header += fmt.Sprintf("%-8s= %-70s", key, value) }
	number := func(key string, value int) { card(key, fmt.Sprintf("%20d", value)) }
	end := func() { header = fmt.Sprintf("%-*s", (len(header)/block+1)*block, header+"END") }
	card("SIMPLE", fmt.Sprintf("%20s", "T"))
	number("BITPIX", 8)
	number("NAXIS", 0)
	end()
	card("XTENSION", "'BINTABLE'")
	rows, stride := len(columns[0]), 8*len(columns)
	for i, key := range []string{"BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "PCOUNT", "GCOUNT", "TFIELDS"} {
		number(key, []int{8, 2, stride, rows, 0, 1, len(columns)}[i])
	}
	for i, name := range names {
		card(fmt.Sprint("TTYPE", i+1), "'"+name+"'")
		card(fmt.Sprint("TFORM", i+1), "'D'")
	}
	end()
	padding := strings.Repeat("\x00", (block-rows*stride%block)%block)
	return writeRows(path, header, padding, columns, func(out []byte, v float64, _ bool) []byte {
		return binary.BigEndian.AppendUint64(out, math.Float64bits(v))
	})
}
