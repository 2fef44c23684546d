package solver

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// lineSystem has unsorted points with repeats and a long gap, of which the last tenth are only predicted.
func lineSystem(rng *rand.Rand, shape *kernel.Shape, n int, length, weight float64, guided, patched bool) (System, kernel.Local) {
	x := uniform(rng, n, 0, length)
	for i := range x {
		if i%7 == 3 {
			x[i] = x[i-1]
		} else if x[i] > 0.6*length {
			x[i] += length / 3
		}
	}
	var k kernel.Local = shape.Between(kernel.Points{x}, 1.5)
	if guided {
		k = kernel.WithGuide(k, uniform(rng, n, -1, 2))
	}
	if patched {
		k = kernel.WithPatches(k, kernel.Points{x}, []kernel.Patch{
			{Centre: []float64{0.2 * length}, Width: []float64{length / 90}, SD: 1},
			{Centre: []float64{0.3 * length}, Width: []float64{length / 200}, Decay: length / 50, SD: 2},
		})
	}
	return System{K: k, Weights: uniform(rng, n-n/10, weight/100, weight)}, k
}

// missOfDense returns the largest relative errors of a plan's solver: in a product, a solve, log det B and a variance.
func missOfDense(t *testing.T, rng *rand.Rand, s System, p *Plan) (miss [4]float64) {
	built, err := p.build(t.Context(), Evenly(1), math.Inf(1))
	must(t, err)
	_, err = built.Factor(t.Context(), roots(slices.Repeat([]float64{1}, s.observed()))) // nothing may be left of an earlier factor
	must(t, err)
	_, err = built.Factor(t.Context(), roots(s.Weights))
	must(t, err)
	dense, x, y := factored(t, s, Options{Name: Dense}, 1), uniform(rng, s.observed(), -1, 1), make([]float64, s.K.Len())
	must(t, built.Mul(t.Context(), y, x))
	want := product(s.K, x)
	miss[0] = floats.Distance(y, want, 2) / floats.Norm(want, 2)
	want = slices.Clone(x)
	built.Solve(x)
	dense.Solve(want)
	miss[1], miss[2] = floats.Distance(x, want, 2)/floats.Norm(want, 2), math.Abs(built.LogDet()/dense.LogDet()-1)
	got, err := built.Variances(t.Context(), ignore)
	must(t, err)
	exact, err := dense.Variances(t.Context(), ignore)
	must(t, err)
	for i, v := range exact.Value {
		miss[3] = max(miss[3], math.Abs(got.Value[i]/v-1))
	}
	return miss
}

func TestTheSolversForLinesMatchDense(t *testing.T) {
	tried, o := map[string]int{}, Options{Name: Sparse, Memory: math.Inf(1)}
	for seed := range 240 {
		rng := rand.New(rand.NewPCG(uint64(seed), 9))
		shape := []*kernel.Shape{kernel.Wendland, kernel.Matern12, kernel.Wendland, kernel.Matern32, kernel.Wendland, kernel.Matern52, kernel.Gaussian}[seed%7]
		n, length, weight := []int{1, 2, 17, 130, 301}[seed%5], math.Pow(10, 4*rng.Float64()-1.5), math.Pow(10, 5*rng.Float64()-3)
		guided, patched := rng.IntN(3) == 0 && (length < 4 || !shape.Compact()), rng.IntN(3) == 0
		s, k := lineSystem(rng, shape, n, length, weight, guided, patched)
		for name, p := range map[string]*Plan{"chain": planChain(s, k, o), "band": planBand(k, o)} {
			if p == nil {
				continue
			}
			what := fmt.Sprint(name, shape.Compact(), guided, patched)
			if miss := missOfDense(t, rng, s, p); !(slices.Max(miss[:]) < 1e-8 || (guided || shape.Analytic()) && slices.Max(miss[:]) < 1e-6) {
				t.Errorf("seed %d, %s, %d points over %.2g of %s: off by %.1e", seed, what, n, length, shape, miss)
			}
			tried[what]++
		}
	}
	if len(tried) != 12 {
		t.Errorf("only these kinds were tried: %v", tried)
	}
}
