package conditional

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/vector"
)

// likelihood is a ~ Binomial(a+b, logistic(g + offset)), with a+b > 0 and offset = log(Ea/Eb).
type likelihood struct {
	a, b, offset []float64
	start        []float64
	// rarer is the share of the rarer kind at the start. It is negative if that is b's.
	rarer []float64
}

func newLikelihood(counts observe.Bands) *likelihood {
	a, b, n := counts[0].A, counts[1].A, counts.Bins()
	l := &likelihood{a: a, b: b, offset: make([]float64, n), rarer: make([]float64, n), start: make([]float64, n)}
	allA, allB := floats.Sum(a)+observe.PriorCount, floats.Sum(b)+observe.PriorCount
	extraA, extraB := allA/min(allA, allB), allB/min(allA, allB) // shrunk to the pooled split by one count of the rarer kind
	vector.Each(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			x, y := a[i]+extraA, b[i]+extraB
			l.offset[i], l.start[i], l.rarer[i] = counts[0].E[i]/counts[1].E[i], x/y, math.Copysign(min(x, y)/(x+y), y-x)
		}
		vector.Log(l.offset[lo:hi])
		vector.Log(l.start[lo:hi])
		floats.Sub(l.start[lo:hi], l.offset[lo:hi])
	})
	return l
}

// Start implements laplace.Likelihood.
func (l *likelihood) Start() []float64 { return l.start }

// bySign returns plus or minus as x has that sign. It takes no branch, which the signs of noise would defeat.
func bySign(x, plus, minus float64) float64 { return [2]float64{plus, minus}[math.Float64bits(x)>>63] }

// Value is Σ a·g − (a+b)·log(1+e^(g+offset)), from its value at the start. If the log odds of the rarer kind, whose
// share was p, have risen by d, a bin's term is count·d − (a+b)·log(1 + p·(eᵈ − 1)). That keeps the digits of any step.
func (l *likelihood) Value(g []float64) float64 {
	const longest = 600 // of the steps whose eᵈ is taken; beyond it the logarithm is linear in d
	return vector.Sum(len(l.start), func(lo, hi int) (sum float64) {
		var scratch [vector.Block]float64
		x := scratch[:hi-lo]
		a, b, start, rarer, g := l.a[lo:][:len(x)], l.b[lo:][:len(x)], l.start[lo:][:len(x)], l.rarer[lo:][:len(x)], g[lo:][:len(x)]
		for i, p := range rarer {
			d := bySign(p, 1, -1) * (g[i] - start[i])
			if sum += bySign(p, a[i], b[i]) * d; d > longest {
				sum, d = sum-(a[i]+b[i])*(d-longest), longest
			}
			x[i] = d
		}
		vector.Expm1(x)
		for i, p := range rarer {
			x[i] *= math.Abs(p)
		}
		vector.Log1p(x)
		for i, log := range x {
			sum -= (a[i] + b[i]) * log
		}
		return sum
	})
}

// Constant implements laplace.Likelihood.
func (l *likelihood) Constant() float64 {
	return vector.Sum(len(l.start), func(lo, hi int) (sum float64) {
		var logRarer, logOther [vector.Block]float64
		rarer := l.rarer[lo:hi]
		for i, p := range rarer {
			logRarer[i], logOther[i] = math.Abs(p), -math.Abs(p)
		}
		vector.Log(logRarer[:len(rarer)])
		vector.Log1p(logOther[:len(rarer)])
		for i, p := range rarer {
			a, b := l.a[lo+i], l.b[lo+i]
			sum += dist.LogFactorial(a+b) - dist.LogFactorial(a) - dist.LogFactorial(b) + bySign(p, a, b)*logRarer[i] + bySign(p, b, a)*logOther[i]
		}
		return sum
	})
}

// leastSpread is a floor on p(1−p), reached at odds of 1e16, that keeps W positive.
const leastSpread = 1e-16

// Derivatives has W = (a+b)·p(1−p).
func (l *likelihood) Derivatives(g, slope, w []float64) {
	vector.Each(len(g), func(lo, hi int) {
		var scratch [vector.Block]float64
		x := scratch[:hi-lo]
		a, b, offset, g, slope, w := l.a[lo:][:len(x)], l.b[lo:][:len(x)], l.offset[lo:][:len(x)], g[lo:][:len(x)], slope[lo:][:len(x)], w[lo:][:len(x)]
		lesserOdds(x, g, offset)
		for i, e := range x {
			odds, more := g[i]+offset[i], 1/(1+e)
			less := e * more
			spread := less * more
			if spread < leastSpread {
				spread = leastSpread
			}
			slope[i], w[i] = a[i]*bySign(odds, less, more)-b[i]*bySign(odds, more, less), (a[i]+b[i])*spread
		}
	})
}

// lesserOdds sets dst to exp(−|g + offset|), the odds of the less likely kind.
func lesserOdds(dst, g, offset []float64) {
	g, offset = g[:len(dst)], offset[:len(dst)]
	for i := range dst {
		dst[i] = -math.Abs(g[i] + offset[i])
	}
	vector.Exp(dst)
}

// Approach goes all the way: the domain has no edge, and the line search does the rest.
func (l *likelihood) Approach(x, g []float64) bool {
	copy(x, g)
	return true
}
