package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// fitAxis leaves a margin, given as a share of the range, around the data, and gives
// an axis whose data are all one value a range.
func fitAxis(axis *plot.Axis, log bool, margin float64) {
	lo, hi := axis.Min, axis.Max
	if log {
		lo, hi = math.Log(lo), math.Log(hi)
	}
	pad := margin * (hi - lo)
	if size := max(math.Abs(lo), math.Abs(hi)); hi-lo <= 1e-9*size || log && hi-lo < 1e-9 {
		pad = 0.1 * size
		if log || size == 0 {
			pad = 1
		}
	}
	axis.Min, axis.Max = lo-pad, hi+pad
	if log {
		axis.Min, axis.Max = math.Exp(axis.Min), math.Exp(axis.Max)
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// linearTicks labels up to seven multiples of 1, 2 or 5 times a power of ten.
func linearTicks(lo, hi float64) []plot.Tick {
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > 7 {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(lo / step); i*step <= hi; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: tickLabel(i * step)})
	}
	return ticks
}

func logTicks(lo, hi float64) []plot.Tick {
	decades := math.Log10(hi / lo)
	if decades < 0.8 {
		return linearTicks(lo, hi)
	}
	stride := int(decades/7) + 1
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(lo))); math.Pow10(power) <= hi; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%stride == 0 || decades < 2.5 && slices.Contains([]int{2, 5}, digit) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Value >= lo && tick.Value <= hi && (digit == 1 || stride == 1) {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func tickLabel(x float64) string {
	if x == 0 {
		return "0"
	}
	text := strconv.FormatFloat(x, 'g', 10, 64)
	if size := math.Abs(x); size < 1e-3 || size >= 1e5 {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', 9, 64), "e")
		power, _ := strconv.Atoi(exponent)
		text = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".") + "e" + strconv.Itoa(power)
	}
	return strings.ReplaceAll(text, "-", "−")
}

// padded keeps labels clear of their ticks in a browser whose font is wider than the one measured.
type padded struct{ plot.Ticker }

func (p padded) Ticks(lo, hi float64) []plot.Tick {
	ticks := slices.Clone(p.Ticker.Ticks(lo, hi))
	for i := range ticks {
		if ticks[i].Label != "" {
			ticks[i].Label += "\u00a0"
		}
	}
	return ticks
}
