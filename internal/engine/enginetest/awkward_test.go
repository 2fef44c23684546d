package enginetest

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

var awkwardDraws = flag.Int("awkward", 24, "the number of problems in TestAwkwardDataGetsAFitThatRepeats")

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// awkwardAxis lies in [−1, 1], and may be even, random, repeated, crowded, or all one value.
func awkwardAxis(rng *rand.Rand, n int) []float64 {
	x, kind := centresOf(n), rng.IntN(9)
	for i := range x {
		u := rng.Float64()
		x[i] = append([]float64{math.Round(4*u) / 4, math.Pow(u, 12), 0.5, math.Round(u) - 1e-6*u, x[i], x[i]}, 2*u-1)[min(kind, 6)]
	}
	return x
}

// awkward has spikes, holes, and counts from next to none to millions, in any space.
func awkward(seed uint64) *spec.Problem {
	rng := rand.New(rand.NewPCG(seed, 99))
	n, total := oneOf(rng, 2, 3, 7, 30, 30, 90, 90, 200), oneOf(rng, 0.05, 2, 50, 1e3, 1e6)
	x, y, z := awkwardAxis(rng, n), awkwardAxis(rng, n), awkwardAxis(rng, n)
	height, width, glow, spikes := oneOf(rng, 0, 1, -3, 12.0), oneOf(rng, 0.01, 0.1), oneOf(rng, 0, 0, 4, -8.0), oneOf(rng, 0, 0, 0.05)
	p := drawn(rng, func(x, _ float64) (a, b float64) {
		feature := max(bump(x, 0, width), within(x, 0.6, 2), within(rng.Float64(), -1, spikes))
		return sharing(constant(total*math.Exp(glow*feature)), constant(height*feature))(x, 0)
	}, x, nil)
	p.Truth, p.Locations = nil, oneOf(rng, p.Locations, p.Locations, &spec.Locations{X: x, Y: y}, &spec.Locations{X: x, Y: y, Z: z}, &spec.Locations{Lon: x, Lat: y})
	for i := range p.Locations.Lon {
		x[i], y[i] = 180*x[i], 90*y[i]
	}
	switch rng.IntN(5) {
	case 0:
		for i := 1; i < n; i += 3 {
			p.Numerator.Counts.Values[i] = math.NaN()
		}
	case 1:
		diluted(seed, p, level(total), oneOf(rng, known, inEachBin))
	case 2:
		p.PredictAt = p.Locations
	case 3:
		p.Denominator.Exposure = make([]float64, n)
		for i := range n {
			p.Denominator.Exposure[i] = distuv.LogNormal{Sigma: 0.1, Src: rng}.Rand()
		}
	}
	return p
}

func TestAwkwardDataGetsAFitThatRepeats(t *testing.T) {
	const atAPole, adaptingFails = 213, 442
	for _, seed := range append(kernel.Range(0, *awkwardDraws), atAPole, adaptingFails) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			p := awkward(uint64(seed))
			r := fitted(t, p)
			if slices.ContainsFunc(r.Ratio.Median, func(z float64) bool { return !(z > 0 && z < math.MaxFloat64) }) {
				t.Fatalf("the medians are %v", r.Ratio.Median)
			}
			expectColumn(t, "the repeat's medians", fitted(t, repeated(p, r)).Ratio.Median, 1e-6, r.Ratio.Median...)
		})
	}
}
