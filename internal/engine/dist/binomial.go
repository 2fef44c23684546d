package dist

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"bandratio/internal/engine/vector"
)

// Logistic returns 1/(1+e^−x).
func Logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// Softplus returns log(1+eˣ).
func Softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// logFactorials has the counts that most bins hold.
var logFactorials = func() (table [1024]float64) {
	for n := range table {
		table[n], _ = math.Lgamma(float64(n + 1))
	}
	return table
}()

// LogFactorial returns log Γ(n+1).
func LogFactorial(n float64) float64 {
	if whole := int(n); float64(whole) == n && uint(whole) < uint(len(logFactorials)) {
		return logFactorials[whole]
	}
	value, _ := math.Lgamma(n + 1)
	return value
}

// LogBinomial returns the log probability of a split into a and b, at the given log odds.
func LogBinomial(a, b, odds float64) float64 {
	return LogFactorial(a+b) - LogFactorial(a) - LogFactorial(b) - a*Softplus(-odds) - b*Softplus(odds)
}

// hermiteOrder is ample, since the rule is centred on an integrand that is close to normal.
const hermiteOrder = 9

var hermiteNodes, hermiteWeights = func() (x, w []float64) {
	x, w = make([]float64, hermiteOrder), make([]float64, hermiteOrder)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	return x, w
}()

// LogBinomialNormal returns log ∫ Binomial(a; a+b, logistic x)·N(x; mean, variance) dx, by Gauss–Hermite
// quadrature about the peak (Liu and Pierce 1994).
func LogBinomialNormal(a, b, mean, variance float64) float64 {
	const (
		longestStep = 1    // in log odds, beyond which Newton's method can overshoot
		mostSteps   = 100  // enough for any odds that counts can give
		centred     = 1e-6 // the square of a step, in sd, that no longer matters to the rule
	)
	x, precision := mean, 0.0
	for range mostSteps {
		p := Logistic(x)
		precision = (a+b)*p*(1-p) + 1/variance
		step := (a - (a+b)*p - (x-mean)/variance) / precision
		if x += max(-longestStep, min(longestStep, step)); step*step*precision < centred {
			break
		}
	}
	// Each node's log density is taken from the peak's, through the step d in the log odds of the less likely kind,
	// whose share is p: count·d − (a+b)·log(1 + p·(eᵈ − 1)).
	count, sign, e := a, 1.0, math.Exp(-math.Abs(x))
	if x > 0 {
		count, sign = b, -1
	}
	width, p, sum := math.Sqrt(2/precision), e/(1+e), 0.0
	var terms [hermiteOrder + 3]float64 // whole vectors
	for k, node := range hermiteNodes {
		terms[k] = min(sign*width*node, maxExponent)
	}
	vector.Expm1(terms[:])
	for k := range hermiteNodes {
		terms[k] *= p
	}
	vector.Log1p(terms[:])
	for k, node := range hermiteNodes {
		step := width * node
		log := terms[k]
		if sign*step > maxExponent || math.Abs(x) > maxExponent { // a factor has left the range of numbers
			log = Softplus(sign*(x+step)) - Softplus(sign*x)
		}
		terms[k] = count*sign*step - (a+b)*log - step*(step+2*(x-mean))/(2*variance) + node*node
	}
	vector.Exp(terms[:])
	for k, weight := range hermiteWeights {
		sum += weight * terms[k]
	}
	atPeak := LogFactorial(a+b) - LogFactorial(a) - LogFactorial(b) - count*math.Abs(x) - (a+b)*math.Log1p(e)
	return atPeak - (x-mean)*(x-mean)/(2*variance) + math.Log(sum*width/math.Sqrt(2*math.Pi*variance))
}
