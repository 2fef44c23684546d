package latent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/gauss"
)

// Mix makes f the normal law that matches a mixture: f itself with the weight 1 − share, and a fit of the same data under
// another prior with the weight share. Its solver and evidence stay its own.
func (f *Fit) Mix(other *Fit, share float64) {
	if f.Errors.Terms != nil {
		f.Errors = f.mixedErrors(other, share)
	}
	f.Reported.mix(other.Reported, share)
	f.At.mix(other.At, share)
	blend(f.PriorVariance, other.PriorVariance, share)
	blend(f.Slope, other.Slope, share)
	blend(f.W, other.W, share)
	f.Iterations, f.Approximate = max(f.Iterations, other.Iterations), f.Approximate || other.Approximate
	f.MeanError, f.WidthError = max(f.MeanError, other.MeanError), max(f.WidthError, other.WidthError)
}

// mixedErrors has the mixture's covariance: the mean of the two, plus share·(1 − share)·ddᵀ for the difference d of their means.
func (f *Fit) mixedErrors(other *Fit, share float64) (sum gauss.Sum) {
	constant := func(value float64) func(int) float64 { return func(int) float64 { return value } }
	sum.Add(f.Errors, constant(math.Sqrt(1-share)), constant(1-share))
	sum.Add(other.Errors, constant(math.Sqrt(share)), constant(share))
	apart := floats.SubTo(make([]float64, len(f.Reported.Mean)), other.Reported.Mean, f.Reported.Mean)
	floats.Scale(math.Sqrt(share*(1-share)), apart)
	sum.Terms = append(sum.Terms, gauss.Term{Source: gauss.Common{}, Factor: apart})
	return sum
}

func (n Normal) mix(other Normal, share float64) {
	blend(n.Variance, other.Variance, share)
	for i, mean := range other.Mean {
		n.Variance[i] += share * (1 - share) * (mean - n.Mean[i]) * (mean - n.Mean[i])
	}
	blend(n.Mean, other.Mean, share)
}

func blend(x, other []float64, share float64) {
	blas.Axpy(x, -share, x)
	blas.Axpy(x, share, other)
}
