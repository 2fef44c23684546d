package dist

import "math"

// scale is a monotone function of v on which a law is reported.
type scale struct {
	kind scaleKind
	// A power is shift + factor·e^(kv). The other kinds are functions of log Z = centre + v, and have k = 0.
	k, factor, shift float64
	centre           float64
}

type scaleKind int

const (
	power    scaleKind = iota
	log10              // log₁₀ Z
	hardness           // (Z − 1)/(Z + 1)
)

func (s scale) value(v float64) float64 {
	switch s.kind {
	case log10:
		return (s.centre + v) / math.Ln10
	case hardness:
		return math.Tanh((s.centre + v) / 2)
	}
	if exponent := s.k * v; math.Abs(exponent) > 700 {
		return s.shift + math.Copysign(math.Exp(exponent+safeLog(math.Abs(s.factor))), s.factor)
	}
	return s.shift + s.factor*math.Exp(s.k*v)
}

// stretch returns log |d value/dv| up to a constant, and its derivative.
func (s scale) stretch(v float64) (log, slope float64) {
	if s.kind != hardness {
		return s.k * v, s.k
	}
	u := s.centre + v
	e := math.Exp(-math.Abs(u))
	return -math.Abs(u) - 2*math.Log(1+e), math.Copysign((1-e)/(1+e), -u)
}

// logLength orders intervals by their length on the scale, also where their ends round to the same value.
func (s scale) logLength(lo, hi float64) float64 {
	switch {
	case s.kind == log10:
		return math.Log(hi - lo)
	case s.kind == power:
		return max(s.k*lo, s.k*hi) + math.Log(-math.Expm1(-math.Abs(s.k)*(hi-lo)))
	}
	// logistic(hi) − logistic(lo) = logistic(hi)·logistic(−lo)·(1 − e^(lo−hi))
	return math.Log(-math.Expm1(lo-hi)) - softplus(-s.centre-hi) - softplus(s.centre+lo)
}

// softplus is log(1 + e^u).
func softplus(u float64) float64 { return max(u, 0) + math.Log1p(math.Exp(-math.Abs(u))) }

// view is a law seen on a scale.
type view struct {
	law logLaw
	scale
}

// height is the log density on the scale, up to a constant, and its derivative in v.
func (w view) height(v float64) (log, slope float64) {
	log, slope = w.law.density(v)
	stretch, rate := w.stretch(v)
	return log - stretch, slope - rate
}

// endSlopes are the limits of the height's derivative as v goes to −∞ and +∞.
func (w view) endSlopes() (left, right float64) {
	left, right = w.law.decay()
	if w.kind == hardness {
		return left - 1, 1 - right
	}
	return left - w.k, -right - w.k
}
