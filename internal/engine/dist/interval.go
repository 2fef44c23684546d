package dist

import "math"

// Coverage is the probability that an interval holds, and its kind.
type Coverage struct {
	level       float64
	equalTailed bool
	z           float64 // the half-width of the standard normal's interval
	chart       *chart  // of the intervals of the ratio itself, or nil
}

// minLevel keeps ten digits of a level in 1 − level, from which intervals are found.
const minLevel = 1e-6

// LevelAdvice says what IsLevel accepts.
const LevelAdvice = "a probability of at least 1e-6 and below 1, such as 0.95"

// IsLevel reports whether an interval can be found for this probability.
func IsLevel(level float64) bool { return level >= minLevel && level < 1 }

// NewCoverage describes equal-tailed intervals, or else shortest ones.
func NewCoverage(level float64, equalTailed bool) Coverage {
	return Coverage{level: level, equalTailed: equalTailed, z: -normalScore((1 - level) / 2)}
}

// equalTails returns the equal-tailed interval in v.
func equalTails(law logLaw, c Coverage) (lo, hi float64) {
	tail := (1 - c.level) / 2
	return quantileFrom(law, law.guess(-c.z), tail, false), quantileFrom(law, law.guess(c.z), tail, true)
}

// shortestAround returns the shortest interval, in v, of a view of l whose only peak is at mode.
func (w view) shortestAround(l *logitBeta, mode float64, c Coverage) (lo, hi float64) {
	switch {
	case math.IsInf(mode, -1):
		return mode, quantile(l, c.level, false)
	case math.IsInf(mode, 1):
		return quantile(l, c.level, true), mode
	}
	lo, hi = w.startAround(l, mode, c)
	if lo, hi, ok := w.levelEnds(lo, hi, mode, c.level); ok {
		return lo, hi
	}
	return w.slide(c.level, 0)
}

// startAround guesses two points of equal height that hold the level.
func (w view) startAround(l *logitBeta, mode float64, c Coverage) (lo, hi float64) {
	// Near the mode the height is that of a logitBeta with tilted shapes, whose level sets are at ±η.
	_, k := w.logJacobian(mode)
	a, b := l.a-k, l.b+k
	x0, y0 := a/(a+b), b/(a+b)
	nu, skew, kappa := a*y0, y0-x0, x0*y0
	// In η the law is about normal, with this mean in sd and this relative excess of variance,
	// to first order in 1/ν. The coefficients follow from the series of fromEta.
	tilt := k - skew/3
	excess := (skew*skew/18 + kappa/2 - k*skew/3) / nu
	widening := tilt*tilt/nu + excess
	eta := c.z * math.Sqrt((1+widening/math.Sqrt(1+math.Abs(widening)))/nu)
	return mode + fromEta(-eta, skew, kappa), mode + fromEta(eta, skew, kappa)
}

const (
	// maxEndSteps is ample for Newton's method where it converges. Elsewhere slide takes over.
	maxEndSteps = 20
	// endTolerance is the step, relative to the interval, that may be the last. The error left is about its square.
	endTolerance = 1e-6
	// A length counts as at most longestScale, since an error in v is a relative error in the ratio.
	longestScale = 4
	// keptShare of an end's distance from the mode is left by any step, so the ends stay on their own sides.
	keptShare = 0.25
)

// levelEnds moves both ends at once, by Newton's method, until they have equal height and hold the level.
// The ends stay on either side of mode or, if that is NaN, of the middle.
func (w view) levelEnds(lo, hi, mode, level float64) (_, _ float64, ok bool) {
	centred := math.IsNaN(mode)
	for range maxEndSteps {
		if centred {
			mode = (lo + hi) / 2
		}
		if !(lo < mode && mode < hi) {
			break
		}
		left, right := w.law.at(lo), w.law.at(hi)
		leftJacobian, leftRate := w.logJacobian(lo)
		rightJacobian, rightRate := w.logJacobian(hi)
		rise, fall := left.slope-leftRate, right.slope-rightRate
		if !(rise > 0 && fall < 0) {
			break
		}
		gap := (left.logPDF - leftJacobian) - (right.logPDF - rightJacobian)
		outside := left.lower + right.upper
		missing := outside * math.Log(outside/(1-level))
		// rise·dLo − fall·dHi = −gap, and right.pdf·dHi − left.pdf·dLo = missing.
		determinant := rise*right.pdf - fall*left.pdf
		dLo := (fall*missing - gap*right.pdf) / determinant
		dHi := (rise*missing - gap*left.pdf) / determinant
		if size := max(math.Abs(dLo), math.Abs(dHi)); size < endTolerance*min(hi-lo, longestScale) {
			return lo + dLo, hi + dHi, true
		}
		lo = min(lo+dLo, mode-(mode-lo)*keptShare)
		hi = max(hi+dHi, mode+(hi-mode)*keptShare)
	}
	return 0, 0, false
}

// A share is the log odds with which the two tails share the probability left out.
const (
	// maxShare keeps the smaller tail above underflowGuard at any level.
	maxShare = maxExponent
	// A slide's steps start at firstSlide and grow by slideGrowth, up to centralSlide plus half the share:
	// short near equal tails, so as not to pass over a minimum, and geometric towards maxShare.
	firstSlide, slideGrowth, centralSlide = 0.1, 3, 0.5
	// On a blurred law, roughShare leaves a tail 1e-4 of the other, and the tolerance moves an end by under 1e-3 sd.
	roughShare, roughShareTolerance = 9.2, 1e-3
)

// sharing returns the interval whose lower and upper tails are in the ratio e^share.
func (w view) sharing(level, share float64) (lo, hi float64) {
	return quantile(w.law, (1-level)*Logistic(share), false), quantile(w.law, (1-level)*Logistic(-share), true)
}

// imbalance is the height at the lower end of that interval, less that at the upper end.
// While it is negative, a larger share shortens the interval.
func (w view) imbalance(level, share float64) float64 {
	lo, hi := w.sharing(level, share)
	left, _ := w.height(lo)
	right, _ := w.height(hi)
	return left - right
}

// slide moves an interval from the given share until it stops getting shorter, or reaches an end of the scale.
// It is slow and sure.
func (w view) slide(level, share float64) (lo, hi float64) {
	f := func(share float64) float64 { return w.imbalance(level, share) }
	// The far tails of a blurred law are not known, so there the interval stops short of the scale's end.
	_, rough := w.law.(*blurred)
	tolerance := rootTolerance
	if rough {
		share, tolerance = min(max(share, -roughShare), roughShare), roughShareTolerance
	}
	value := f(share)
	for step := firstSlide; value != 0 && !math.IsNaN(value); step = min(slideGrowth*step, centralSlide+math.Abs(share)/2) {
		next := share + math.Copysign(step, -value)
		if rough {
			if next = min(max(next, -roughShare), roughShare); next == share {
				break
			}
		}
		if next < -maxShare {
			return math.Inf(-1), quantile(w.law, level, false)
		}
		if next > maxShare {
			return quantile(w.law, level, true), math.Inf(1)
		}
		nextValue := f(next)
		if (nextValue > 0) != (value > 0) {
			return w.sharing(level, findRoot(f, share, next, value, nextValue, tolerance))
		}
		share, value = next, nextValue
	}
	return w.sharing(level, share)
}
