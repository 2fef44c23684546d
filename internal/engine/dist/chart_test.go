package dist

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

func TestChartedSummariesMatchSearchedOnes(t *testing.T) {
	random := seeded()
	for _, level := range of(1e-6, 0.1, 0.68, 0.95, 0.9999, 1-1e-12) {
		for _, equalTailed := range []bool{false, true} {
			plain := NewCoverage(level, equalTailed)
			charted := plain.Charted()
			for i := range 3000 {
				a, b := logUniform(random, 0.5, pick(random, 30, 1e3, 1e12)), logUniform(random, 0.5, pick(random, 30, 1e3, 1e12))
				if i%3 == 0 { // which recur, and lie on the cells' edges
					a, b = float64(1+random.IntN(16)), pick(random, 1, 2, 3, 4, 8, 12, 16, gammaLimit)
				}
				var r Ratio
				r.SetBetaPrime(a, b, b/a)
				got, want := r.Quantity(Identity, charted), r.Quantity(Identity, plain)
				median := math.Exp(quantile(newLogitBeta(a, b), 0.5, false))
				if allowed := 1e-15 + 1e-10*r.law.width()*max(1, plain.z); !near(got.Lower, want.Lower, allowed, 0) || !near(got.Upper, want.Upper, allowed, 0) || !near(got.Median, median, allowed, 0) {
					t.Fatalf("BP(%v, %v) at %v: %+v, want %+v and a median of %v", a, b, plain, got, want, median)
				}
			}
		}
	}
}

func TestChartedIntervalsHoldTheirLevelAtEqualDensity(t *testing.T) {
	random, c := seeded(), NewCoverage(DefaultLevel, false).Charted()
	for range 2000 {
		a, b := logUniform(random, 2, 3000), logUniform(random, 2, 3000)
		var r Ratio
		r.SetBetaPrime(a, b, 1)
		s := r.Quantity(Identity, c)
		below := func(z float64) float64 { return mathext.RegIncBeta(a, b, z/(1+z)) }
		gap := (a-1)*math.Log(s.Upper/s.Lower) - (a+b)*math.Log((1+s.Upper)/(1+s.Lower))
		if !near(below(s.Upper)-below(s.Lower), DefaultLevel, 0, 1e-10) || !near(below(s.Median), 0.5, 0, 1e-10) || !near(gap, 0, 0, 1e-9) {
			t.Fatalf("BP(%v, %v): %+v holds %v, and its ends differ by %v in log density", a, b, s, below(s.Upper)-below(s.Lower), gap)
		}
	}
}

func TestChartsServeTheUsualLevels(t *testing.T) {
	all := []*chart{medians}
	for _, level := range of(0.68, 0.9, 0.95, 0.99) {
		all = append(all, NewCoverage(level, false).Charted().chart, NewCoverage(level, true).Charted().chart)
	}
	for i, c := range all {
		for row := range chartRows {
			for column := range chartColumns {
				if c.interpolate(row, column) == nil {
					t.Errorf("chart %d leaves row %d, column %d to a search", i, row, column)
				}
			}
		}
	}
}

// BenchmarkChartedSummary is BenchmarkSummary as a fit has it.
func BenchmarkChartedSummary(b *testing.B) {
	c, shape := NewCoverage(DefaultLevel, false).Charted(), 20.0
	var r Ratio
	for b.Loop() {
		shape += 1e-5
		r.SetBetaPrime(shape, 1.7*shape, 2)
		r.Quantity(Identity, c)
	}
}
