package dist

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func tabulate(grid []float64, f func(float64) float64) []float64 {
	values := make([]float64, len(grid))
	for i, x := range grid {
		values[i] = f(x)
	}
	return values
}

// These are the values printed by LeDuc and Matsuo (2026).
func TestPaperValues(t *testing.T) {
	ctx, normal, grid := t.Context(), distuv.Normal{Sigma: 1.5}, floats.Span(make([]float64, 18001), -9, 9)
	lower, upper, _ := Normals{}.Interval(ctx, of(0.95))
	set, _ := Tabulated{Grid: grid, PDF: tabulate(grid, distuv.UnitNormal.Prob)}.HPD(ctx, 0.95)
	for i, pair := range [][2]float64{
		{only(Normals{of(0), of(1.5)}.CRPS(ctx, of(1))), 0.6070746},
		{only(Tabulated{Grid: grid, PDF: tabulate(grid, normal.Prob)}.CRPS(ctx, of(1))), 0.6070746},
		{only(Tabulated{Grid: grid, CDF: tabulate(grid, normal.CDF)}.CRPS(ctx, of(1))), 0.6070746},
		{only(BetaPrimes{Alpha: of(2), Beta: of(3)}.CRPS(ctx, of(1))), 0.2357143},
		{lower[0], -1.959964}, {upper[0], 1.959964},
		{set.Intervals[0][0], -1.959964}, {set.Intervals[0][1], 1.959964},
	} {
		if !near(pair[0], pair[1], 3e-7, 0) {
			t.Errorf("value %d: got %.8f, want %.7f", i, pair[0], pair[1])
		}
	}
}

func TestHPDSets(t *testing.T) {
	grid := floats.Span(make([]float64, 2801), -7, 7)
	twoModes := tabulate(grid, func(x float64) float64 {
		return 0.65*distuv.UnitNormal.Prob(x) + 0.35*distuv.Normal{Mu: 2, Sigma: 0.25}.Prob(x)
	})
	cases := map[string]struct {
		law         Tabulated
		level, mass float64
		ends        []float64
	}{
		"the paper's two modes":   {Tabulated{Grid: grid, PDF: twoModes}, 0.5, 0.5, of(-0.345642, 0.345642, 1.618460, 2.335221)},
		"two unscaled triangles":  {Tabulated{Grid: of(0, 1, 2, 5, 6, 7), PDF: of(0, 9, 0, 0, 9, 0)}, 0.75, 0.75, of(0.5, 1.5, 5.5, 6.5)},
		"modes at both ends":      {Tabulated{Grid: of(-1, 0, 1), PDF: of(1, 0, 1)}, 0.75, 0.75, of(-1, -0.5, 0.5, 1)},
		"a plateau is kept whole": {Tabulated{Grid: of(0, 1, 2), PDF: of(0.5, 0.5, 0.5)}, 0.5, 1, of(0, 2)},
	}
	for name, c := range cases {
		set, err := c.law.HPD(t.Context(), c.level)
		var ends []float64
		for _, interval := range set.Intervals {
			ends = append(ends, interval[:]...)
		}
		if err != nil || !near(set.Mass, c.mass, 1e-12, 0) || !slices.EqualFunc(ends, c.ends, func(a, b float64) bool { return near(a, b, 0, 1e-4) }) {
			t.Errorf("%s: got %+v, %v", name, set, err)
		}
	}
}

// The uniform law on [0, 1] has CRPS y² − y + ⅓ inside, and the distance plus ⅓ outside.
func TestTabulatedCRPSIsExactOnACoarseGrid(t *testing.T) {
	grid, want := of(0, 0.1, 1), of(2+1.0/3, 1.0/3, 0.09-0.3+1.0/3, 1.0/3, 4+1.0/3)
	for _, law := range []Tabulated{{Grid: grid, PDF: of(7, 7, 7)}, {Grid: grid, CDF: of(0, 0.1, math.Nextafter(1, 2))}} {
		if got, err := law.CRPS(t.Context(), of(-2, 0, 0.3, 1, 5)); err != nil || !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%v: got %v, %v, want %v", law, got, err, want)
		}
	}
}
