package bench

import (
	"testing"

	"xicov/count"
)

// BenchmarkCount is the kernels benchmark in a form for profiling one case at a time.
func BenchmarkCount(b *testing.B) {
	cases, err := countCases(b.Context(), Options{})
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range cases {
		for _, kernel := range count.Kernels() {
			b.Run(c.name+"/"+string(kernel), func(b *testing.B) {
				least := usage{cpu: 1e9}
				var h count.Histogram
				for b.Loop() {
					spent, err := timed(func() (err error) {
						h, err = c.count(b.Context(), kernel, 1)
						return err
					})
					if err != nil {
						b.Fatal(err)
					}
					least.cpu = min(least.cpu, spent.cpu)
				}
				b.ReportMetric(1e9*least.cpu/totalPairs(h), "ns/pair")
			})
		}
	}
}
