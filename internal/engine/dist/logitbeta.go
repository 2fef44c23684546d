package dist

import "math"

// logitBeta is the law of v = log((Ga/a) / (Gb/b)) for independent Ga ~ Gamma(a) and Gb ~ Gamma(b).
// Its cdf is the incomplete beta I(x; a, b) at logit x = v + log(a/b), and its mode is 0.
type logitBeta struct {
	a, b    float64
	x0, y0  float64 // a/(a+b) and b/(a+b)
	nu      float64 // ab/(a+b), the curvature of the log density at the mode
	logPeak float64
	// pending says that logPeak and the series are not yet worked out. A chart does without them.
	pending bool

	// series[:terms] is the polynomial P of expand. It serves where the drop is below seriesDrop.
	series     [maxTerms]float64
	terms      int
	seriesDrop float64
}

const (
	// maxTerms is the longest series in expansions.
	maxTerms = 22
	// maxSeriesDrop, in nats, leaves the far tails to the continued fraction. It is quick there, and gives
	// the hazard, which is needed once a tail underflows.
	maxSeriesDrop = 200
)

// expansions gives, for curvatures from nu up, a number of terms and the |η| to which they are exact.
// A narrower law needs a smaller |η|, and so fewer terms. Below the last row the continued fraction is quick everywhere.
var expansions = [...]struct {
	nu    float64
	terms int
	eta   float64
}{{1e5, 5, 0.025}, {2000, 8, 0.13}, {200, 11, 0.3}, {40, 16, 0.6}, {12, maxTerms, 1}}

func newLogitBeta(a, b float64) *logitBeta {
	l := new(logitBeta)
	l.set(a, b)
	return l
}

// setShapes puts off the rest of set until the density is wanted.
func (l *logitBeta) setShapes(a, b float64) {
	l.a, l.b, l.x0, l.y0, l.pending = a, b, a/(a+b), b/(a+b), true
	l.nu = a * l.y0
}

func (l *logitBeta) set(a, b float64) {
	l.setDensity(a, b)
	for _, e := range &expansions {
		if l.nu >= e.nu {
			l.expand(e.terms)
			l.seriesDrop = min(l.nu*e.eta*e.eta/2, maxSeriesDrop)
			return
		}
	}
}

// setDensity is set without the series, which only makes the tails quicker near the mode.
func (l *logitBeta) setDensity(a, b float64) {
	l.setShapes(a, b)
	l.seriesDrop, l.pending = 0, false
	l.logPeak = 0.5*math.Log(l.nu) - halfLog2Pi + stirlingError(a+b) - stirlingError(a) - stirlingError(b)
}

// expand prepares Temme's uniform expansion (DLMF 8.18.9), with η rescaled so that the large parameter is ν
// instead of a + b. With the log density written logPeak − νη²/2,
//
//	upper tail = ½·erfc(η·√(ν/2)) + density·P(η)/ν,  where dv/dη = constant + ηP − P′/ν.
//
// w = η·dη/dv obeys w·dw/dη = η(1 + (y0−x0)w − x0·y0·w²), which gives its Taylor series term by term.
func (l *logitBeta) expand(n int) {
	// w/η, its square, and its reciprocal dv/dη.
	var w, square, c [maxTerms + 1]float64
	w[0], square[0], c[0] = 1, 1, 1
	skew, kappa, older := l.y0-l.x0, l.x0*l.y0, 0.0
	for k := 1; k <= n; k++ {
		square[k] = (skew*w[k-1] - kappa*older) * (2 / float64(k+2))
		older = square[k-1]
		cross, product := 0.0, 0.0
		for i := 1; i < k; i++ {
			cross += w[i] * w[k-i]
			product += c[i] * w[k-i]
		}
		w[k] = (square[k] - cross) / 2
		c[k] = -product - w[k]
	}
	inverse := 1 / l.nu
	for k := n; k >= 1; k-- {
		l.series[k-1] = c[k]
		if k+1 < n {
			l.series[k-1] += float64(k+1) * inverse * l.series[k+1]
		}
	}
	l.terms = n
}

// position is a value of v in the terms that the density and the tails need.
type position struct {
	x, y  float64 // the beta variable and 1 − x
	drop  float64 // logPeak − log density
	slope float64 // of the log density: a − (a+b)x
}

func (l *logitBeta) locate(v float64) position {
	if l.pending {
		l.set(l.a, l.b)
	}
	if v <= 0 {
		return locateBelow(l.a, l.b, l.x0, l.y0, v)
	}
	p := locateBelow(l.b, l.a, l.y0, l.x0, -v)
	return position{x: p.y, y: p.x, drop: p.drop, slope: -p.slope}
}

// locateBelow writes x = x0(1 + ex) and y = y0(1 + ey), so that the drop is a sum of two positive terms.
func locateBelow(a, b, x0, y0, v float64) position {
	var growth, change float64
	if v > -smallChange {
		change = math.Expm1(v)
		growth = 1 + change
	} else {
		growth = math.Exp(v)
		change = growth - 1
	}
	inverse := 1 / (y0 + x0*growth)
	ex, ey := y0*change*inverse, -x0*change*inverse
	var gap float64
	if ex > -smallChange {
		gap = xMinusLog1p(ex)
	} else {
		gap = ex - v - math.Log(inverse)
	}
	return position{x: x0 * growth * inverse, y: y0 * inverse, drop: a*gap + b*xMinusLog1p(ey), slope: -a * ex}
}

func (l *logitBeta) density(v float64) (logPDF, slope float64) {
	p := l.locate(v)
	return l.logPeak - p.drop, p.slope
}

func (l *logitBeta) at(v float64) point {
	p := l.locate(v)
	out := point{logPDF: l.logPeak - p.drop, slope: p.slope}
	out.pdf = math.Exp(out.logPDF)
	switch {
	case p.drop < l.seriesDrop:
		eta, sum := math.Copysign(math.Sqrt(2*p.drop/l.nu), v), 0.0
		for k := l.terms - 1; k >= 0; k-- {
			sum = sum*eta + l.series[k]
		}
		normal, correction := 0.5*math.Erfc(math.Sqrt(p.drop)), out.pdf*sum/l.nu
		if math.Signbit(v) {
			out.setLower(normal - correction)
		} else {
			out.setUpper(normal + correction)
		}
	case p.isLow():
		out.hazard = betaFraction(l.a, l.b, p.x, p.y, p.slope)
		out.setLower(out.pdf / out.hazard)
	default:
		out.hazard = betaFraction(l.b, l.a, p.y, p.x, -p.slope)
		out.setUpper(out.pdf / out.hazard)
	}
	return out
}

// isLow reports x < (a+1)/(a+b+2), where the lower tail's continued fraction is the quicker one
// (DLMF §8.17(v)).
func (p position) isLow() bool { return p.slope > p.x-p.y }

// logBeta is log B(a, b).
func (l *logitBeta) logBeta() float64 {
	return -l.a*math.Log1p(l.b/l.a) - l.b*math.Log1p(l.a/l.b) - l.logPeak
}

const (
	// fractionTolerance is the relative change that ends the continued fraction: a few units of rounding.
	fractionTolerance = 1e-15
	// maxFractionTerms only ends a failure. The fraction is slow near the mode of large shapes, where the series serves.
	maxFractionTerms = 2000
)

// betaFraction is x^a·y^b / (B(a,b)·I(x; a, b)) by the even part of the continued fraction DLMF 8.17.22.
// Written in λ = a − (a+b)x, as in BFRAC of DiDonato and Morris (1992), it has no cancellation at lopsided shapes.
func betaFraction(a, b, x, y, lambda float64) float64 {
	below := 1 / (a + 1) // 1/(a + 2n − 1)
	value := a * below * (lambda + 1)
	var ratio, change float64 // of successive denominators, and of successive values
	for n := 1.0; n < maxFractionTerms; n++ {
		above := 1 / (a + 2*n + 1)
		shared := n * (b - n) * x * below
		numerator := (a + (n - 1)) * below * (a + b + (n - 1)) * x * shared
		denominator := n + shared + (a+n)*above*(lambda+1+n*(1+y))
		next := 1 / (denominator + numerator*ratio)
		if n == 1 {
			change = numerator * next
		} else {
			change *= -numerator * ratio * next
		}
		value += change
		if !(math.Abs(change) > fractionTolerance*value) {
			return value
		}
		ratio, below = next, above
	}
	return math.NaN()
}

const (
	// Below leastInvertedNu, a correction in powers of 1/ν is no longer small.
	leastInvertedNu = 0.5
	// maxEta is inside the radius of convergence of fromEta's series, which is 2√π for a gamma law (DLMF 8.12.13).
	maxEta = 3
)

// guess approximates the quantile at normal score z.
func (l *logitBeta) guess(z float64) float64 {
	skew, kappa := l.y0-l.x0, l.x0*l.y0
	if l.nu < leastInvertedNu {
		return z / math.Sqrt(l.nu)
	}
	// The asymptotic inversion of Temme (1992), to first order in 1/ν.
	eta := z / math.Sqrt(l.nu)
	eta += (-skew/3 + eta*(skew*skew/36+kappa/4)) / l.nu
	return fromEta(eta, skew, kappa)
}

// fromEta is the start of the Taylor series of v in η, the integral of expand's dv/dη.
// Far out, where that fails, it is merely monotone.
func fromEta(eta, skew, kappa float64) float64 {
	if math.Abs(eta) > maxEta {
		return math.Abs(eta) / maxEta * fromEta(math.Copysign(maxEta, eta), skew, kappa)
	}
	return eta * (1 + eta*(-skew/6+eta*(skew*skew/36+kappa/12-eta*skew*(skew*skew/270+kappa/60))))
}

func (l *logitBeta) width() float64 { return 1 / math.Sqrt(l.nu) }

func (l *logitBeta) decay() (left, right float64) { return l.a, l.b }

func (l *logitBeta) exponential(k float64) (mean, sd float64) {
	a, b := l.a, l.b
	if a+k <= 0 || b-k <= 0 {
		return math.Inf(1), math.Inf(1)
	}
	if k == 1 {
		mean = b / (b - 1)
	} else {
		mean = math.Exp(logGammaRatio(a, k) + logGammaRatio(b, -k))
	}
	switch {
	case a+2*k <= 0 || b-2*k <= 0:
		return mean, math.Inf(1)
	case k == 1:
		return mean, mean * math.Sqrt((a+b-1)/(a*(b-2)))
	}
	return mean, mean * math.Sqrt(math.Expm1(logSpread(a, k)+logSpread(b, -k)))
}

func (l *logitBeta) moments() (mean, sd float64) {
	return digammaMinusLog(l.a) - digammaMinusLog(l.b), math.Sqrt(trigamma(l.a) + trigamma(l.b))
}
