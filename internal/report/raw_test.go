package report

import (
	"math"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request"
)

func TestRawRatiosAllowForExposureAndGaps(t *testing.T) {
	raw := rawValues(NewBasis(&request.Fit{Problem: &spec.Problem{
		Numerator:   &spec.Channel{Counts: &spec.Counts{Values: []float64{4, 8, math.NaN(), 9}, RowEnds: []int{2, 4}}, Exposure: spec.PerBin{2, 1}},
		Denominator: &spec.Channel{Counts: &spec.Counts{Values: []float64{6, 3}}},
	}}, 2), []float64{0, 1}, nil)
	// The rates are 12/4 over 6, 9/1 over 3, and together 21/5 over 9/2.
	if got := []float64{raw.Pool([]int{0}), raw.Pool([]int{1}), raw.Pool([]int{0, 1})}; got[0] != 0.5 || got[1] != 3 || math.Abs(got[2]-14.0/15) > 1e-15 {
		t.Errorf("got %v", got)
	}
}

func TestBinnedEventsCountOnlyGoodTime(t *testing.T) {
	events := &spec.Channel{Events: &spec.Events{X: []float64{0, 1, 2.5, 10}}}
	var b Basis
	b.binEvents(&spec.Problem{Numerator: events, Window: &spec.Window{Intervals: [][2]float64{{0, 3}, {8, 10}}}})
	if c := b.Bands[0]; !slices.Equal(c.Counts, []float64{2, 1, 0, 0, 1}) || !slices.Equal(c.Exposure, []float64{2, 1, 0, 0, 2}) {
		t.Errorf("counts %v, exposure %v", c.Counts, c.Exposure)
	}
}
