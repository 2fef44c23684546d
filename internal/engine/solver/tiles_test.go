package solver

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// Under a rough, wide kernel and faint counts every point is in the skeleton, and far data matters. The first halo is then too thin.
func TestHalosGrowUntilTheirErrorIsSmall(t *testing.T) {
	const side = 44
	rng := rand.New(rand.NewPCG(13, 14))
	k := kernel.Matern12.Between(kernel.Grid([]int{side, side}, []float64{0, 0}, []float64{0.03, 0.03}), 1)
	s := System{K: k, Weights: uniform(rng, side*side, 0.2, 0.4)}
	want, err := factored(t, s, Options{Name: Dense}, 1).Variances(t.Context(), ignore)
	must(t, err)
	for _, leverage := range []float64{leastLeverage, 2} {
		s.Leverage = func(int, float64) float64 { return leverage }
		built := factored(t, s, Options{Name: Iterative}, 1)
		got, err := built.Variances(t.Context(), ignore)
		must(t, err)
		floats.Div(got.Value, want.Value)
		floats.AddConst(-1, got.Value)
		actual, claimed := floats.Norm(got.Value, math.Inf(1)), slices.Max(got.Error)
		if _, tiles := built.(Approximation).Size(); tiles < 4 || !(actual < claimed && leverage*claimed < 0.02) {
			t.Errorf("at a leverage of %g, %d tiles are off by %.2g and claim %.2g", leverage, tiles, actual, claimed)
		}
	}
}
