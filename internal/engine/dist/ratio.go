package dist

import "math"

// Summary describes a posterior on one scale. A moment that diverges is infinite.
type Summary struct {
	Mode, Median, Mean, SD, Lower, Upper float64
	// Split reports that the region of highest density is not one interval.
	Split bool
}

// Ratio is the posterior of Z = Λa/Λb in one bin. Set it before use; one Ratio serves many bins in turn.
// It is not safe for concurrent use, and must not be copied.
type Ratio struct {
	law    logLaw
	unit   float64 // Z = unit·e^v
	median float64 // of v
	single logitBeta
}

// SetBetaPrime makes Z ~ BP(alpha, beta, 1, q).
func (r *Ratio) SetBetaPrime(alpha, beta, q float64) {
	r.single.set(alpha, beta)
	r.setLaw(&r.single, q*(alpha/beta))
}

func (r *Ratio) setLaw(law logLaw, unit float64) {
	r.law, r.unit = law, unit
	r.median = quantileFrom(law, law.guess(0), 0.5, false)
}

// Transform defines T by Z = (M·T + Z0)^P.
type Transform struct{ M, Z0, P float64 }

// Identity is the Transform with T = Z.
var Identity = Transform{M: 1, P: 1}

func (r *Ratio) viewOf(t Transform) view {
	k := 1 / t.P
	return view{r.law, scale{kind: power, k: k, factor: math.Pow(r.unit, k) / t.M, shift: 0 - t.Z0/t.M}}
}

// Quantity summarizes T.
func (r *Ratio) Quantity(t Transform, c Coverage) Summary {
	w := r.viewOf(t)
	s := r.locate(w, c)
	mean, sd := r.law.exponential(w.k)
	s.Mean, s.SD = w.shift+w.factor*mean, math.Abs(w.factor)*sd
	return s
}

// LogRatio summarizes log₁₀ Z.
func (r *Ratio) LogRatio(c Coverage) Summary {
	w := view{r.law, scale{kind: log10, centre: math.Log(r.unit)}}
	s := r.locate(w, c)
	mean, sd := r.law.moments()
	s.Mean, s.SD = w.value(mean), sd/math.Ln10
	return s
}

// locate fills in all but the moments.
func (r *Ratio) locate(w view, c Coverage) Summary {
	var lo, hi float64
	mode := r.single.tiltedMode(w.k)
	if c.equalTailed {
		lo, hi = equalTails(r.law, c)
	} else {
		lo, hi = w.shortestAround(mode, c)
	}
	lo, hi = w.value(lo), w.value(hi)
	return Summary{Mode: w.value(mode), Median: w.value(r.median), Lower: min(lo, hi), Upper: max(lo, hi)}
}

// tiltedMode is the v at which the density of e^(kv) peaks: the mode of the law with shapes a − k and b + k.
func (l *logitBeta) tiltedMode(k float64) float64 {
	switch {
	case l.a <= k:
		return math.Inf(-1)
	case l.b <= -k:
		return math.Inf(1)
	}
	return math.Log1p(-k/l.a) - math.Log1p(k/l.b)
}

// gammaLimit is a second shape so large that Gb/b = 1, which makes a beta prime a gamma law.
const gammaLimit = 1e40

// GammaInterval returns the interval of Gamma(shape, rate).
func GammaInterval(shape, rate float64, c Coverage) (lower, upper float64) {
	law := newLogitBeta(shape, gammaLimit)
	w := view{law, scale{kind: power, k: 1, factor: shape / rate}}
	if c.equalTailed {
		lower, upper = equalTails(law, c)
	} else {
		lower, upper = w.shortestAround(law.tiltedMode(1), c)
	}
	return w.value(lower), w.value(upper)
}

// The shapes that requests may hold. Outside them the tails lose their precision.
const (
	MinShape = 1e-6
	MaxShape = 1e18
)
