package vector

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var functions = []struct {
	name   string
	whole  func([]float64)
	scalar func(float64) float64
}{{"Exp", Exp, math.Exp}, {"Expm1", Expm1, math.Expm1}, {"Log", Log, math.Log}, {"Log1p", Log1p, math.Log1p}}

func TestFunctionsMatchPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	extremes := []float64{0, 1, -1, math.NaN(), math.Inf(1), math.Inf(-1), 699.9, -699.9, 709.5, -745, 5e-324, math.MaxFloat64, math.Sqrt2, math.Sqrt2 / 2}
	sources := []func() float64{
		random.NormFloat64, random.Float64,
		func() float64 { return 1400*random.Float64() - 700 },
		func() float64 { return math.Exp(1400*random.Float64() - 700) },
		func() float64 { return random.NormFloat64() * math.Exp(-40*random.Float64()) },
		func() float64 { return 1 + random.NormFloat64()*math.Exp(-40*random.Float64()) },
		func() float64 { return math.Exp(-40*random.Float64()) - 1 },
		func() float64 { return []float64{extremes[random.IntN(len(extremes))], 0.3}[min(1, random.IntN(5))] },
	}
	for _, f := range functions {
		for _, source := range sources {
			for n := range 100 {
				x := make([]float64, n+1)
				for i := range x {
					x[i] = source()
				}
				got := slices.Clone(x)
				f.whole(got[:n])
				for i, want := range x {
					if i < n {
						want = f.scalar(want)
					}
					if got[i] != want && !(math.Abs(got[i]/want-1) < 1e-15) && !(math.IsNaN(got[i]) && math.IsNaN(want)) {
						t.Fatalf("%s(%v) at %d of %d is %v, want %v", f.name, x[i], i, n, got[i], want)
					}
				}
			}
		}
	}
}

func BenchmarkBlock(b *testing.B) {
	given, x := make([]float64, Block), make([]float64, Block)
	for i := range given {
		given[i] = float64(i+1) / Block
	}
	for _, f := range functions {
		b.Run(f.name, func(b *testing.B) {
			for b.Loop() {
				copy(x, given)
				f.whole(x)
			}
		})
	}
}
