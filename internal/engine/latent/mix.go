package latent

import "bandratio/internal/engine/blas"

// Mix makes f the normal law that matches a mixture: f itself with the weight 1 − share, and a fit of the same data under
// another prior with the weight share. Its solver and evidence stay its own.
func (f *Fit) Mix(other *Fit, share float64) {
	f.Reported.mix(other.Reported, share)
	f.At.mix(other.At, share)
	blend(f.PriorVariance, other.PriorVariance, share)
	blend(f.Slope, other.Slope, share)
	blend(f.W, other.W, share)
	f.Iterations, f.Approximate = max(f.Iterations, other.Iterations), f.Approximate || other.Approximate
	f.MeanError, f.WidthError = max(f.MeanError, other.MeanError), max(f.WidthError, other.WidthError)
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
