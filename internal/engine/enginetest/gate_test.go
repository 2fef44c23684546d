package enginetest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine/spec"
	"bandratio/internal/parallel"
)

// The first draws of some of BenchmarkShapes' problems. Intervals that are a quarter narrower, or a third wider, must fail.
func TestTheDefaultFitBeatsSplinesAndCovers(t *testing.T) {
	t.Parallel()
	const mostEach, mostMean, leastCoverage, mostCoverage, leastAtPeaks = 1.25, 0.7, 0.93, 0.98, 0.75
	gate := []struct {
		name  string
		draws int
	}{
		{"paper", 10}, {"faint", 10}, {"trend", 10}, {"rough ratio", 5}, {"step", 6}, {"eclipse", 3}, {"flare", 4}, {"layer", 4}, {"chirp", 3},
		{"log cadence", 4}, {"flare in 3000 bins", 2}, {"smooth image", 1}, {"cells", 1}, {"arc", 1}, {"hot spot", 1},
	}
	rivals, sums := storedRivals(t), make([]tally, len(gate))
	parallel.Each(len(gate), func(i int) {
		sums[i] = shapeNamed(gate[i].name).tally(t, reportedSeed, gate[i].draws, func(*spec.Problem) {})
	})
	var relative, peaks []float64
	for i, c := range gate {
		if relative = append(relative, sums[i].crps/stat.Mean(rivals[c.name][:c.draws], nil)); !(relative[i] < mostEach) {
			t.Errorf("%s: %.2f of mgcv's CRPS", c.name, relative[i])
		}
		if shapeNamed(c.name).peak != nil {
			peaks = append(peaks, sums[i].peak)
		}
	}
	mean, atPeaks := stat.GeometricMean(relative, nil), stat.Mean(peaks, nil)
	if t.Logf("%.2f of mgcv's CRPS; peaks are covered %.2f of the time", mean, atPeaks); !(mean < mostMean && atPeaks > leastAtPeaks) {
		t.Fail()
	}
	for _, widening := range []float64{1, 0.75, 4.0 / 3} {
		coverage := 0.0
		for _, sum := range sums {
			for _, z := range sum.errors {
				coverage += within(math.Abs(z), -1, 1.96*widening) / float64(len(sums)*len(sum.errors))
			}
		}
		if t.Logf("at %.2f of the width, the coverage is %.3f", widening, coverage); (coverage > leastCoverage && coverage < mostCoverage) != (widening == 1) {
			t.Fail()
		}
	}
}
