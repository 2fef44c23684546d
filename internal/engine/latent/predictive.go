package latent

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"bandratio/internal/engine/laplace"
)

// Gamma returns the gamma law with the mean and variance of Λ = (c/2)f², for f ~ N(mean, variance).
func Gamma(mean, variance, c float64) (shape, rate float64) {
	ratio := (mean*mean + variance) / (variance * (2*mean*mean + variance))
	return ratio * (mean*mean + variance) / 2, ratio / c
}

// cavity returns the posterior at the j-th observed bin without that bin's own counts.
func (f *Fit) cavity(j int) (mean, variance float64) {
	variance = f.At.Variance[j] / max(1-f.W[j]*f.At.Variance[j], 1e-9)
	return f.At.Mean[j] - variance*f.Slope[j], variance
}

// SplitScore returns the approximate leave-one-out log probability of how each bin's counts split, summed.
// The fits are one of the conditional model, or one of the permanental model for each channel of d.
func SplitScore(d Data, fits []*Fit) (sum float64) {
	next := make([]int, len(fits)) // each fit's position in its observed bins
	for i := range d.Bins() {
		if !d.Informs(i) {
			continue
		}
		mean, variance := d.Offset(i), 0.0 // of the log odds
		for k, f := range fits {
			for f.Observed[next[k]] < i {
				next[k]++
			}
			m, v := f.cavity(next[k])
			if !f.Data.Conditional() {
				shape, rate := Gamma(m, v, f.Prior.C)
				m, v = mathext.Digamma(shape)-math.Log(rate), mathext.Zeta(2, shape)
			}
			mean, variance = mean+float64(1-2*k)*m, variance+v
		}
		sum += logSplit(d.Channels[0].A[i], d.Channels[1].A[i], mean, variance)
	}
	return sum
}

var hermiteNodes, hermiteWeights = func() (x, w []float64) {
	x, w = make([]float64, 9), make([]float64, 9)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	return x, w
}()

// logSplit returns log ∫ Binomial(a; a+b, logistic x)·N(x; mean, variance) dx, by quadrature about the peak.
func logSplit(a, b, mean, variance float64) float64 {
	x, precision := mean, 0.0
	for range 100 {
		p := laplace.Logistic(x)
		precision = (a+b)*p*(1-p) + 1/variance
		step := (a - (a+b)*p - (x-mean)/variance) / precision
		if x += max(-1, min(1, step)); step*step*precision < 1e-6 {
			break
		}
	}
	logDensity := func(x float64) float64 {
		return -a*laplace.Softplus(-x) - b*laplace.Softplus(x) - (x-mean)*(x-mean)/(2*variance)
	}
	peak, width, sum := logDensity(x), math.Sqrt(2/precision), 0.0
	for k, node := range hermiteNodes {
		sum += hermiteWeights[k] * math.Exp(logDensity(x+width*node)-peak+node*node)
	}
	return laplace.LogBinomial(a, b, x) - (x-mean)*(x-mean)/(2*variance) + math.Log(sum*width/math.Sqrt(2*math.Pi*variance))
}

// EffectiveParameters returns edf = ΣWσ².
func (f *Fit) EffectiveParameters() (sum float64) {
	for j, w := range f.W {
		sum += w * f.At.Variance[j]
	}
	return sum
}

// Dispersion returns the variance of the counts about the fit over their Poisson or binomial variance v,
// and the sd of that figure for counts that follow the model. A bin weighs v/(1+v), since a count that
// is nearly always zero says little about it.
func (f *Fit) Dispersion() (ratio, sd float64) {
	var squares, freedom, noise float64
	for j, i := range f.Observed {
		residual, v := f.Slope[j], f.W[j]
		if !f.Data.Conditional() {
			v = f.Data.Channels[0].E[i] * f.Prior.C / 2 * (f.At.Mean[j]*f.At.Mean[j] + f.At.Variance[j])
			residual = f.Data.Channels[0].A[i] - v
		}
		left := max(0, 1-f.W[j]*f.At.Variance[j]) // the share of the residual that the fit leaves
		squares += residual * residual / (1 + v)
		freedom += left * v / (1 + v)
		noise += left * v * (2*v + 1) / ((1 + v) * (1 + v))
	}
	return squares / freedom, math.Sqrt(noise) / freedom
}

// ExpectedCounts returns ΣEΛ at the mode, and NaN for the conditional model.
func (f *Fit) ExpectedCounts() (sum float64) {
	if f.Data.Conditional() {
		return math.NaN()
	}
	for j, i := range f.Observed {
		sum += f.Data.Channels[0].E[i] * f.Prior.C / 2 * f.At.Mean[j] * f.At.Mean[j]
	}
	return sum
}

// RoundingError estimates, in posterior sd, the rounding in the mode. That is a sum of terms C·slope,
// which nearly cancel when the counts are enormous and far from the model.
func (f *Fit) RoundingError() float64 {
	if len(f.Slope) == 0 {
		return 0
	}
	return 0x1p-52 * slices.Max(f.PriorVariance) * floats.Norm(f.Slope, 2) / math.Sqrt(slices.Min(f.At.Variance))
}
