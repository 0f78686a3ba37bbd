package monitor

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestWhoSpeaks(t *testing.T) {
	for _, c := range []struct {
		speaks, quiet bool
		want          string
	}{
		{true, false, "news\nwarning: 3 bins\n"},
		{true, true, "warning: 3 bins\n"},
		{false, false, ""},
	} {
		var out strings.Builder
		log := NewLog(&out, c.speaks, c.quiet)
		log.Infof("news")
		var all sync.WaitGroup
		for range 4 {
			all.Go(func() { log.Warnf("%d bins", 3) })
		}
		all.Wait()
		if out.String() != c.want || len(log.Warnings()) != strings.Count(c.want, "warning") {
			t.Errorf("%+v: wrote %q and kept %q", c, out.String(), log.Warnings())
		}
	}
}

func TestNilDoesNothing(t *testing.T) {
	var log *Log
	var clock *Clock
	log.Warnf("lost")
	progress := log.Progress("mocks", 3)
	progress.Add(1)
	progress.Finish()
	clock.Start(Reading)()
	if log.Warnings() != nil || clock.Seconds() != nil {
		t.Error("a nil log or clock kept something")
	}
}

// The tests below run on synctest's clock, so they take no time and are exact.

func TestANightOfProgressIsAFewPlainLines(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		progress := NewLog(&out, true, false).Progress("mocks", 3600)
		for range 3600 {
			time.Sleep(10 * time.Second)
			progress.Add(1)
		}
		progress.Finish()
		lines := strings.Split(strings.TrimSpace(out.String()), "\n")
		if lines[0] != "mocks: 1 of 3600, about 10.0 h left" || len(lines) < 55 || len(lines) > 70 || strings.ContainsAny(out.String(), "\r\x1b") {
			t.Errorf("%d lines for ten hours:\n%s", len(lines), out.String())
		}
	})
}

func TestEachMomentIsChargedToOnePhase(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock := NewClock()
		time.Sleep(time.Second)
		stopCounting := clock.Start(Counting)
		stopReading := clock.Start(Reading)
		time.Sleep(2 * time.Second)
		stopWaiting := clock.Start(Waiting)
		time.Sleep(4 * time.Second)
		stopWaiting()
		stopCounting()
		time.Sleep(8 * time.Second)
		stopReading()
		got := clock.Seconds()
		for phase, want := range map[string]float64{Other: 1, Counting: 2, Waiting: 4, Reading: 8} {
			if math.Abs(got[phase]-want) > 1e-9 {
				t.Errorf("%s: got %v, want %v s", phase, got, want)
			}
		}
	})
}

func TestDuration(t *testing.T) {
	got := []string{Duration(0.25), Duration(42), Duration(210), Duration(43200)}
	if want := []string{"0.25 s", "42 s", "3.5 min", "12.0 h"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
