package solver

import (
	"math"
	"math/rand/v2"
	"testing"

	"bandratio/internal/engine/kernel"
)

func TestASeriesMultipliesByTheGuidedKernel(t *testing.T) {
	const n, observed = 83, 70
	base := kernel.Matern12.Between(kernel.Grid([]int{n}, []float64{0}, []float64{0.01}), 1)
	// A Taylor series takes 15, 26 and over 500 terms.
	for span, mostTerms := range map[float64]int{0: 1, 2: 14, 4: 20, 40: 150} {
		rng := rand.New(rand.NewPCG(5, 6))
		guide, x, got := make([]float64, n), make([]float64, observed), make([]float64, n)
		for i := range n {
			guide[i], x[i%observed] = 7+span*rng.Float64(), rng.NormFloat64()
		}
		k := kernel.WithGuide(base, guide)
		s := newSeries(k, []float64{1e9})
		if s.base = exactOperator(base, observed, 0); s.Mul(t.Context(), got, x) != nil || s.terms > mostTerms {
			t.Errorf("a span of %g failed, or took %d terms", span, s.terms)
		}
		for i := range n {
			want, row := 0.0, make([]float64, i%observed+1) // rows of every length
			k.Row(row, i, 0)
			for j := range observed {
				entry := math.Exp(-0.01*math.Abs(float64(i-j)) - (guide[i]-guide[j])*(guide[i]-guide[j])/2)
				if want += entry * x[j]; j < len(row) && !(math.Abs(row[j]-entry) < 1e-14) {
					t.Fatalf("a span of %g: entry %d, %d is %g, want %g", span, i, j, row[j], entry)
				}
			}
			if !(math.Abs(got[i]-want) < 1e-10) {
				t.Fatalf("a span of %g: the product is %g at %d, want %g", span, got[i], i, want)
			}
		}
	}
}
