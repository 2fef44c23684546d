package conditional

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/observe"
)

func randomCounts(random *rand.Rand, n int) observe.Bands {
	counts := make(observe.Bands, 2)
	for range n {
		for c := range counts {
			counts[c].A = append(counts[c].A, math.Floor(math.Exp(8*random.Float64()))-float64(c))
			counts[c].E = append(counts[c].E, math.Exp(random.NormFloat64()))
		}
	}
	return counts
}

func TestLikelihoodIsTheBinomialLaw(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 7, 257, 40_001} {
		counts := randomCounts(random, n)
		l, g, slope, w := newLikelihood(counts), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range g {
			g[i] = 2 * random.NormFloat64()
		}
		l.Derivatives(g, slope, w)
		want := 0.0
		for i, x := range g {
			a, expected := counts[0].A[i], math.Exp(x)*counts[0].E[i]
			law := distuv.Binomial{N: a + counts[1].A[i], P: expected / (expected + counts[1].E[i])}
			if want += law.LogProb(a); math.Abs(slope[i]-(a-law.Mean())) > 1e-11 || math.Abs(w[i]-law.Variance()) > 1e-11 {
				t.Fatalf("bin %d of %d has the slope %v and W = %v under %+v", i, n, slope[i], w[i], law)
			}
		}
		if got := l.Value(g) + l.Constant(); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("%d bins: %v, want %v", n, got, want)
		}
	}
}

func TestValueFollowsStepsOfAnyLength(t *testing.T) {
	for _, c := range []struct{ a, b float64 }{{3, 1e9}, {1e9, 3}, {5, 5}} {
		l := newLikelihood(observe.Bands{{A: []float64{c.a}, E: []float64{1}}, {A: []float64{c.b}, E: []float64{1}}})
		// So far out, the rarer kind's log share is the log odds, and the other's is 0.
		for g, want := range map[float64]float64{-5000: -5000 * c.a, -100: -100 * c.a, 100: -100 * c.b, 5000: -5000 * c.b} {
			start := l.Start()[0]
			want += c.a*math.Log1p(math.Exp(-start)) + c.b*math.Log1p(math.Exp(start))
			if got := l.Value([]float64{g}); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("%+v at %v: %v, want %v", c, g, got, want)
			}
		}
	}
}

// BenchmarkLikelihood is the time for 2,000 bins.
func BenchmarkLikelihood(b *testing.B) {
	const n = 2000
	counts := randomCounts(rand.New(rand.NewPCG(1, 2)), n)
	l, g, slope, w := newLikelihood(counts), make([]float64, n), make([]float64, n), make([]float64, n)
	for name, work := range map[string]func(){
		"new": func() { newLikelihood(counts) }, "Value": func() { l.Value(g) }, "Constant": func() { l.Constant() }, "Derivatives": func() { l.Derivatives(g, slope, w) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work()
			}
		})
	}
}
