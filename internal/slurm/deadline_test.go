package slurm

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]string{
		"30": "30m", "30:15": "30m15s", "2:30:00": "2h30m", "1-12": "36h", "1-12:30": "36h30m", "2-00:00:01": "48h1s",
		"": "", "UNLIMITED": "", "1:2:3:4": "", "-5": "", "1.5": "",
	} {
		duration, _ := time.ParseDuration(want)
		if got, err := ParseTime(text); got != duration || (err != nil) != (want == "") {
			t.Errorf("%q gives %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestAJobStopsShortlyBeforeItsEnd(t *testing.T) {
	for name, c := range map[string]struct{ limit, extended, want time.Duration }{
		"long":     {2 * time.Hour, 2 * time.Hour, 119 * time.Minute},
		"short":    {102 * time.Second, 102 * time.Second, 92 * time.Second},
		"extended": {time.Hour, 3 * time.Hour, 179 * time.Minute},
	} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			stopped := awaitEnd(t.Context(), func() (time.Duration, bool) {
				if time.Since(start) > 55*time.Minute {
					return c.extended - time.Since(start), true
				}
				return c.limit - time.Since(start), true
			})
			if !stopped || time.Since(start) != c.want {
				t.Errorf("%s: stopped = %v after %v, want %v", name, stopped, time.Since(start), c.want)
			}
		})
	}
}

func TestAJobWithoutALimitIsNotStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 24*time.Hour)
		defer cancel()
		if awaitEnd(ctx, func() (time.Duration, bool) { return 0, false }) {
			t.Error("stopped")
		}
	})
}
