package estimate

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Set holds the counts of one measurement by name. The first letter of a name
// is the catalogue of the pair's first member and the second letter that of
// the other: D for data, R for randoms, S for shifted randoms.
//
// With two tracers the plain names are those of the cross-correlation, and the
// autos have a suffix: see [Name]. RD and SD are left out of an
// auto-correlation when they are the mirror images of DR and DS. A periodic box
// without randoms has only an analytic RR, which stands for DR and RD too.
type Set map[string]Counts

// The pairs of tracers. One tracer alone has the pair Only.
const (
	Only   = 0
	First  = 11
	Cross  = 12
	Second = 22
)

// Name returns the name in a Set of a kind of count, such as "DR", for a pair
// of tracers: "DR" for Only and Cross, else "DR_11" or "DR_22".
func Name(kind string, tracers int) string {
	if tracers == Only || tracers == Cross {
		return kind
	}
	return kind + "_" + strconv.Itoa(tracers)
}

// Names returns the names of the counts in alphabetical order.
func (s Set) Names() []string { return slices.Sorted(maps.Keys(s)) }

// dataCountOf returns the name of the DD count of the same pair of tracers.
func dataCountOf(name string) string { return "DD" + name[len("DD"):] }

// Union returns the counts of one data catalogue against two sets of randoms
// together, from its counts against each. No pair joins the two sets, which is
// what the Linear Construction needs (Keihanen et al. 2022, eq. 24).
func Union(a, b Set) Set {
	union := make(Set, len(a))
	for name, counts := range a {
		if !strings.HasPrefix(name, "DD") {
			counts = counts.Plus(b[name])
		}
		union[name] = counts
	}
	return union
}
