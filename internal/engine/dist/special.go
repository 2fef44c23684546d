// Package dist evaluates the probability laws that fits report: the generalized beta prime, ratios of
// gamma mixtures, the normal and tabulated laws, with their intervals and scores.
//
// Every ratio is handled through its centred logarithm v (a logLaw), where tails are at worst exponential.
// Each reported scale is a monotone function of v.
//
// DLMF is the NIST Digital Library of Mathematical Functions, https://dlmf.nist.gov.
package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

const halfLog2Pi = 0.91893853320467274178

// From these arguments on, the first term that each asymptotic series leaves out is under roundoff.
const (
	stirlingFrom  = 10
	polygammaFrom = 12
)

// stirlingError is log Γ(x) − ((x − ½)·log x − x + ½·log 2π).
func stirlingError(x float64) float64 {
	if x < stirlingFrom {
		logGamma, _ := math.Lgamma(x)
		return logGamma - (x-0.5)*math.Log(x) + x - halfLog2Pi
	}
	r := 1 / x
	s := r * r
	// Stirling's series, Σ B₂ₖ/(2k(2k − 1)·x^(2k−1)): DLMF 5.11.1.
	return r * (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s*(1.0/1188-s*(691.0/360360-s/156))))))
}

// xMinusLog1p is e − log(1 + e), without cancellation near 0.
func xMinusLog1p(e float64) float64 {
	if math.Abs(e) > smallChange {
		return e - math.Log(1+e)
	}
	// log(1 + e) = 2·atanh(r) = 2(r + r³/3 + …): DLMF 4.6.4. Here |r| ≤ 1/7, so r¹⁹ is the last term that counts.
	r := e / (2 + e)
	s := r * r
	s2 := s * s
	odd := 1.0/3 + s*(1.0/5) + s2*(1.0/7+s*(1.0/9)+s2*(1.0/11+s*(1.0/13)+s2*(1.0/15+s*(1.0/17)+s2*(1.0/19))))
	return r * (e - 2*s*odd)
}

// logGammaRatio is log(Γ(x+k) / (Γ(x)·x^k)). It keeps its relative precision as it falls to 0 for large x.
func logGammaRatio(x, k float64) float64 {
	if k == 0 || k == 1 {
		return 0
	}
	e := k / x
	if e < -smallChange {
		return (x+k-0.5)*math.Log((x+k)/x) - k + stirlingError(x+k) - stirlingError(x)
	}
	return (k-0.5)*math.Log1p(e) - x*xMinusLog1p(e) + stirlingError(x+k) - stirlingError(x)
}

// logSpread is log(Γ(x+2k)·Γ(x) / Γ(x+k)²), which is log(1 + variance/mean²) of G^k for G ~ Gamma(x).
func logSpread(x, k float64) float64 {
	const (
		taylorShare = 1e-3 // of x; the Taylor series leaves out a share of about its fourth power
		taylorBelow = 1e3  // from here on the Stirling errors that cancel are under 1e-4, so their rounding is slight
	)
	if math.Abs(k) < taylorShare*x && x < taylorBelow {
		// The second difference of log Γ would cancel, so take its Taylor series about x + k.
		return k * k * (trigamma(x+k) + k*k/2*mathext.Zeta(4, x+k))
	}
	return logGammaRatio(x+k, k) + logGammaRatio(x+k, -k)
}

// digammaMinusLog is ψ(x) − log x.
func digammaMinusLog(x float64) float64 {
	sum, start := 0.0, x
	for ; x < polygammaFrom; x++ {
		sum -= 1 / x
	}
	if x != start {
		sum += math.Log(x / start)
	}
	s := 1 / (x * x)
	// The asymptotic series −1/2x − Σ B₂ₖ/(2k·x^2k): DLMF 5.11.2.
	return sum - 0.5/x - s*(1.0/12-s*(1.0/120-s*(1.0/252-s*(1.0/240-s*(1.0/132-s*691/32760)))))
}

// trigamma is ψ′(x) for x > 0.
func trigamma(x float64) float64 {
	sum := 0.0
	for ; x < polygammaFrom; x++ {
		sum += 1 / (x * x)
	}
	r := 1 / x
	s := r * r
	// The asymptotic series 1/x + 1/2x² + Σ B₂ₖ/x^(2k+1): DLMF 5.15.8.
	return sum + r*(1+r/2+s*(1.0/6-s*(1.0/30-s*(1.0/42-s*(1.0/30-s*(5.0/66-s*691/2730))))))
}

// LogGammaMoments returns the mean and the variance of the logarithm of a gamma law: ψ(shape) − log rate, and ψ′(shape).
func LogGammaMoments(shape, rate float64) (mean, variance float64) {
	return digammaMinusLog(shape) + math.Log(shape/rate), trigamma(shape)
}

// SymmetricShape returns the α for which log BP(α, α, 1, q) has the given variance: 2·trigamma(α) = variance.
// It is NaN unless the variance is positive and finite.
func SymmetricShape(variance float64) float64 {
	const (
		// Below smallTrigamma the inverse of trigamma's series is exact to rounding, and above largeTrigamma so is 1/α².
		smallTrigamma, largeTrigamma = 0.08, 1e16
		// The secant method has order 1.6, so a relative step of secantTolerance leaves only rounding.
		secantTolerance = 1e-10
		maxSecantSteps  = 50 // only ends a failure
	)
	t := variance / 2
	switch {
	case !(t > 0) || math.IsInf(t, 1):
		return math.NaN()
	case t < smallTrigamma:
		s := t * t
		return 1/t + 0.5 - t*(1.0/12-s*(11.0/720-s*(379.0/30240-s*(24359.0/1209600-s*(2437711.0/47900160-s*239971210481/1307674368000)))))
	case t > largeTrigamma:
		return 1 / math.Sqrt(t)
	}
	// The secant method on 1/trigamma, which is nearly linear, from the root of 1/α + 1/α² = t.
	previous := (1 + math.Sqrt(1+4*t)) / (2 * t)
	previousGap := 1/trigamma(previous) - 1/t
	alpha := previous - 0.5*previous*previous/(1+previous*previous)
	for range maxSecantSteps {
		gap := 1/trigamma(alpha) - 1/t
		if gap == previousGap {
			break
		}
		step := gap * (alpha - previous) / (gap - previousGap)
		previous, previousGap, alpha = alpha, gap, alpha-step
		if math.Abs(step) < secantTolerance*alpha {
			break
		}
	}
	return alpha
}

// normalScore is the z ≤ 0 with Φ(z) = tail, for tail ≤ ½.
func normalScore(tail float64) float64 {
	if !(tail >= 0 && tail <= 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(tail)
}

// logQuotient is log(a·b / (c·d)) for positive arguments. Near 0 it is exact to rounding, which shapes of 1e12 need.
func logQuotient(a, b, c, d float64) float64 {
	top, bottom := a*b, c*d
	ratio := top / bottom
	switch {
	case !(min(top, bottom, ratio) > underflowGuard && max(top, bottom, ratio) < overflowGuard):
		return safeLog(a) + safeLog(b) - safeLog(c) - safeLog(d)
	case ratio < 0.5 || ratio > 2:
		return math.Log(ratio)
	}
	// Within a factor of 2 the difference is exact, and the FMAs restore what the products rounded away.
	return math.Log1p((top - bottom + (math.FMA(a, b, -top) - math.FMA(c, d, -bottom))) / bottom)
}

// safeLog is math.Log, whose amd64 form is wrong for subnormal numbers.
func safeLog(x float64) float64 {
	const (
		leastNormal = 0x1p-1022
		liftBits    = 64 // more than the 52 that the subnormal numbers span
	)
	if x < leastNormal {
		return math.Log(x*(1<<liftBits)) - liftBits*math.Ln2
	}
	return math.Log(x)
}
