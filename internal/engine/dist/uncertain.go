package dist

import "math"

// Uncertain is a Transform whose M and Z0 are jointly normal, but for the cut at leastSlope.
type Uncertain struct {
	Transform
	MSD, Z0SD, Correlation float64
}

const (
	// leastSlope is the share of M at which the law of the slope is cut: a score that would take it nearer to 0
	// counts as the one that takes it there. T has no moments if the slope can be 0.
	leastSlope = 0.2
	// MostSlopeError is the largest MSD/|M|. It keeps the cut 4 sd away or more.
	MostSlopeError = 0.2
)

// At returns T for two independent standard normal scores. The first sets the slope's error.
func (u *Uncertain) At(logZ float64, scores [2]float64) float64 {
	first := scores[0]
	if cut := (leastSlope - 1) * u.M; (u.MSD*first-cut)*u.M < 0 {
		first = cut / u.MSD
	}
	z0 := u.Z0 + u.Z0SD*(u.Correlation*first+math.Sqrt(1-u.Correlation*u.Correlation)*scores[1])
	return (math.Exp(logZ/u.P) - z0) / (u.M + u.MSD*first)
}

func (u *Uncertain) isExact() bool { return u.MSD == 0 && u.Z0SD == 0 }

// Calibrated is the posterior of an Uncertain's T in one bin. It lasts as long as its Ratio is unchanged.
type Calibrated struct {
	ratio *Ratio
	Uncertain
}

// Under returns the posterior of a power law's T, with any errors of the calibration.
func (r *Ratio) Under(u Uncertain) Calibrated { return Calibrated{r, u} }

func (t *Calibrated) blur(p precision) *blurred {
	t.ratio.blurred.set(t.ratio, &t.Uncertain, p)
	return &t.ratio.blurred
}

// Exceeds is the probability that T is above a value.
func (t *Calibrated) Exceeds(value float64) float64 {
	x := math.FMA(t.M, value, t.Z0)
	if t.isExact() {
		return t.ratio.tailAt(t.P*safeLog(max(x, 0))-math.Log(t.ratio.unit), (t.M > 0) == (t.P > 0))
	}
	s := t.blur(precision{negligible: 1e-14, agreement: 1e-5, cutFrom: 1e-12}).given(x)
	p := s.tails(0)
	return p.tail(t.M > 0)
}

// roughAgreement leaves errors of about 1e-4 of a blurred law's width.
const roughAgreement = 1e-2

// CRPS scores T against an observed value. It is +Inf where the tail is too heavy.
func (t *Calibrated) CRPS(observed float64) float64 {
	if t.isExact() {
		return t.ratio.CRPS(t.Transform, observed)
	}
	b := t.blur(precision{negligible: crpsTail * crpsTail * crpsTail, agreement: roughAgreement, cutFrom: 1})
	_, index := b.decay()
	if index <= 0.5 {
		return math.Inf(1)
	}
	x := math.FMA(t.M, observed, t.Z0)
	return view{b, b.scale}.crpsWithin(math.Inf(-1), b.median, math.Inf(1), x, b.place(x), index) / math.Abs(t.M)
}

// Summary describes T.
func (t *Calibrated) Summary(c Coverage) Summary {
	if t.isExact() {
		return t.ratio.Quantity(t.Transform, c)
	}
	// Shares of the probability outside the interval. The cut is slow to heed, and the larger share moves an end by 0.001 sd.
	const negligible, cutFrom = 1e-6, 1e-3
	b := t.blur(precision{negligible * (1 - c.level), roughAgreement, cutFrom * (1 - c.level)})
	b.median = quantileFrom(b, b.median, 0.5, false)
	x := b.locate(t.ratio, c).on(b.scale)
	mean, sd := b.moments(t.ratio)
	value := func(x float64) float64 { return (x - t.Z0) / t.M }
	lo, hi := value(x.Lower), value(x.Upper)
	return Summary{Mode: value(x.Mode), Median: value(b.value(b.median)), Mean: value(mean), SD: sd / math.Abs(t.M),
		Lower: min(lo, hi), Upper: max(lo, hi), Split: x.Split}
}

// moments uses X = W − (shared + slopeError·W)·g − own·e′·(1 − slopeError·g), where g = e/(1 + slopeError·e).
func (b *blurred) moments(r *Ratio) (mean, sd float64) {
	const farthest, agreement = 8, 1e-4 // sd of e; and what leaves an error near 1e-10
	mean, sd = r.moments.exponential(b.w.k)
	if mean, sd = mean*b.w.factor, sd*b.w.factor; math.IsInf(mean, 1) {
		return mean, sd
	}
	c := b.slopeError
	powers := func(e, weight float64) sums { // of g − e, which keeps its digits, and of g
		g := e / (1 + c*e)
		return sums{weight * c * e * g, weight * g * g}
	}
	weighted := func(e float64) sums { return powers(e, normalDensity(e)) }
	least := -min(b.cut, farthest)
	total := powers(least, normalBelow(least))
	total.integrateAll(weighted, 0, least, agreement, roughHalvings)
	total.integrateAll(weighted, 0, farthest, agreement, roughHalvings)
	first, second := normalDensity(least)+least*normalBelow(least)-total[0], total[1]
	a := b.shared + c*mean
	return mean - a*first, math.Hypot(math.Hypot(sd, b.own)*math.Sqrt(1-2*c*first+c*c*second), a*math.Sqrt(second-first*first))
}
