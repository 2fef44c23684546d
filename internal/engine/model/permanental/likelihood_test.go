package permanental

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/observe"
)

func TestLikelihoodIsThePoissonLaw(t *testing.T) {
	const c = 1.5
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 7, 257, 40_001} {
		counts, f, want := observe.Counts{A: make([]float64, n), E: make([]float64, n)}, make([]float64, n), 0.0
		for i := range f {
			if f[i] = math.Exp(random.NormFloat64()); i%5 == 4 { // an event
				counts.A[i], want = 1, want+math.Log(c/2*f[i]*f[i])
				continue
			}
			if counts.A[i], counts.E[i] = float64(random.IntN(6)), math.Exp(random.NormFloat64()); counts.A[i] == 0 {
				f[i] = -f[i]
			}
			want += distuv.Poisson{Lambda: counts.E[i] * c / 2 * f[i] * f[i]}.LogProb(counts.A[i])
		}
		l := newLikelihood(counts, c)
		if got := l.Value(f) + l.Constant(); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("%d bins: %v, want %v", n, got, want)
		}
		if counts.A[n-1], f[n-1] = 1, 0; !math.IsInf(l.Value(f), -1) {
			t.Errorf("%d bins: %v outside the domain", n, l.Value(f))
		}
	}
}
