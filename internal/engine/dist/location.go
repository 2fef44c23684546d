package dist

import "math"

// location is a view's mode and interval, in v.
type location struct {
	mode, lo, hi float64
	split        bool
}

func (at location) on(s scale) Summary {
	lo, hi := s.value(at.lo), s.value(at.hi)
	return Summary{Mode: s.value(at.mode), Lower: min(lo, hi), Upper: max(lo, hi), Split: at.split}
}

// locateSingle serves a view of l whose only peak is at mode.
func (w view) locateSingle(l *logitBeta, mode float64, c Coverage) location {
	at := location{mode: mode}
	switch {
	case c.chart != nil && (c.equalTailed || w.kind == power && w.k == 1):
		at.lo, at.hi = c.chart.at(l)
	case c.equalTailed:
		at.lo, at.hi = equalTails(l, c)
	default:
		at.lo, at.hi = w.shortestAround(l, mode, c)
	}
	return at
}

// locateSurveyed serves any view. Where the density is flat, it reports the middle.
func (w view) locateSurveyed(s *survey, c Coverage) location {
	var at location
	peaks := w.peaks(s)
	if len(peaks) == 0 {
		at.mode = quantile(w.law, 0.5, false)
	} else {
		at.mode = highest(peaks)
	}
	if len(peaks) > 1 || len(peaks) == 1 && !c.equalTailed {
		at.lo, at.hi = w.shortestOf(s, peaks, c.level)
		at.split = len(peaks) > 1 && w.isSplit(s, at.lo, at.hi)
	}
	if len(peaks) == 0 || c.equalTailed {
		at.lo, at.hi = equalTails(w.law, c)
	}
	return at
}

// tiltedMode is the v at which the density of e^(kv) peaks: the mode of the law with shapes a − k and b + k.
func (l *logitBeta) tiltedMode(k float64) float64 {
	switch {
	case l.a <= k:
		return math.Inf(-1)
	case l.b <= -k:
		return math.Inf(1)
	}
	return math.Log((l.a - k) / l.a * (l.b / (l.b + k)))
}

func (l *logitBeta) hasOneHardnessMode() bool { return l.a > 1 && l.b > 1 }

// hardnessMode is the v at which the density of the hardness peaks, for Z = unit·e^v and shapes above 1.
// With t = Z/q, the slope (a − 1) − (a + b)t/(1 + t) + 2qt/(1 + qt) vanishes at the positive root of a quadratic.
func (l *logitBeta) hardnessMode(unit float64) float64 {
	a, b, q := l.a, l.b, unit*(l.b/l.a)
	root := math.Sqrt(q)
	// For u = t·√q: (b − 1)u² − linear·u − (a − 1) = 0.
	linear := (a+1)*root - (b+1)/root
	sum := math.Abs(linear) + math.Hypot(linear, 2*math.Sqrt((a-1)*(b-1)))
	if linear > 0 {
		return logQuotient(sum, b, 2*(b-1)*root, a)
	}
	return logQuotient(2*(a-1), b, sum, root*a)
}
