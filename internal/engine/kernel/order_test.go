package kernel

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAscendingIsAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, draw := range map[string]func() float64{
		"even": random.Float64, "repeated": func() float64 { return float64(random.IntN(7)) },
		"bunched": func() float64 { return math.Floor(math.Exp(10 * random.NormFloat64())) },
		"vast":    func() float64 { return math.MaxFloat64 * (2*random.Float64() - 1) },
		"tiny":    func() float64 { return 5e-324 * float64(random.IntN(3)) },
	} {
		for _, n := range []int{0, 1, 2, 5, 3000} {
			values, want := make([]float64, n), Range(0, n)
			for i := range values {
				values[i] = draw()
			}
			slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
			if !slices.Equal(Ascending(values), want) || !slices.Equal(Sorted(values), slices.Sorted(slices.Values(values))) {
				t.Errorf("%d %s values are out of order", n, name)
			}
		}
	}
}
