package dist

import "math"

// locate finds the mode and the interval. Smoothing adds no peak, so X has one unless W has several.
// The mode is then the peak that W's mode becomes, so that a slight error does not hand it to a pole that holds little.
func (b *blurred) locate(r *Ratio, c Coverage) location {
	exact := r.locate(b.w, c)
	at := location{mode: math.Inf(-1)}
	if b.kind == hyperbolic || exact.Mode > 0 {
		at.mode = b.mode(exact.Mode)
	}
	switch _, single := r.law.(*logitBeta); {
	case !single && len(b.w.peaks(&r.survey)) > 1:
		surveyed := view{b, b.scale}.locateSurveyed(b.survey(), c)
		at.lo, at.hi, at.split = surveyed.lo, surveyed.hi, surveyed.split
	case c.equalTailed:
		at.lo, at.hi = equalTails(b, c)
	case math.IsInf(at.mode, -1):
		at.lo, at.hi = at.mode, quantile(b, c.level, false)
	default:
		at.lo, at.hi = b.shortest(exact, at.mode, c)
	}
	return at
}

// mode climbs from a point between the mode of W and the median.
func (b *blurred) mode(ofW float64) float64 {
	const level = 1e-4 // a slope of the log density, per width, that counts as none
	width := min(b.spread, 1)
	slope := func(y float64) float64 {
		if _, slope := (view{b, b.scale}).height(y); math.Abs(slope)*width > level {
			return slope
		}
		return 0
	}
	ofRatio, _ := b.share(b.wMedian, ofW, 1)
	y := b.place(b.wMedian + ofRatio*(ofW-b.wMedian))
	rise := slope(y)
	// The first step is a little more than Newton's for a normal law, so as to pass the peak.
	const overshoot = 1.3
	step := min(max(overshoot*rise*width, -1), 1) * width
	for i := 0; i < maxPanels && rise != 0; i++ {
		next := slope(y + step)
		if (next > 0) != (rise > 0) {
			return findRoot(slope, y, y+step, rise, next, level*width)
		}
		y, rise, step = y+step, next, 2*step
	}
	return y
}

// shortest starts from the shortest interval of W, widened by the errors.
func (b *blurred) shortest(exact Summary, mode float64, c Coverage) (lo, hi float64) {
	w := view{b, b.scale}
	start := func(end, z float64) float64 {
		ofRatio, ofErrors := b.share(exact.Mode, end, z)
		return b.place(b.moved(exact.Mode+ofRatio*(end-exact.Mode)+ofErrors*max(b.value(mode)-exact.Mode, 0), z*ofErrors))
	}
	if lo, hi, ok := w.levelEnds(start(exact.Lower, -c.z), start(exact.Upper, c.z), mode, c.level); ok {
		return lo, hi
	}
	return w.slide(c.level, 0)
}

// survey takes the law at nodes that are close enough to show every peak.
func (b *blurred) survey() *survey {
	const (
		fineness = 0.3 // of a step, in normal scores and in y
		growth   = 0.2 // of a step in y, with the distance from where the law bends
		margin   = 10  // times the negligible probability is left at each end
		most     = 1000
	)
	s := &survey{logLaw: b}
	for y, tail := quantile(b, margin*b.negligible, false), 1.0; tail > margin*b.negligible && len(s.nodes) < most; {
		p := b.at(y)
		bend := math.Abs(y - b.median)
		if b.kind == hyperbolic {
			bend = min(bend, math.Abs(y))
		}
		step := min(fineness*normalDensity(normalScore(min(p.lower, p.upper)))/p.pdf, max(fineness, growth*bend))
		s.nodes = append(s.nodes, node{v: y, logPDF: p.logPDF, slope: p.slope, mass: p.pdf * step, lower: p.lower, upper: p.upper})
		y, tail = y+step, p.upper
	}
	return s
}
