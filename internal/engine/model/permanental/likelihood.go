package permanental

import (
	"math"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/vector"
)

// likelihood is a ~ Poisson(E·Λ) with Λ = (c/2)f², on f > 0 wherever a > 0.
// An event is a = 1 with E = 0. No entry has a = E = 0.
type likelihood struct {
	a, e  []float64
	c     float64
	start []float64
}

func newLikelihood(counts observe.Counts, c float64) *likelihood {
	l := &likelihood{a: counts.A, e: counts.E, c: c, start: make([]float64, len(counts.A))}
	pooled := counts.Rate()
	for i, a := range l.a {
		l.start[i] = math.Sqrt(2 / c * (a + 1) / (l.e[i] + 1/pooled)) // shrunk to the pooled rate by one count
	}
	return l
}

// Start implements laplace.Likelihood.
func (l *likelihood) Start() []float64 { return l.start }

// Value is Σ 2a·log f − (c/2)E·f², from its value at the start.
func (l *likelihood) Value(f []float64) float64 {
	return vector.Sum(len(l.start), func(lo, hi int) (sum float64) {
		var scratch [vector.Block]float64
		x := scratch[:hi-lo]
		a, e, start, f := l.a[lo:][:len(x)], l.e[lo:][:len(x)], l.start[lo:][:len(x)], f[lo:][:len(x)]
		for i, f0 := range start {
			if a[i] > 0 {
				if f[i] <= 0 {
					return math.Inf(-1)
				}
				x[i] = (f[i] - f0) / f0
			}
		}
		vector.Log1p(x)
		for i, f0 := range start {
			sum += 2*a[i]*x[i] - l.c/2*e[i]*(f[i]-f0)*(f[i]+f0)
		}
		return sum
	})
}

// Constant implements laplace.Likelihood.
func (l *likelihood) Constant() float64 {
	return vector.Sum(len(l.start), func(lo, hi int) (sum float64) {
		var scratch [vector.Block]float64
		x, a, e := scratch[:hi-lo], l.a[lo:hi], l.e[lo:hi]
		for i, f0 := range l.start[lo:hi] {
			if x[i] = l.c / 2 * f0 * f0; e[i] != 0 {
				x[i] *= e[i]
				sum -= x[i] + dist.LogFactorial(a[i])
			}
		}
		vector.Log(x)
		for i, log := range x {
			sum += a[i] * log
		}
		return sum
	})
}

// Derivatives has W = 2a/f² + cE, whose first term is 0 in an empty bin.
func (l *likelihood) Derivatives(f, slope, w []float64) {
	vector.Each(len(f), func(lo, hi int) {
		f := f[lo:hi]
		a, e, slope, w := l.a[lo:][:len(f)], l.e[lo:][:len(f)], slope[lo:][:len(f)], w[lo:][:len(f)]
		for i, x := range f {
			rise, bend := -l.c*e[i]*x, l.c*e[i]
			if a[i] > 0 {
				inverse := 1 / x
				rise, bend = rise+2*a[i]*inverse, bend+2*a[i]*inverse*inverse
			}
			slope[i], w[i] = rise, bend
		}
	})
}

// Approach keeps x positive where there are counts.
func (l *likelihood) Approach(x, f []float64) bool {
	const deepestFall = 4 // beyond this factor the expansion of log f says nothing
	arrived := true
	for i := range x {
		if l.a[i] > 0 && f[i] < x[i]/deepestFall {
			x[i], arrived = x[i]/deepestFall, false
		} else {
			x[i] = f[i]
		}
	}
	return arrived
}
