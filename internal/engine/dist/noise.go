package dist

import "math"

// noise is what an uncertain calibration compares W = Z^(1/P) with, at one value x: mean + sd·u, where u is standard
// normal. Its correlation with the slope's score e is along, and across = √(1 − along²).
// As x changes, it moves at the rate gain + slopeError·e.
type noise struct {
	mean, sd, along, across float64
	gain, slopeError        float64
	// Where e is below −cut, as it is with probability cutShare, the noise counts for nothing. A cutShare of 0 is no cut.
	cut, cutShare float64
}

// The places in sums of the law of x.
const (
	lowerSum = iota
	upperSum
	densitySum
	derivativeSum
)

// given is the law of x for a known W.
func (n *noise) given(w float64) sums {
	h := (w - n.mean) / n.sd
	small := 0.5 * math.Erfc(math.Abs(h)/math.Sqrt2)
	lower, upper := small, 1-small
	if h < 0 {
		lower, upper = upper, lower
	}
	c, height := n.slopeError, normalDensity(h)/n.sd
	rate := n.gain + c*n.along*h // the mean, given u = h
	derivative := height / n.sd * (h*rate*rate - 2*rate*n.along*c + c*c*n.across*n.across*h)
	if n.cutShare == 0 {
		return sums{lower, upper, height * rate, derivative}
	}
	// Given u = h, e is normal, with its mean this many of its sd above the cut.
	clearance := (n.cut + n.along*h) / n.across
	kept, both := normalBelow(clearance), bothBelow(h, -n.cut, n.along, n.across)
	return sums{max(lower-(n.cutShare-both), 0), max(upper-both, 0),
		height * (rate*kept + c*n.across*normalDensity(clearance)), derivative * kept}
}

func normalDensity(z float64) float64 { return math.Exp(-z*z/2 - halfLog2Pi) }

func normalBelow(z float64) float64 { return 0.5 * math.Erfc(-z/math.Sqrt2) }

// bothBelow is the probability that two standard normals of correlation along are below h and k < 0 (Owen 1956).
func bothBelow(h, k, along, across float64) float64 {
	if h == 0 {
		h = -underflowGuard
	}
	p := normalBelow(k)/2 - owen(k, (h-along*k)/(k*across)) - owen(h, (k-along*h)/(h*across))
	return p - math.Copysign(normalBelow(-math.Abs(h))/2, h)
}

// owen is Owen's T(h, a) = ∫ exp(−h²(1 + x²)/2) / (2π(1 + x²)) dx from 0 to a.
func owen(h, a float64) float64 {
	h = math.Abs(h)
	switch {
	case a < 0:
		return -owen(h, -a)
	case a > 1:
		p, q := normalBelow(-h), normalBelow(-a*h)
		if math.IsInf(a, 1) {
			return p / 2
		}
		return (p+q)/2 - p*q - owen(a*h, 1/a)
	case h > owenReach:
		return 0
	}
	sum := 0.0
	for i := range kronrod {
		x := a * (1 + kronrod[i].node) / 2
		sum += kronrod[i].weight * math.Exp(-h*h*(1+x*x)/2) / (1 + x*x)
	}
	return sum * a / (4 * math.Pi)
}

// owenReach is the h beyond which T(h, a) is under roundoff.
const owenReach = 8.3

// hermite is the positive half of the 8-point Gauss–Hermite rule for the standard normal (DLMF §3.5(v)).
var hermite = [...]struct{ node, weight float64 }{
	{0.5390798113513751, 0.3730122576790774}, {1.636519042435108, 0.117239907661759},
	{2.802485861287542, 0.009635220120788266}, {4.144547186125894, 0.0001126145383753678},
}
