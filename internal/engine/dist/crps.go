package dist

import "math"

const (
	// crpsTolerance is the relative size of the part of a CRPS that is left to an estimate: a tenth of the
	// documented precision.
	crpsTolerance = 1e-9
	// A tail above leastSquaredTail has a square well clear of underflow. Smaller ones are squared in logarithms.
	leastSquaredTail = 1e-100
	// lastPanelStretch lets a panel grow to reach the observation, instead of leaving a sliver for another.
	lastPanelStretch = 1.25
	// firstPanelGrowth bounds the change of kv over the first panel, so that the rule can follow e^(kv).
	firstPanelGrowth = 8
)

// crps is ∫(F − 1[x ≥ observed])² dx (Matheson and Winkler 1976) on a power scale, integrated over v.
// It is +Inf where that diverges.
func (w view) crps(observed float64) float64 {
	left, right := w.law.decay()
	if 2*left+w.k <= 0 || 2*right-w.k <= 0 {
		return math.Inf(1)
	}
	// at is the observation's v; outside is its distance from the support.
	offset := (observed - w.shift) * math.Copysign(1, w.factor)
	if math.IsInf(offset, 0) {
		return math.Inf(1)
	}
	at, outside := math.Inf(-1)*w.k, max(-offset, 0)
	if offset > 0 {
		at = (safeLog(offset) - w.logFactor) / w.k
	}
	total := outside + w.crpsBetween(at, max(offset, 0))
	total += w.crpsBeyond(min(at, 0), false, total)
	return total + w.crpsBeyond(max(at, 0), true, total)
}

// squaredTail is the integrand of the CRPS: tail²·|dx/dv|.
func (w view) squaredTail(upper bool) func(float64) float64 {
	logK := math.Log(math.Abs(w.k)) + w.logFactor
	return func(v float64) float64 {
		at := w.law.at(v)
		if tail, exponent := at.tail(upper), w.k*v+logK; tail > leastSquaredTail && exponent < maxExponent {
			return tail * tail * math.Exp(exponent)
		}
		return math.Exp(2*at.logTail(upper) + w.k*v + logK)
	}
}

// crpsBetween integrates from 0 to the observation, where the tail that counts rises towards 1.
func (w view) crpsBetween(end, endOffset float64) float64 {
	upper := end < 0
	f := w.squaredTail(upper)
	v, sum, step := 0.0, 0.0, w.crpsPanel()
	for range maxPanels {
		if math.Abs(end-v) < lastPanelStretch*step {
			return sum + integrate(f, v, end, sum)
		}
		next := v + math.Copysign(step, end)
		sum += integrate(f, v, next, sum)
		v, step = next, 2*step
		at, rest := w.law.at(v), math.Abs(endOffset-math.Abs(w.offset(v)))
		if !(at.tail(!upper)*rest > crpsTolerance*(sum+rest)) {
			return sum + rest
		}
	}
	return math.NaN()
}

// crpsBeyond integrates a tail from start outwards. It ends when the rest is negligible or purely exponential.
func (w view) crpsBeyond(start float64, upper bool, total float64) float64 {
	if math.IsInf(start, 0) {
		return 0
	}
	f := w.squaredTail(upper)
	decay, right := w.law.decay()
	direction := -1.0
	if upper {
		decay, direction = right, 1
	}
	finalRate := 2*decay - direction*w.k
	v, sum, step := start, 0.0, w.crpsPanel()
	for range maxPanels {
		at := w.law.at(v)
		rate, value := 2*at.rate(upper)-direction*w.k, f(v)
		if math.IsInf(sum, 0) {
			return sum
		}
		if rest := value / min(rate, finalRate); rate > 0 &&
			(rest <= crpsTolerance*(total+sum) || math.Abs(at.slope+direction*decay) < crpsTolerance*min(decay, 1)) {
			return sum + rest
		}
		sum += integrate(f, v, v+direction*step, total+sum)
		v, step = v+direction*step, 2*step
	}
	return math.NaN()
}

func (w view) crpsPanel() float64 { return min(firstPanel(w.law), firstPanelGrowth/math.Abs(w.k)) }

// The closed form is a difference, and is trusted while it keeps these shares of its terms: of the spread, which
// has the error of the tails, and of the mean, which has only that of rounding.
const leastSpreadShare, leastMeanShare = 1e-3, 1e-6

// closedCRPS is E|X − y| − ½·E|X − X′| for p = 1 and a finite mean μ = α/(β − 1). In units of q,
//
//	E|X − y| = (y − μ)(2F(y) − 1) + 2y(1 + y)·f(y)/(β − 1)
//	½·E|X − X′| = 2·B(2α, 2β − 1)/((β − 1)·B(α, β)²)
//
// and the duplication formula (DLMF 5.5.5) turns the second into ratios Γ(x + ½)/Γ(x), which do not overflow.
func (b betaPrime) closedCRPS(law *logitBeta, observed float64) (score float64, precise bool) {
	if b.p != 1 || b.beta <= 1 {
		return 0, false
	}
	distance := b.sign * (observed - b.shift)
	y, mean := distance/b.q, b.alpha/(b.beta-1)
	spread := halfStep(b.alpha) * halfStep(b.beta) / halfStep(b.alpha+b.beta) *
		(2*b.alpha + 2*b.beta - 1) / (math.SqrtPi * (2*b.beta - 1) * (b.beta - 1))
	if score = mean - y - spread; distance > 0 {
		at := law.at(b.centred(distance)) // whose pdf is y·f(y)
		score = (y-mean)*(at.tail(false)-at.tail(true)) + 2*(1+y)*at.pdf/(b.beta-1) - spread
	}
	return b.q * score, score > max(leastSpreadShare*spread, leastMeanShare*mean) && score < overflowGuard
}

// halfStep is Γ(x + ½)/Γ(x).
func halfStep(x float64) float64 {
	return math.Sqrt(x) * math.Exp(x*math.Log1p(0.5/x)-0.5+stirlingError(x+0.5)-stirlingError(x))
}
