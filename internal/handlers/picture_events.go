package handlers

import (
	"math"
	"slices"

	"bandratio/internal/engine"
)

// binEvents counts events on a line in equal bins, for a picture to show beside the fit.
// A bin's exposure is the channel's, times the length of the window within it.
func binEvents(channels []*engine.Channel, window *engine.Window) (centres []float64, binned []*engine.Channel) {
	var all []float64
	for _, c := range channels {
		if c.Events.Y != nil {
			return nil, nil
		}
		all = append(all, c.Events.X...)
	}
	if len(all) == 0 {
		return nil, nil
	}
	open := [][2]float64{{slices.Min(all), slices.Max(all)}}
	if window != nil && window.Intervals != nil {
		open = window.Intervals
	} else if window != nil && len(window.Min) == 1 {
		open = [][2]float64{{window.Min[0], window.Max[0]}}
	}
	lo, hi := open[0][0], open[0][1]
	for _, span := range open {
		lo, hi = min(lo, span[0]), max(hi, span[1])
	}
	bins := max(5, min(int(math.Sqrt(float64(len(all)))), 400))
	width := (hi - lo) / float64(bins)
	binOf := func(x float64) int { return max(0, min(int((x-lo)/width), bins-1)) }
	lengths := make([]float64, bins)
	for _, span := range open {
		for i := binOf(span[0]); i <= binOf(span[1]); i++ {
			lengths[i] += max(0, min(span[1], lo+width*float64(i+1))-max(span[0], lo+width*float64(i)))
		}
	}
	for i := range bins {
		centres = append(centres, lo+width*(float64(i)+0.5))
	}
	for _, c := range channels {
		counts, exposure := make([]float64, bins), make([]float64, bins)
		for _, x := range c.Events.X {
			counts[binOf(x)]++
		}
		for i, length := range lengths {
			exposure[i] = length * valueOr(c.Exposure, 0, 1)
		}
		binned = append(binned, &engine.Channel{Counts: &engine.Counts{Values: counts}, Exposure: exposure})
	}
	return centres, binned
}
