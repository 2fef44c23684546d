package dist

import "math"

// scale is a monotone function of v on which a law is reported.
type scale struct {
	kind scaleKind
	// A power is shift + factor·e^(kv). A hyperbolic scale is factor·sinh v. The other kinds are functions of
	// log Z = centre + v. Of those only a table has a k, which is 1, since it is continued straight.
	k, factor, shift float64
	logFactor        float64 // log |factor|, which holds where factor overflows
	centre           float64
	table            *Table
}

// Beyond these a product is taken in logarithms, since a factor might overflow or underflow where it does not.
const (
	// maxFactorExponent keeps a product of two factors within e^±maxExponent.
	maxFactorExponent = maxExponent / 2
	// maxMultiplier keeps unit^k, which is the factor over the multiplier, within the guards.
	maxMultiplier = 1e150
)

// powerScale is shift + multiplier·(unit·e^v)^k.
func powerScale(unit, k, multiplier, shift float64) scale {
	s := scale{kind: power, k: k, factor: math.Pow(unit, k) * multiplier, shift: shift}
	s.logFactor = k*math.Log(unit) + safeLog(math.Abs(multiplier))
	if !(math.Abs(s.logFactor) < maxFactorExponent && math.Abs(multiplier) < maxMultiplier && math.Abs(multiplier) > 1/maxMultiplier) {
		s.factor = math.Copysign(math.Exp(s.logFactor), multiplier)
	}
	return s
}

// offset is value(v) − shift, on a power scale.
func (s scale) offset(v float64) float64 {
	if math.Abs(s.k*v) > maxFactorExponent || math.Abs(s.logFactor) > maxFactorExponent {
		return math.Copysign(math.Exp(s.k*v+s.logFactor), s.factor)
	}
	return s.factor * math.Exp(s.k*v)
}

type scaleKind int

const (
	power    scaleKind = iota
	log10              // log₁₀ Z
	hardness           // (Z − 1)/(Z + 1)
	tabled
	hyperbolic
)

func (s scale) value(v float64) float64 {
	switch s.kind {
	case log10:
		return (s.centre + v) / math.Ln10
	case hardness:
		return math.Tanh((s.centre + v) / 2)
	case tabled:
		return s.table.continued(math.Exp(s.centre + v))
	case hyperbolic:
		return s.factor * math.Sinh(v)
	}
	return s.shift + s.offset(v)
}

// logJacobian returns log |d value/dv| up to a constant, and its derivative.
func (s scale) logJacobian(v float64) (log, slope float64) {
	switch s.kind {
	case power, log10:
		return s.k * v, s.k
	case tabled:
		slope, bend := s.table.derivatives(math.Exp(s.centre + v))
		return v + math.Log(slope), 1 + bend
	case hyperbolic:
		return math.Log(math.Cosh(v)), math.Tanh(v)
	}
	u := s.centre + v
	e := math.Exp(-math.Abs(u))
	return -math.Abs(u) - 2*math.Log(1+e), math.Copysign((1-e)/(1+e), -u)
}

// logLength orders intervals by their length on the scale, also where their ends round to the same value.
func (s scale) logLength(lo, hi float64) float64 {
	switch s.kind {
	case log10:
		return math.Log(hi - lo)
	case tabled, hyperbolic:
		return math.Log(math.Abs(s.value(hi) - s.value(lo)))
	case power:
		return max(s.k*lo, s.k*hi) + math.Log(-math.Expm1(-math.Abs(s.k)*(hi-lo)))
	}
	// Logistic(hi) − Logistic(lo) = Logistic(hi)·Logistic(−lo)·(1 − e^(lo−hi))
	return math.Log(-math.Expm1(lo-hi)) - Softplus(-s.centre-hi) - Softplus(s.centre+lo)
}

// view is a law seen on a scale.
type view struct {
	law logLaw
	scale
}

// height is the log density on the scale, up to a constant, and its derivative in v.
func (w view) height(v float64) (log, slope float64) {
	log, slope = w.law.density(v)
	logJacobian, rate := w.logJacobian(v)
	return log - logJacobian, slope - rate
}

// endSlopes are the limits of the height's derivative as v goes to −∞ and +∞.
func (w view) endSlopes() (left, right float64) {
	left, right = w.law.decay()
	if w.kind == hardness {
		return left - 1, 1 - right
	}
	return left - w.k, -right - w.k
}
