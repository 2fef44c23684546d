package dist

import "math"

// blurred is the law of X = M·T + Z0, where T comes from an uncertain calibration and M and Z0 are the stated values.
// With W = Z^(1/P), and the scores e and e′,
//
//	X = (W − shared·e − own·e′) / (1 + slopeError·e),  so  X ≤ x  when  W ≤ x + (shared + slopeError·x)·e + own·e′.
//
// It is a logLaw in the y of its scale: X = unit·sinh y, or e^y if X cannot be negative. Its tails are then at worst
// exponential, and a sharp edge of W at 0 is resolved however small the errors are.
type blurred struct {
	scale
	w                       view // of W, as a function of v
	shared, own, slopeError float64
	cut, cutShare           float64 // e is at least −cut, and is there with this probability

	median, spread float64 // about those of y
	wMedian        float64
	precision
	reach       float64 // in sd, of the noise
	least, most float64 // v beyond which W is negligible
}

// precision says how closely a blurred law is worked out.
type precision struct {
	negligible float64 // a probability
	agreement  float64 // of the two rules of quadrature
	cutFrom    float64 // the probability at the cut from which it is heeded
}

func (b *blurred) set(r *Ratio, u *Uncertain, p precision) {
	c := u.MSD / math.Abs(u.M)
	*b = blurred{
		w: view{r.law, powerScale(r.unit, 1/u.P, 1, 0)}, precision: p, slopeError: c, cut: (1 - leastSlope) / c,
		shared: math.Copysign(1, u.M)*u.Correlation*u.Z0SD - c*u.Z0, own: u.Z0SD * math.Sqrt(1-u.Correlation*u.Correlation),
		reach: -normalScore(p.negligible), least: quantile(r.law, p.negligible, false), most: quantile(r.law, p.negligible, true),
	}
	if share := normalBelow(-b.cut); share > p.cutFrom {
		b.cutShare = share
	}
	b.scale = scale{kind: power, k: 1, factor: 1}
	if unit := math.Hypot(b.shared, b.own); unit > 0 {
		b.scale = scale{kind: hyperbolic, factor: unit}
	}
	b.wMedian = b.w.value(r.median)
	b.median, b.spread = b.place(b.wMedian), (b.guess(1)-b.guess(-1))/2
}

// place is the y of x.
func (b *blurred) place(x float64) float64 {
	if b.kind == hyperbolic {
		return math.Asinh(x / b.factor)
	}
	return safeLog(max(x, 0))
}

// centred is the v of a W ≥ 0.
func (b *blurred) centred(w float64) float64 { return (safeLog(w) - b.w.logFactor) / b.w.k }

// given is the law of X at x.
func (b *blurred) given(x float64) sums {
	const leastAcross = 1e-9 // keeps the law of e given the noise from being a point
	along := b.shared + b.slopeError*x
	n := noise{mean: x, sd: math.Hypot(along, b.own), across: 1, gain: 1, slopeError: b.slopeError, cut: b.cut, cutShare: b.cutShare}
	if n.sd > 0 {
		n.along, n.across = along/n.sd, max(b.own/n.sd, leastAcross)
	}
	if total, ok := b.overNoise(&n); ok {
		return total
	}
	total := b.overRatio(&n)
	if b.cutShare > 0 {
		n = noise{mean: x - along*b.cut, sd: b.own, across: 1, gain: leastSlope}
		atCut, ok := b.overNoise(&n)
		if !ok {
			atCut = b.overRatio(&n)
		}
		total.add(b.cutShare, atCut)
	}
	return total
}

// overNoise averages the law of W over the noise. It is not ok unless that law changes little across the noise.
// Nor can the cut then matter.
func (b *blurred) overNoise(n *noise) (total sums, ok bool) {
	const (
		narrow = 0.6 // the noise's sd in v, over the law's width; the rule's error is then under 1e-6
		steep  = 1.5 // the change in the log density over that sd
	)
	k := b.w.k
	if max(n.sd, n.mean) < underflowGuard {
		return sums{upperSum: 1}, true
	}
	room := n.mean - hermite[len(hermite)-1].node*n.sd
	sd := n.sd / room / math.Abs(k)
	if !(room > 0 && sd < narrow*min(b.w.law.width(), 1, 1/math.Abs(k))) {
		return total, false
	}
	if _, slope := b.w.law.density(b.centred(n.mean)); math.Abs(slope)*sd > steep {
		return total, false
	}
	for _, rule := range &hermite {
		for _, u := range [2]float64{-rule.node, rule.node} {
			w := n.mean + n.sd*u
			at := b.w.law.at(b.centred(w))
			pdf, rate, scatter := at.pdf/(math.Abs(k)*w), n.gain+n.slopeError*n.along*u, n.slopeError*n.across
			total.add(rule.weight, sums{at.tail(k < 0), at.tail(k > 0), pdf * rate, pdf * (at.slope/k - 1) / w * (rate*rate + scatter*scatter)})
		}
	}
	return total, true
}

// overRatio averages the law of X given W over the law of W. Only a W within reach of the noise needs quadrature.
func (b *blurred) overRatio(n *noise) (total sums) {
	const floorShare = 0.03 // a W under this share of agreement·sd counts as 0
	floor := floorShare * b.agreement * n.sd
	bottom, top := max(n.mean-b.reach*n.sd, floor), n.mean+math.Hypot(b.reach*n.sd, min(n.mean, 0))
	from, to := b.centred(bottom), b.centred(max(top, bottom))
	lo, hi := min(from, to), max(from, to)
	from, to = min(max(lo, b.least), hi), max(min(hi, b.most), lo)
	if b.w.k < 0 {
		from, to = to, from
	}
	under, over := b.w.law.at(from), b.w.law.at(to)
	beneath := sums{lowerSum: 1 - n.cutShare}
	if bottom == floor {
		beneath = n.given(0)
	}
	total.add(under.tail(b.w.k < 0), beneath)
	total[upperSum] += over.tail(b.w.k > 0) * (1 - n.cutShare)
	f := func(v float64) (part sums) {
		logPDF, _ := b.w.law.density(v)
		part.add(math.Exp(logPDF), n.given(b.w.value(v)))
		return part
	}
	// The noise is even in W, and the law of W roughly so in v. The upper half in W is the shorter, and comes first.
	middle := b.centred((b.w.value(from) + b.w.value(to)) / 2)
	if from != to {
		// Heeding the cut leaves rounding errors in the tails, which must not look like a lack of agreement.
		slack := sums{n.cutShare * cutRounding, n.cutShare * cutRounding}
		total.add(1, slack)
		total.integrateAll(f, middle, to, b.agreement, roughHalvings)
		total.integrateAll(f, middle, from, b.agreement, roughHalvings)
		total.add(-1, slack)
	}
	return total
}

// cutRounding, as a share of the probability at the cut, is well above the error of bothBelow.
const cutRounding = 1e-8

// at gives a law that is too far out to work out a token height, and a slope that leads back.
func (b *blurred) at(y float64) point {
	const token, steepness = 1e-280, 40 // about the tail and the slope of a normal law at 36 sd
	s := b.given(b.value(y))
	logJacobian, bend := b.logJacobian(y)
	stretch := b.factor * math.Exp(logJacobian)
	p := s.tails(token)
	p.pdf, p.slope = s[densitySum]*stretch, s[derivativeSum]/s[densitySum]*stretch+bend
	if !(p.pdf > token) {
		p.pdf, p.slope = token, math.Copysign(steepness/b.spread, b.median-y)
	}
	p.logPDF = math.Log(p.pdf)
	return p
}

// tails keeps the smaller tail, which is the better known, and no less than least.
func (s *sums) tails(least float64) (p point) {
	if s[lowerSum] < s[upperSum] {
		p.setLower(max(s[lowerSum], least))
	} else {
		p.setUpper(max(s[upperSum], least))
	}
	return p
}

func (b *blurred) density(y float64) (logPDF, slope float64) {
	p := b.at(y)
	return p.logPDF, p.slope
}

// moved is about the quantile of X at normal score z, for a known w: the x with x − w = z·sd(x).
func (b *blurred) moved(w, z float64) float64 {
	const farthest = 8 // sd, beyond any level
	z = min(max(z, -farthest), farthest)
	a, c := b.shared+b.slopeError*w, min(b.slopeError, (1-leastSlope)/math.Abs(z))
	room := 1 - z*z*c*c
	return w + z*(z*a*c+math.Hypot(a, b.own*math.Sqrt(room)))/room
}

// share divides a normal score between W, which alone would go from centre to end, and the errors.
func (b *blurred) share(centre, end, z float64) (ofRatio, ofErrors float64) {
	ofErrors, ofRatio = math.Sincos(math.Atan2(math.Abs(b.moved(centre, z)-centre), math.Abs(end-centre)))
	return ofRatio, ofErrors
}

func (b *blurred) guess(z float64) float64 {
	quantile := func(z float64) float64 { return b.w.value(b.w.law.guess(z * math.Copysign(1, b.w.k))) }
	ofRatio, ofErrors := b.share(b.wMedian, quantile(z), z)
	return b.place(b.moved(quantile(z*ofRatio), z*ofErrors))
}

func (b *blurred) width() float64 { return b.spread }

func (b *blurred) decay() (left, right float64) {
	if left, right = b.w.law.decay(); b.w.k < 0 {
		left, right = right, left
	}
	if b.kind == hyperbolic {
		left = math.Inf(1)
	}
	return left / math.Abs(b.w.k), right / math.Abs(b.w.k)
}
