package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"xicov/io/result"
)

// tinyRun is a run on a few rows, which are separated by commas and have the columns a, b, c and w.
// Missing columns are 0, and a missing weight is 1.
type tinyRun struct {
	// In open geometry the randoms default to the data.
	data, data2, randoms string
	// coordinates defaults to the position (a, b, c). settings are lines of dotted keys.
	coordinates, settings string
}

// write writes the catalogues and run.toml into a new folder.
func (r tinyRun) write(t *testing.T) (dir string) {
	dir, run := t.TempDir(), r.settings+"\n"
	if r.coordinates == "" {
		r.coordinates = "position = ['a', 'b', 'c']"
	}
	if r.randoms == "" && !strings.Contains(r.settings, "geometry.box") {
		r.randoms = r.data
	}
	tables := map[string]string{"data": r.data, "data2": r.data2, "randoms": r.randoms}
	if r.data2 != "" {
		tables["randoms2"] = r.randoms
	}
	for table, rows := range tables {
		if rows == "" {
			continue
		}
		text := "a b c w\n"
		for row := range strings.SplitSeq(rows, ",") {
			fields := strings.Fields(row)
			text += strings.Join(append(fields, []string{"0", "0", "0", "1"}[len(fields):]...), " ") + "\n"
		}
		writeFile(t, dir, table+".txt", text)
		run += fmt.Sprintf("%[1]s.path = '%[1]s.txt'\n%[1]s.weight = 'w'\n%[1]s.%s\n", table, r.coordinates)
	}
	writeFile(t, dir, "run.toml", run)
	return dir
}

func (r tinyRun) measure(t *testing.T, ranks int, args ...string) *result.File {
	t.Helper()
	dir := r.write(t)
	mpirun(t, dir, ranks, append([]string{"xi", "run.toml"}, args...)...).ok()
	return openResult(t, dir, "run.xi.h5")
}

func integerGrid(side int) string {
	var rows []string
	for i := range side * side * side {
		rows = append(rows, fmt.Sprint(i%side, i/side%side, i/side/side))
	}
	return strings.Join(rows, ",")
}

// Each case is a fault that users of pair counters have met; its values are worked out by hand.
func TestXiPitfalls(t *testing.T) {
	const (
		sky, alongZ = "sky = ['a', 'b']", "geometry.los = 'z'\n"
		dd, ddw     = "counts/DD/npairs", "counts/DD/wpairs"
		ddNorm      = "counts/DD/norm"
	)
	type values = map[string][]float64
	for _, c := range []struct {
		name  string
		ranks int
		run   tinyRun
		want  values
	}{
		{"on an edge", 0, tinyRun{data: "0,1,3", settings: "bins.s = [0, 1, 2, 3]"}, values{dd: {0, 1, 1}}},
		{"on an edge in smu", 0, tinyRun{data: "0,1,3", settings: alongZ + "bins.s = [0, 1, 2, 3]\nbins.mu = 2"}, values{dd: {0, 0, 1, 0, 1, 0}}},
		{"on an edge in rppi", 0, tinyRun{data: "0,1,3", settings: alongZ + "bins.rp = [0, 1, 2, 3]\nbins.pi = [0, 1]"}, values{dd: {0, 1, 1}}},
		{"mu of 1", 0, tinyRun{data: "0,0 0 3", settings: alongZ + "bins.s = [1, 5]\nbins.mu = 4"}, values{dd: {0, 0, 0, 1}}},
		{"duplicates", 0, tinyRun{data: "1 0 0 2,1 0 0 3,1.5 0 0 5", settings: "bins.s = [0, 0.25, 1]"}, values{dd: {1, 2}, ddw: {6, 25}, ddNorm: {31}}},
		{"midpoint", 0, tinyRun{data: "97 -4,103 4", settings: "bins.s = [9, 11]\nbins.mu = 4"}, values{dd: {0, 0, 1, 0}}},
		{"axis in open geometry", 0, tinyRun{data: "97 -4,103 4", settings: alongZ + "bins.s = [9, 11]\nbins.mu = 4"}, values{dd: {1, 0, 0, 0}}},
		{"pi beyond rp", 2, tinyRun{data: "0,0.5 0 30,0 5 1", settings: alongZ + "bins.rp = [0, 1]\nbins.pi = [0, 10, 40]"}, values{dd: {0, 1}}},
		{"rp beyond pi", 0, tinyRun{data: "0,0 30 0.5,1 0 5", settings: "geometry.box = [100, 100, 12]\nbins.rp = [0, 10, 40]\nbins.pi = [0, 1]"}, values{dd: {0, 1}}},
		{"half the box", 0, tinyRun{data: "1,50,52", settings: "geometry.box = 100\nbins.s = [0, 10, 50]"}, values{dd: {1, 2}}},
		{"not a cube", 0, tinyRun{data: "10 10 1,10 10 49,58 10 1", settings: "geometry.box = [100, 100, 50]\nbins.s = [0, 5, 20]"}, values{dd: {1, 0}}},
		{"outside the faces", 0, tinyRun{data: "100,0,-1,201.5", settings: "geometry.box = 100\nbins.s = [0, 0.5, 2, 3]"}, values{dd: {1, 4, 1}}},
		{"the given period", 0, tinyRun{data: "10,11,30", settings: "geometry.box = 100\nbins.s = [0, 5, 25]"}, values{dd: {1, 2}}},
		{"flat, with idle ranks", 5, tinyRun{data: "0 0 7,3 0 7,0 4 7,3 4 7", settings: "bins.s = [0, 3.5, 4.5, 600]"}, values{dd: {2, 2, 2}}},
		{"grid", 3, tinyRun{data: integerGrid(4), settings: "geometry.box = 4\nbins.s = [0, 1.2, 1.5, 1.9]"}, values{dd: {192, 384, 256}}},
		{"small angles", 0, tinyRun{data: "10,10.017000198364258", coordinates: sky, settings: "bins.theta = [0.01, 0.014, 0.018, 0.03]"}, values{dd: {0, 1, 0}}},
		{"an arcsecond", 0, tinyRun{data: "200 40,200 40.000277777778", coordinates: sky, settings: "bins.theta = [0, 0.00027777, 0.00027778, 5]"}, values{dd: {0, 1, 0}}},
		{"RA 0 and the pole", 0, tinyRun{data: "359.9,0.1,0 89.9,180 89.9", coordinates: sky, settings: "bins.theta = [0.15, 0.25]"}, values{dd: {2}}},
		{"every valid angle", 0, tinyRun{data: "-90 0,630 90,90 -90", coordinates: sky, settings: "bins.theta = [89, 91, 179]"}, values{dd: {2, 0}}},
		{"angles of positions", 0, tinyRun{data: "5,7 7", settings: "bins.theta = [1, 44, 46]"}, values{dd: {0, 1}}},
		{"small distances", 0, tinyRun{data: "0 0 2,0 0 4.5", coordinates: "sky_distance = ['a', 'b', 'c']", settings: "bins.s = [2, 3]"}, values{dd: {1}}},
		{"zero weight", 0, tinyRun{data: "0 0 0 2,1 0 0 0,3 0 0 3", settings: "bins.s = [0.5, 1.5, 2.5, 3.5]"}, values{ddw: {0, 0, 6}, ddNorm: {6}}},
		{"negative weight", 0, tinyRun{data: "0 0 0 2,1 0 0 -1,3 0 0 3", settings: "bins.s = [0.5, 1.5, 2.5, 3.5]"}, values{ddw: {-2, -3, 6}, ddNorm: {1}}},
		{"weights on one side", 0, tinyRun{data: "0 0 0 2,2 0 0 3", data2: "1,3,5", settings: "bins.s = [0.5, 1.5, 3.5]"}, values{dd: {3, 2}, ddw: {8, 5}, ddNorm: {15}}},
		{"scale", 0, tinyRun{data: "0,1,5", randoms: "0.5,2.5,3.5,9", settings: "bins.s = [0, 1.25]"}, values{"xi": {1}}},
		{"scaled randoms", 0, tinyRun{data: "0,1,5", randoms: "0.5 0 0 0.5,2.5 0 0 0.5,3.5 0 0 0.5,9 0 0 0.5", settings: "bins.s = [0, 1.25]"}, values{"xi": {1}}},
		{"a dropped row of zero weight", 0, tinyRun{data: "0,1,5,0.2 0 0 0", randoms: "0.5,2.5,3.5,9", settings: "bins.s = [0, 1.25]"}, values{"xi": {1}}},
		{"N(N-1)/2", 0, tinyRun{data: "1,2", settings: "geometry.box = 10\nbins.s = [0, 2]"}, values{"xi": {1000/(32*math.Pi/3) - 1}}},
		{"a dropped NaN", 0, tinyRun{data: "0,1 0 0 nan,2", settings: "data.select = 'a != 1'\nbins.s = [0, 3]"}, values{dd: {1}}},
		{"no random pairs", 0, tinyRun{data: "0,1", randoms: "0,3", settings: "bins.s = [0.5, 1.5]"}, values{"xi": {math.NaN()}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := c.run.measure(t, c.ranks)
			for path, want := range c.want {
				values := pairsOf(got, "DD")
				if path != dd {
					values = got.Floats(path)
				}
				agreeWithin(t, path, values, want, 1e-13, 0)
			}
			if c.name == "no random pairs" && !strings.Contains(strings.Join(got.Warnings, ""), "no random pairs") {
				t.Errorf("warnings %q", got.Warnings)
			}
		})
	}
}

// DD = 1/3, DR = 1/4 and RR = 1/6 tell all five apart.
func TestXiEstimators(t *testing.T) {
	run := tinyRun{data: "0,1,5", randoms: "0.5,2.5,3.5,6", settings: "bins.s = [0, 1.25]"}
	for estimator, want := range map[string]float64{"landy-szalay": 0, "natural": 1, "davis-peebles": 1.0 / 3, "hamilton": -1.0 / 9, "hewett": 0.5} {
		got := run.measure(t, 0, "--set", "statistic.estimator="+estimator)
		agreeWithin(t, estimator, slices.Concat(got.Floats("xi"), got.Floats("statistic/value")), []float64{want, want}, 0, 1e-14)
	}
}

// Each case ends the whole job with status 2 and one message, and leaves the earlier result alone.
func TestXiRefusesBadInput(t *testing.T) {
	const good = "1 1 1,2 2 2,3 3 3,4 4 4,5 5 5"
	for _, c := range []struct {
		name, lastRow string
		ranks         int
		sets, phrases []string
	}{
		{"missing file", "", 2, []string{"data.path=gone.txt"}, []string{"gone.txt"}},
		{"missing column", "", 2, []string{"data.weight=mass"}, []string{"data.txt", "mass"}},
		{"NaN on the last rank", "6 6 6 nan", 3, nil, []string{"data.txt", "NaN", "line 7"}},
		{"infinity on the last rank", "6 inf 6 1", 3, nil, []string{"data.txt", "infinite", "line 7"}},
		{"empty selection", "", 2, []string{"data.select=a > 9"}, []string{"a > 9"}},
		{"one row", "", 2, []string{"data.select=a > 4"}, []string{"[data]", "one row"}},
		{"no weight", "", 0, []string{"data.weight=0 * w"}, []string{"[data]", "no row"}},
		{"weights that cancel", "6 6 6 -2", 0, nil, []string{"[data]", "total weight of 0"}},
		{"weights that overflow", "6 6 6 1e200", 0, nil, []string{"[data]", "overflow"}},
		{"unordered edges", "", 2, []string{"bins.s=[0, 2, 1]"}, []string{"increase"}},
		{"beyond half the box", "", 2, []string{"geometry.box=[100, 100, 50]", "bins.s=[0, 30]"}, []string{"30", "25"}},
		{"unknown key", "", 2, []string{"data.wieght=w"}, []string{"wieght", "weight"}},
		{"jackknife without randoms", "", 0, []string{"covariance.method=jackknife"}, []string{"needs randoms"}},
		{"too many parts", "", 0, []string{"randoms={path='data.txt', weight='1', split=100000}"}, []string{"fewer parts"}},
		{"angles in a box", "", 0, []string{"pairs.min_theta=1"}, []string{"no observer"}},
		{"short bit weights", "", 2, []string{"data.bit_weights=a"}, []string{"32 bits", "pairs.bit_realizations"}},
		{"too few realizations", "", 0, []string{"data.bit_weights=a", "pairs.bit_realizations=2"}, []string{"2 bits set", "pairs.bit_realizations = 2"}},
		{"bad upweights", "", 0, []string{"pairs.angular_dd=data.txt"}, []string{"pairs.angular_dd", "4 columns"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			run := tinyRun{data: good, settings: "geometry.box = 100\nbins.s = [0, 10]"}
			if c.lastRow != "" {
				run.data += "," + c.lastRow
			}
			dir, args := run.write(t), []string{"xi", "run.toml"}
			earlier := writeFile(t, dir, "run.xi.h5", "an earlier result")
			for _, set := range c.sets {
				args = append(args, "--set", set)
			}
			failed := mpirun(t, dir, c.ranks, args...).exits(2, c.phrases...)
			if n := strings.Count(failed.stderr, "xicov:"); n != 1 {
				t.Errorf("%d messages from %s", n, failed)
			}
			if text, _ := os.ReadFile(earlier); string(text) != "an earlier result" {
				t.Error("the earlier result was changed")
			}
			if left, _ := filepath.Glob(earlier + ".lock"); left != nil {
				t.Errorf("%v is left", left)
			}
		})
	}
}

func TestXiRefusesImpossibleAngles(t *testing.T) {
	run := tinyRun{data: "10 20,11 95", coordinates: "sky = ['a', 'b']", settings: "bins.theta = [0, 1]"}
	xicov(t, run.write(t), "xi", "run.toml").exits(2, "95")
	run = tinyRun{data: "1 2 3,0 0 0,3 2 1", settings: "bins.theta = [0, 1]"}
	xicov(t, run.write(t), "xi", "run.toml").exits(2, "no direction")
}
