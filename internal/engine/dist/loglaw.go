package dist

import (
	"cmp"
	"math"
)

// logLaw is the law of a centred log ratio v.
type logLaw interface {
	at(v float64) point
	density(v float64) (logPDF, slope float64)
	// guess approximates the quantile at normal score z.
	guess(z float64) float64
	// width is the order of the spread of the law's bulk, which lies near 0.
	width() float64
	// decay gives the rates of the tails: the density goes as e^(left·v) and e^(−right·v).
	decay() (left, right float64)
}

// momentLaw gives the mean and sd of v, and those of e^(kv), which are +Inf where they diverge.
type momentLaw interface {
	moments() (mean, sd float64)
	exponential(k float64) (mean, sd float64)
}

// point is a law at one value. Each tail has full relative precision.
type point struct {
	lower, upper float64
	pdf, logPDF  float64
	slope        float64 // of logPDF
	hazard       float64 // pdf over the smaller tail, where that may underflow; 0 if unknown
}

func (p *point) tail(upper bool) float64 {
	if upper {
		return p.upper
	}
	return p.lower
}

// logTail is the logarithm of a tail, also where the tail itself underflows.
func (p *point) logTail(upper bool) float64 {
	switch tail := p.tail(upper); {
	case tail > 0.5:
		return math.Log1p(0 - p.tail(!upper))
	case tail > 1e-290:
		return math.Log(tail)
	}
	return p.logPDF - math.Log(p.rate(upper))
}

// rate is the density over a tail: how fast that tail's logarithm changes.
func (p *point) rate(upper bool) float64 {
	if tail := p.tail(upper); tail > 1e-290 {
		return p.pdf / tail
	}
	return cmp.Or(p.hazard, math.Abs(p.slope))
}

func (p *point) setLower(tail float64) { p.lower = min(tail, 1); p.upper = 1 - p.lower }
func (p *point) setUpper(tail float64) { p.upper = min(tail, 1); p.lower = 1 - p.upper }

// quantile returns the v with the given probability below it, or above it if upper.
func quantile(law logLaw, probability float64, upper bool) float64 {
	if probability > 0.5 {
		probability, upper = 1-probability, !upper
	}
	z := normalScore(probability)
	if upper {
		z = -z
	}
	if probability == 0 || math.IsNaN(z) {
		return z
	}
	return quantileFrom(law, law.guess(z), probability, upper)
}

// quantileFrom is Halley's method on the logarithm of the tail, which is nearly linear far out, kept in a bracket.
func quantileFrom(law logLaw, v, probability float64, upper bool) float64 {
	lo, hi, reach := math.Inf(-1), math.Inf(1), law.width()
	logProbability := safeLog(probability)
	for i := range 300 {
		at := law.at(v)
		logTail := at.logTail(upper)
		if math.IsNaN(logTail) {
			break
		}
		excess, rate := logTail-logProbability, at.rate(upper)
		if upper {
			rate = -rate
		}
		if (excess > 0) != upper {
			hi = v
		} else {
			lo = v
		}
		step := -excess / rate
		bend := step * (at.slope - rate) / 2
		if math.Abs(bend) < 0.5 {
			step /= 1 + bend
		}
		if math.Abs(excess) < 2e-5 && math.Abs(bend) < 2e-5 && math.Abs(step) < 1e-4 {
			return v + step
		}
		next := v + step
		switch bracketed := !math.IsInf(hi-lo, 0); {
		case bracketed && (!(next > lo && next < hi) || i%4 == 3 && i > 4):
			next = lo + (hi-lo)/2
		case !bracketed && !(math.Abs(step) < 8*reach):
			next = v + math.Copysign(8*reach, hi+lo)
			reach *= 8
		}
		if next == v {
			return v
		}
		v = next
	}
	return math.NaN()
}

// findRoot returns a root of f between a and b, where f has the values fa and fb of opposite signs.
// It is regula falsi with the Illinois rule, and bisects whenever that is slow.
func findRoot(f func(float64) float64, a, b, fa, fb, tolerance float64) float64 {
	for i := 0; i < 300 && fb != 0 && math.Abs(b-a) > tolerance; i++ {
		c := b - fb*(b-a)/(fb-fa)
		if !(c > min(a, b) && c < max(a, b)) || i%4 == 3 && i > 8 {
			c = a + (b-a)/2
		}
		if c == a || c == b {
			break
		}
		fc := f(c)
		if (fc > 0) != (fb > 0) {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = c, fc
	}
	return b
}
